"""Time, and where the sun is."""
