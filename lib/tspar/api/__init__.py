"""The Python front: files, xarray and pandas in and out, with no need of GRASS."""
