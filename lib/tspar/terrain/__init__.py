"""Grids on the Earth, and the slopes, horizons and sky views of their cells."""
