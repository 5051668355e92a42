"""The engine ``sweep``: horizons and light from compiled kernels, with no need of GRASS."""
