"""Light records from stations: reading, screening, daily totals, envelopes and calibration."""
