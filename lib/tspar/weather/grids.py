"""Light on a grid, from ERA5, ERA5-Land, SARAH and other NetCDF that follows the CF conventions."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from tspar import limits
from tspar.arrays import Array
from tspar.errors import TsparError, listing, warn
from tspar.station.light_units import unit_named
from tspar.weather import grid_times
from tspar.weather.grid_places import GridPlaces
from tspar.weather.measured import Measured
from tspar.weather.netcdf import reading

_FLUX = "downwelling_shortwave_flux_in_air"
#: The names, in lower case, and the standard names that each column goes by, best first.
_KNOWN = {
    "light": (
        *("ssrd", "sis", "rsds", "swgdn", "swdown", "ghi", "dswrf", "avg_sdswrf", "msdwswrf"),
        *("allsky_sfc_sw_dwn", f"surface_{_FLUX}", f"integral_wrt_time_of_surface_{_FLUX}"),
        "surface_downwelling_photosynthetic_photon_flux_in_air",
    ),
    "direct": ("dni", "surface_direct_along_beam_shortwave_flux_in_air"),
    "beam": ("fdir", "sid", "avg_sdirswrf", "msdrswrf", f"surface_direct_{_FLUX}"),
    "diffuse": ("rsdsdiff", "dhi", f"surface_diffuse_{_FLUX}"),
    "reflected": ("rsus", "fal", "surface_upwelling_shortwave_flux_in_air", "surface_albedo"),
}
_OPTIONS = {"light": "column", "direct": "direct_column", "diffuse": "diffuse_column"}
_OPTIONS["reflected"] = "reflected_column"
_SHARES = {"": 1.0, "0": 1.0, "%": 0.01}
log = logging.getLogger("tspar")


@dataclass(frozen=True)
class GridLayout:
    """What the user said about the files: the `names` of columns, and how to read the light.

    `shift` is in seconds. With `around`, latitudes and longitudes, only cells near them are read.
    """

    names: Mapping[str, str] = field(default_factory=dict)
    units: str = ""
    scale: float = 1.0
    stamp: str = ""
    shift: float = 0.0
    altitude: float | None = None
    around: tuple[Array, Array] | None = None


def read_grids(datasets: Sequence[xr.Dataset], source: str, layout: GridLayout) -> Measured:
    """Return the light in some datasets, which may differ in their variables and their times."""
    found = {column: _variables(datasets, column, layout, source) for column in _KNOWN}
    if not found["light"]:
        names = listing(dict.fromkeys(name for one in datasets for name in one.data_vars), 30)
        raise TsparError(
            f"{source} has no variable that is known to be global light. Name it with column=, "
            f"one of: {names}."
        )
    places = GridPlaces.of(found["light"][0][1], datasets, source, layout.around, layout.altitude)
    quantity, intervals, light = _rates(found["light"], places, source, layout, layout.units)
    columns = {"light": light * layout.scale}
    for column in [name for name in _KNOWN if name != "light" and found[name]]:
        units = re.sub(r"[^0%a-z]", "", str(found[column][0][1].attrs.get("units", "")).lower())
        if column == "reflected" and units in _SHARES:
            times, values = _series(found[column], places, source)
            middles = (intervals[0] + intervals[1]) / 2 - layout.shift
            shares = np.array([np.interp(middles, times, own) for own in values])
            columns[column] = shares * _SHARES[units] * columns["light"]
            continue
        kind, (starts, _), values = _rates(found[column], places, source, layout, "")
        if kind == quantity:
            index = np.minimum(np.searchsorted(starts, intervals[0]), len(starts) - 1)
            columns[column] = np.where(starts[index] == intervals[0], values[:, index], np.nan)
    used = (f"{found[column][0][1].name} as {column}" for column in columns)
    log.info(f"{source}: read {listing(used)}, at {len(places.places):,} places.")
    return Measured.of(source, places.places, quantity, intervals, columns)


def _variables(
    datasets: Sequence[xr.Dataset], column: str, layout: GridLayout, source: str
) -> list[tuple[xr.Dataset, xr.DataArray]]:
    """Return a column's variable in each dataset that has it."""
    given = layout.names.get(column)
    for name in [given] if given else _KNOWN[column]:
        found = [
            (dataset, variable)
            for dataset in datasets
            for key, variable in dataset.data_vars.items()
            if name.lower() in {str(key).lower(), variable.attrs.get("standard_name")}
        ]
        if len({variable.name for _, variable in found}) > 1:
            names = listing(dict.fromkeys(variable.name for _, variable in found))
            raise TsparError(
                f"{source}: {names} all fit. Name one with {_OPTIONS.get(column, 'column')}=."
            )
        if found:
            return found
    if given:
        names = listing(dict.fromkeys(name for one in datasets for name in one.data_vars), 30)
        raise TsparError(
            f"{_OPTIONS[column]}={given}: {source} has no such variable. It has {names}."
        )
    return []


def _series(
    found: Sequence[tuple[xr.Dataset, xr.DataArray]], places: GridPlaces, source: str
) -> tuple[Array, Array]:
    """Return rising Unix times [s], each once, and the values, shape (places, times)."""
    arrays = [
        grid_times.along_time(places.cropped(variable, source), source) for _, variable in found
    ]
    count = len(places.places) * sum(array.sizes["time"] for array in arrays)
    cure = "Keep only the region with -r, or give fewer years."
    limits.check(count, limits.WEATHER_VALUES, f"values in {source}", cure)
    with reading(source):
        values = np.concatenate([places.values(array) for array in arrays], axis=1)
    stamps = np.concatenate([grid_times.seconds(array["time"]) for array in arrays])
    times, index = np.unique(stamps, return_index=True)
    if len(times) < len(stamps):
        warn(f"{source}: {len(stamps) - len(times)} times come twice, and the first is used.")
    return times, values[:, index]


def _rates(
    found: Sequence[tuple[xr.Dataset, xr.DataArray]],
    places: GridPlaces,
    source: str,
    layout: GridLayout,
    units: str,
) -> tuple[str, tuple[Array, Array], Array]:
    """Return a variable's quantity, its intervals' starts and ends, and its mean rates."""
    variable = found[0][1]
    stated = units or str(variable.attrs.get("units", ""))
    if (unit := unit_named(stated)) is None or unit.quantity == "lux":
        raise TsparError(
            f"{source}: the unit of {variable.name}, '{stated}', is not known. Give units=, such "
            "as W/m2, J/m2 or umol/m2/s."
        )
    is_par = re.search(r"(?<![a-z])par(?![a-z])|photosynthetic", _words(variable))
    _, quantity, factor, is_sum = unit.of_par() if is_par else unit
    times, values = _series(found, places, source)
    if len(times) < 2:
        raise TsparError(f"{source} holds one time of {variable.name}. Give a series of them.")
    bounds = grid_times.bounds([dataset for dataset, _ in found], times)
    starts, ends, values, said = grid_times.intervals(
        str(variable.name),
        times,
        values,
        None if layout.stamp else bounds,
        layout.stamp,
        is_sum=is_sum,
    )
    log.info(f"{source}: {variable.name} is in {stated}, {said}.")
    rates = values * factor / (ends - starts if is_sum else 1)
    return quantity, (starts + layout.shift, ends + layout.shift), rates.astype(np.float32)


def _words(variable: xr.DataArray) -> str:
    """Return all that a variable is called, in lower case."""
    about = variable.attrs
    return f"{variable.name} {about.get('standard_name')} {about.get('long_name')}".lower()
