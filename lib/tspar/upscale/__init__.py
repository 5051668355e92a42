"""From a few instants of light to daily totals."""
