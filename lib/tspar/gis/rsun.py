"""Daily light from r.sun."""

import math
import threading
from datetime import date

import numpy as np

from tspar.arrays import Array
from tspar.gis.plane_project import PlaneProject
from tspar.sky import esra
from tspar.terrain.grid import Grid
from tspar.terrain.sites import DIRECTIONS, HORIZON_UNIT, Sites

_OUTPUTS = ("beam_rad", "diff_rad", "refl_rad", "insol_time")
_ROW_LENGTH, _AZIMUTH_STEP = 4096, 360 // DIRECTIONS
# Keeps clear of the limit itself, where r.sun divides by nearly nothing.
_MARGIN = 0.003
# Keeps aspects off 0, which means level, and off the meridian, where rounding decides a sign [°].
_NUDGE = 0.001


def handles(sites: Sites) -> Array:
    """Tell which sites r.sun gets right in every GRASS version.

    Before 8.3 it is twelve hours out on a slope that leans past the pole, that is, one
    whose normal points away from the noon sun of the equinox. It takes each time step as
    all sun or all shade, so it gets only the usual number of directions.
    """
    if len(sites.horizon) != DIRECTIONS:
        return np.zeros(len(sites), bool)
    latitude = np.radians(sites.latitude)
    toward_noon = np.cos(latitude) * sites.normal[2] - np.sin(latitude) * sites.normal[1]
    return np.asarray((toward_noon > _MARGIN) & (np.cos(latitude) > _MARGIN))


class RSunJob:
    """Sites written out for r.sun, to run for any number of days.

    With horizons given, r.sun looks at each cell alone, so the sites are packed into rows
    with no regard for where they lie.
    """

    def __init__(self, project: PlaneProject, sites: Sites, own: Array) -> None:
        """Take the `sites` numbered `own`. They are written when they are first needed."""
        self._project, self._prefix = project, project.new_prefix()
        self._sites, self._own = sites, own
        cols = min(len(own), _ROW_LENGTH)
        rows = math.ceil(len(own) / cols)
        self._grid = Grid(rows, 0, 1, 1, rows, cols)
        self._lock = threading.Lock()
        self._inputs: dict[str, str] = {}

    def day(self, day: date, declination: float, linke: Array, minutes: float) -> Array:
        """Return the raw light of one day, shape (4, own sites), at `declination` [rad]."""
        with self._lock:
            self._inputs = self._inputs or self._write_sites(self._sites.take(self._own))
        prefix = self._project.new_prefix()
        self._project.run(
            "r.sun",
            self._grid,
            **self._inputs,
            linke=self._write(f"{prefix}linke", linke, 3),
            albedo_value=1,
            horizon_step=_AZIMUTH_STEP,
            day=esra.day_number(day),
            declination=f"{declination:.9f}",
            step=minutes / 60,
            nprocs=1,
            **{output: prefix + output for output in _OUTPUTS},
        )
        maps = [self._project.read(prefix + output, self._grid) for output in _OUTPUTS]
        self._project.remove(prefix)
        return np.array([values.ravel()[: len(self._own)] for values in maps])

    def close(self) -> None:
        """Remove the job's maps."""
        self._project.remove(self._prefix)

    def _write_sites(self, sites: Sites) -> dict[str, str]:
        """Write the maps that hold for every day, and return r.sun's options for them."""
        east, north, up = sites.normal
        maps = {
            "lat": sites.latitude,
            "long": sites.longitude,
            "slope": np.degrees(np.arctan2(np.hypot(east, north), up)),
            "aspect": _aspect(np.degrees(np.arctan2(north, east))),
        }
        return {
            "elevation": self._write(f"{self._prefix}elevation", sites.elevation, np.nan),
            "horizon_basename": self._write_horizons(f"{self._prefix}h", sites.horizon),
            **{name: self._write(self._prefix + name, values) for name, values in maps.items()},
        }

    def _write_horizons(self, basename: str, horizon: Array) -> str:
        """Write every direction. Those in which the sun never stands are copies of one map."""
        level = ""
        for direction, angles in enumerate(horizon):
            name = f"{basename}_{(90 - direction * _AZIMUTH_STEP) % 360:03d}"
            if angles.any():
                self._write(name, angles * HORIZON_UNIT)
            elif level:
                self._project.copy(level, name)
            else:
                level = self._write(name, angles)
        return basename

    def _write(self, name: str, values: Array, padding: float = 0) -> str:
        packed = np.full(self._grid.box.cells, padding, np.float32)
        packed[: len(values)] = values
        self._project.write(name, self._grid, packed.reshape(self._grid.box.shape))
        return name


def _aspect(from_east: Array) -> Array:
    aspect = from_east % 360
    on_axis = np.abs(aspect - 90 * np.round(aspect / 90)) < _NUDGE
    return np.where(on_axis, (90 * np.round(aspect / 90)) % 360 + _NUDGE, aspect)
