"""Measured light as weather: beam and diffuse light that can be carried to any cell."""
