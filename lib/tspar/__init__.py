"""Photosynthetically active radiation (PAR) over terrain, under forests and under clouds.

    >>> import tspar
    >>> light = tspar.terrain_light("dem.tif", start="2025-06-21")
    >>> light.total.plot()

The names in ``__all__`` are public, and keep working in later releases. Everything else in
this package may change.
"""

import importlib
from typing import TYPE_CHECKING

from tspar.errors import TsparError, TsparWarning

if TYPE_CHECKING:
    from tspar.api.forest import canopy_light, grid_lidar, penetration_index, subcanopy_light
    from tspar.api.records import daily_totals, station_days
    from tspar.api.terrain import point_light, sky_view, terrain_light
    from tspar.api.weather import read_weather

__version__ = "0.1.0"
__all__ = [
    "TsparError",
    "TsparWarning",
    "__version__",
    "canopy_light",
    "daily_totals",
    "grid_lidar",
    "penetration_index",
    "point_light",
    "read_weather",
    "sky_view",
    "station_days",
    "subcanopy_light",
    "terrain_light",
]


def __getattr__(name: str) -> object:
    """Import a public function when it is first used, as its libraries take a second."""
    if name in __all__:
        for part in ("terrain", "forest", "records", "weather"):
            if function := getattr(importlib.import_module(f"tspar.api.{part}"), name, None):
                return function
    raise AttributeError(f"module 'tspar' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
