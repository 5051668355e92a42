"""Photosynthetically active radiation over terrain, for GRASS GIS.

The GRASS modules are the supported interface. The names in ``__all__`` are the
only public Python names; everything else may change between releases.
"""

__version__ = "0.1.0"
__all__ = ["__version__"]
