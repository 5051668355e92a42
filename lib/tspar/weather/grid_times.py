"""Which stretch of time each value of a NetCDF variable stands for."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.station.steps import BEFORE
from tspar.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

# ERA5's sums and mean rates are for the hour before their stamp, however few hours are asked for.
_ERA5 = ("ssrd", "fdir", "avg_sdswrf", "msdwswrf", "avg_sdirswrf", "msdrswrf")


def along_time(variable: xr.DataArray, source: str) -> xr.DataArray:
    """Return a variable with one dimension called ``time``, whichever layout it came in."""
    if "valid_time" in variable.coords and variable["valid_time"].ndim == 2:
        flat = variable.stack(flat=variable["valid_time"].dims, create_index=False)
        variable = flat.drop_vars("time", errors="ignore").swap_dims(flat="valid_time")
        variable = variable.dropna("valid_time", how="all")
    dated = [
        dim for dim in variable.dims if dim in variable.coords and variable[dim].dtype.kind == "M"
    ]
    if len(dated) != 1:
        raise TsparError(
            f"{source}: {variable.name} has no dimension of times in the usual calendar. Convert "
            "it, as with cdo setcalendar,standard."
        )
    if dated != ["time"]:
        variable = variable.drop_vars("time", errors="ignore").rename({dated[0]: "time"})
    return variable


def seconds(times: xr.DataArray) -> Array:
    """Return times as Unix seconds."""
    return np.rint((times.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def bounds(datasets: Sequence[xr.Dataset], times: Array) -> Array | None:
    """Return the start and end that the files state for each of their `times`, if they do."""
    stamps, stated = [], []
    for dataset in datasets:
        axis = dataset.coords.get("time")
        name = None if axis is None else axis.attrs.get("bounds", axis.encoding.get("bounds"))
        if axis is None or name not in dataset.variables or dataset[name].dtype.kind != "M":
            return None
        stamps.append(seconds(axis))
        stated.append(seconds(dataset[name].transpose("time", ...)))
    known, index = np.unique(np.concatenate(stamps), return_index=True)
    found = np.concatenate(stated)[index].T
    return found if np.array_equal(known, times) and (found[1] > found[0]).all() else None


def intervals(
    name: str, times: Array, values: Array, stated: Array | None, stamp: str, *, is_sum: bool
) -> tuple[Array, Array, Array, str]:
    """Return the starts, the ends, each one's own values, and words for how they were read."""
    step = float(np.median(np.diff(times)))
    if stated is not None:
        return stated[0], stated[1], values, "over the bounds of its times"
    if is_sum and step < SECONDS_PER_DAY and _accumulates(times, values):
        midnight = (times - 1) // SECONDS_PER_DAY * SECONDS_PER_DAY
        goes_on = np.r_[False, midnight[1:] == midnight[:-1]]
        starts = np.where(goes_on, np.roll(times, 1), midnight)
        own = np.maximum(values - np.where(goes_on, np.roll(values, 1, axis=1), 0), 0)
        # A first value at midnight is the whole day before, which was not asked for.
        own[:, times - starts > max(2 * step, SECONDS_PER_DAY / 2)] = np.nan
        first = int(np.isnan(own[:, 0]).all())
        said = "added up from midnight UTC on, as in ERA5-Land"
        return starts[first:], times[first:], own[:, first:], said
    from_era5 = name.lower() in _ERA5 and step < SECONDS_PER_DAY
    usual = "start" if step >= SECONDS_PER_DAY else "end" if is_sum or from_era5 else "middle"
    if step >= SECONDS_PER_DAY and times[0] % SECONDS_PER_DAY == SECONDS_PER_DAY / 2:
        usual = "middle"
    stamp, step = stamp or usual, SECONDS_PER_HOUR if from_era5 else step
    starts = times - BEFORE[stamp] * step
    return starts, starts + step, values, f"for {step / 60:g} minutes with stamp={stamp}"


def _accumulates(times: Array, values: Array) -> bool:
    """Tell whether sums only grow through each day UTC, which no day's light does."""
    day = (times - 1) // SECONDS_PER_DAY
    changes = np.diff(values, axis=1)[:, day[1:] == day[:-1]]
    rises, falls = np.nansum(np.maximum(changes, 0)), np.nansum(np.maximum(-changes, 0))
    return bool(falls < 0.05 * rises)
