"""The places of a NetCDF variable: a grid in latitude and longitude, another grid, or stations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from tspar import limits, pvlib_files
from tspar.arrays import Array
from tspar.earth import local_axes, middle
from tspar.errors import TsparError, listing, warn
from tspar.weather.netcdf import reading
from tspar.weather.places import LatLonGrid, Places, Stations

_GRAVITY = 9.80665
# Metres per unit of the variables that tell a cell's altitude, by name or standard name.
_ALTITUDES = {
    **dict.fromkeys(("geopotential", "surface_geopotential"), 1 / _GRAVITY),
    **dict.fromkeys(("surface_altitude", "orog", "altitude", "elevation"), 1.0),
}
_AXES = {
    "latitude": ("lat", "latitude", "xlat", "nav_lat"),
    "longitude": ("lon", "longitude", "xlong", "nav_lon"),
}


@dataclass(frozen=True)
class GridPlaces:
    """The `places` of the weather, and for each its `index` in a `window` of the file's cells.

    The window has an index for each of the file's spatial dimensions. -1 is a place off the
    file's grid. The `coordinates` tell another file's grid from this one.
    """

    places: Places
    window: dict[str, slice]
    index: Array
    coordinates: tuple[Array, Array]

    @classmethod
    def of(
        cls,
        variable: xr.DataArray,
        datasets: Sequence[xr.Dataset],
        source: str,
        around: tuple[Array, Array] | None,
        altitude: float | None,
    ) -> "GridPlaces":
        """Return a variable's places, or those `around` some; its `datasets` may tell heights."""
        latitude, longitude = _coordinates(variable, source)
        both = xr.broadcast(latitude, longitude)
        dims, shape = [str(dim) for dim in both[0].dims], both[0].shape
        flat = [own.to_numpy().astype(float).ravel() for own in both]
        places: Places
        if len(dims) < 2:
            limits.check(len(flat[0]), limits.STATIONS, f"stations in {source}", "Give fewer.")
            names = [str(number + 1) for number in range(len(flat[0]))]
            places, index = Stations(names, flat[0], flat[1], 0 * flat[0]), np.arange(len(names))
        elif latitude.ndim == 1:
            places, index = _regular(
                flat[0].reshape(shape)[:, 0], flat[1].reshape(shape)[0], around
            )
        else:
            places, index = _resampled(flat[0], flat[1], shape, around)
        if not (index >= 0).any():
            raise TsparError(f"{source} does not cover the region. Move the region, or drop -r.")
        cells = np.unravel_index(index[index >= 0], shape) if dims else ()
        window = {
            d: slice(int(c.min()), int(c.max()) + 1) for d, c in zip(dims, cells, strict=True)
        }
        if dims:
            sizes = [own.stop - own.start for own in window.values()]
            index[index >= 0] = np.ravel_multi_index([c - c.min() for c in cells], sizes)
        found = cls(places, window, index, (latitude.to_numpy(), longitude.to_numpy()))
        places.altitude[:] = found._altitudes(datasets, source) if altitude is None else altitude
        return found

    def cropped(self, variable: xr.DataArray, source: str) -> xr.DataArray:
        """Return the window of a variable, not yet read. It must lie on the same grid."""
        if not self._holds(variable, source):
            raise TsparError(f"{source}: {variable.name} is on another grid. Run each grid apart.")
        variable = variable.isel(self.window)
        return variable.squeeze(
            [d for d, n in variable.sizes.items() if n == 1 and d in {"number", "height", "level"}]
        )

    def values(self, variable: xr.DataArray) -> Array:
        """Return a window along ``time`` at each place, shape (places, times)."""
        if "expver" in variable.dims:
            # Older downloads keep the last months, which are provisional, in a layer of their own.
            variable = variable.load().max("expver")
        if others := [
            str(d)
            for d in variable.dims
            if d not in {*self.window, "time"} and variable.sizes[d] > 1
        ]:
            raise TsparError(
                f"{variable.name} has several layers along {listing(others)}. Keep one."
            )
        stored = variable.load().transpose(..., *self.window, "time").to_numpy()
        values = stored.reshape(-1, variable.sizes["time"])[self.index].astype(np.float32)
        values[self.index < 0] = np.nan
        return np.asarray(values)

    def _holds(self, variable: xr.DataArray, source: str) -> bool:
        pairs = zip(_coordinates(variable, source), self.coordinates, strict=True)
        return all(a.shape == b.shape and np.allclose(a, b, atol=1e-3) for a, b in pairs)

    def _altitudes(self, datasets: Sequence[xr.Dataset], source: str) -> Array:
        for dataset in datasets:
            for key in map(str, dataset.variables):
                variable = dataset[key]
                names = {key.lower(), variable.attrs.get("standard_name")}
                names |= {str(variable.attrs.get("long_name")).lower()}
                kind = next((name for name in _ALTITUDES if name in names), None)
                if kind and {*self.window} <= {*variable.dims} and self._holds(variable, source):
                    first = {dim: 0 for dim in variable.dims if dim not in self.window}
                    layer = variable.isel(first | self.window, drop=True).reset_coords(drop=True)
                    with reading(source):
                        heights = self.values(layer.expand_dims("time"))[:, 0] * _ALTITUDES[kind]
                    return np.asarray(
                        np.where(np.isnan(heights), world_altitude(self.places), heights)
                    )
        warn(
            f"{source} does not state the altitude of its cells, so it is taken from a coarse "
            "world map. Add the file of ERA5's geopotential, or give altitude=."
        )
        return world_altitude(self.places)


def world_altitude(places: Places) -> Array:
    """Return the places' altitudes [m] on the map of 5' that pvlib ships."""
    import h5py

    with h5py.File(pvlib_files.folder() / "data" / "Altitude.h5") as file:
        table = file["Altitude"]
        rows = np.clip((90 - places.latitude) * 12, 0, table.shape[0] - 1).astype(np.intp)
        cols = ((places.longitude + 180) * 12 % table.shape[1]).astype(np.intp)
        codes = table[rows.min() : rows.max() + 1][rows - rows.min(), cols].astype(float)
    return np.where(codes == 255, 0, 28 * codes - 450)


def even_grid(latitude: Array, longitude: Array, step: float) -> LatLonGrid:
    """Return cells about `step` degrees of latitude apart, at sea level, that span some places."""
    centre, meridian = middle(latitude, longitude)
    longitude = meridian + (longitude - meridian + 180) % 360 - 180
    across = step / max(np.cos(np.radians(centre)), 0.05)
    axes = [
        np.linspace(own.min(), own.max(), round(np.ptp(own) / size) + 1)
        for own, size in ((latitude, step), (longitude, across))
    ]
    return LatLonGrid(axes[0], axes[1], np.zeros(len(axes[0]) * len(axes[1])))


def _coordinates(variable: xr.DataArray, source: str) -> list[xr.DataArray]:
    found = []
    for axis, names in _AXES.items():
        own = [
            values
            for key, values in variable.coords.items()
            if str(key).lower() in names or values.attrs.get("standard_name") == axis
        ]
        if not own:
            raise TsparError(
                f"{source}: {variable.name} has no coordinate of {axis}. Put it on a grid of "
                "latitude and longitude, as with cdo remapbil."
            )
        found.append(xr.DataArray(own[0].variable.to_base_variable()))
    return found


def _regular(
    latitudes: Array, longitudes: Array, around: tuple[Array, Array] | None
) -> tuple[LatLonGrid, Array]:
    """Return a grid with rising axes, and each cell's number in the file."""
    meridian = middle(*around)[1] if around else middle(0 * longitudes, longitudes)[1]
    if around or np.ptp(longitudes) < 350 or np.diff(np.sort(longitudes)).max() > 10:
        longitudes = longitudes + 360 * np.round((meridian - longitudes) / 360)
    rows, cols = np.argsort(latitudes), np.argsort(longitudes)
    grid = LatLonGrid(latitudes[rows], longitudes[cols], np.empty(0))
    if around:
        covered = grid.covers(*around)
        down, across = grid.box(*around, margin=1)
        rows, cols = rows[down], cols[across]
        if not covered.any():
            return grid, np.full(1, -1)
    index = (rows[:, None] * len(longitudes) + cols).ravel()
    return LatLonGrid(latitudes[rows], longitudes[cols], np.zeros(len(index))), index


def _resampled(
    latitude: Array, longitude: Array, shape: tuple[int, ...], around: tuple[Array, Array] | None
) -> tuple[LatLonGrid, Array]:
    """Return an even grid in place of a curved one, and the nearest of the file's cells to each."""
    from scipy.spatial import KDTree

    points = local_axes(latitude, longitude)[2].T
    size = float(np.median(np.linalg.norm(np.diff(points.reshape(*shape, 3), axis=0), axis=-1)))
    step = float(np.degrees(size))
    if around:
        latitude = np.clip(np.r_[around[0] - step, around[0] + step], -90, 90)
        longitude = np.r_[around[1] - 2 * step, around[1] + 2 * step]
    grid = even_grid(latitude, longitude, step)
    distance, index = KDTree(points).query(local_axes(grid.latitude, grid.longitude)[2].T)
    return grid, np.where(distance < size, index, -1)
