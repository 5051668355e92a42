"""The path of light through one tile: horizons -> shortwave -> canopy -> clouds -> totals.

Nothing here needs GRASS. Maps are known by name, and read through a function.
"""
