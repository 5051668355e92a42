"""A job's results as xarray and pandas objects."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from rasterio.transform import Affine

from tspar import __version__, limits
from tspar.api.array_raster import ArrayRaster
from tspar.api.call import Call
from tspar.arrays import Array
from tspar.errors import TsparError, listing
from tspar.jobs.light_maps import SHARES, MapJob, Wanted
from tspar.jobs.rasters import Label, Region
from tspar.jobs.resources import Resources
from tspar.model.tile import Output
from tspar.tables.write import Rows
from tspar.terrain.geography import Geography
from tspar.terrain.grid import Box, Grid


class Arrays(dict[Output, Array]):
    """Takes a job's maps into these arrays, and drops the others."""

    def write(self, output: Output, box: Box, values: Array) -> None:
        """Set the cells of `box` in one map."""
        if output in self:
            self[output][box.slices] = values.reshape(box.shape)


def blank(grid: Grid, count: int) -> Array:
    """Return so many maps of NaN."""
    cure = "Use a longer interval, a smaller region= or fewer variables=."
    limits.check(count * grid.box.cells, limits.ARRAY_VALUES, "values in the result", cure)
    return np.full((count, *grid.box.shape), np.nan, np.float32)


def light_maps(
    call: Call,
    job_of: Callable[[Wanted, Region, Resources], MapJob],
    grid_option: str,
    names: Sequence[str],
) -> xr.Dataset:
    """Run a job for `names`, or the ``variables`` asked for, on the grid of `grid_option`."""
    region, like = call.region(grid_option)
    chosen = call.take("variables", names)
    chosen = [chosen] if isinstance(chosen, str) else list(dict.fromkeys(chosen))
    if not chosen or not set(chosen) <= {*names}:
        raise TsparError(f"variables={listing(chosen)}: give some of {listing(names)}.")
    timed = [name for name in chosen if name not in SHARES and "interval" in call.given]
    with call.resources() as resources:
        whole = [name for name in chosen if name not in timed]
        job = job_of(Wanted(whole, timed, "variables" in call.given), region, resources)
        outputs = job.outputs
        maps = blank(region.grid, len(outputs))
        job.run(Arrays(zip(outputs, maps, strict=True)))
    variables = {}
    for name in chosen:
        own = [index for index, output in enumerate(outputs) if output.name == name]
        values = maps[own[0] : own[-1] + 1] if name in timed else maps[own[0]]
        variables[name] = values, job.label(name, by_interval=name in timed)
    result = on_grid_of(like, variables, "time")
    if not timed:
        return result
    times, clock = job.lighting.period.clock_times()
    starts, ends = np.array(times, "datetime64[ns]").T
    return result.assign_coords(time=("time", starts, {"comment": clock}), time_end=("time", ends))


def on_grid_of(
    like: ArrayRaster, maps: Mapping[str, tuple[Array, Label]], along: str = ""
) -> xr.Dataset:
    """Return north-up `maps` with the coordinates of an input; stacks of them lie `along` this."""
    grid, (y, x) = like.grid, like.dims
    rows, cols = like.upright
    centres = {y: grid.y(np.arange(grid.rows))[rows], x: grid.x(np.arange(grid.cols))[cols]}
    coords = {
        dim: like.array[dim].variable if dim in like.array.coords else centres[dim]
        for dim in centres
    }
    turned = {name: (values[..., rows, cols], label) for name, (values, label) in maps.items()}
    west, ewres = (grid.west, grid.ewres) if cols.step > 0 else (grid.east, -grid.ewres)
    north, nsres = (grid.north, -grid.nsres) if rows.step > 0 else (grid.south, grid.nsres)
    return _dataset(turned, coords, like.geography, Affine(ewres, 0, west, 0, nsres, north), along)


def on_grid(
    grid: Grid, geography: Geography, maps: Mapping[str, tuple[Array, Label]], along: str
) -> xr.Dataset:
    """Return `maps` on a grid of their own; stacks of them lie `along` this."""
    coords = {"y": grid.y(np.arange(grid.rows)), "x": grid.x(np.arange(grid.cols))}
    affine = Affine(grid.ewres, 0, grid.west, 0, -grid.nsres, grid.north)
    return _dataset(maps, coords, geography, affine, along)


def frame(table: Rows) -> pd.DataFrame:
    """Return a table; its dates become timestamps, and a cell with no value NaN."""
    result = pd.DataFrame(list(table.cells), columns=list(table.columns))
    for name, column in result.items():
        if column.dtype == object:
            first = next((cell for cell in column if cell is not None), np.nan)
            if isinstance(first, date):
                result[name] = pd.to_datetime(column)
            elif isinstance(first, float):
                result[name] = column.astype(float)
    return result


def _dataset(
    maps: Mapping[str, tuple[Array, Label]],
    coords: Mapping[str, Any],
    geography: Geography,
    affine: Affine,
    along: str,
) -> xr.Dataset:
    variables = {
        name: ([along, *coords][-values.ndim :], values, _attributes(label))
        for name, (values, label) in maps.items()
    }
    result = xr.Dataset(variables, coords, {"source": f"r.tspar {__version__}"})
    result.rio.set_spatial_dims(*reversed(list(coords)), inplace=True)
    with warnings.catch_warnings():
        # CF has no words for some projections, but the WKT beside them is whole.
        warnings.filterwarnings("ignore", ".*lost in conversion to CF")
        result.rio.write_crs(geography.crs.to_wkt(), inplace=True)
    result.rio.write_coordinate_system(inplace=True)
    result.rio.write_transform(affine, inplace=True)
    for variable in result.data_vars.values():
        if variable.dtype.kind == "f":
            variable.encoding["_FillValue"] = np.nan
    return result


def _attributes(label: Label) -> dict[str, str]:
    return {"long_name": label.title, "units": label.units, "comment": "; ".join(label.notes)}
