"""A request -> tiles -> model -> results. Both fronts run these jobs.

A job checks its request as it is made, and works when it is run. It knows neither GRASS nor
xarray: maps come and go through the protocols of `rasters`.
"""
