"""Light under forests."""

import json
from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, Unpack

import numpy as np
import xarray as xr

from tspar.api.call import Call
from tspar.api.keywords import (
    CrownKeywords,
    DateLike,
    IntervalLike,
    MapKeywords,
    PathLike,
    RasterLike,
)
from tspar.api.results import Arrays, blank, light_maps, on_grid, on_grid_of
from tspar.canopy.classes import GROUND, NOISE
from tspar.canopy.plant_area import LAYER
from tspar.errors import TsparError, listing
from tspar.jobs.canopy_light import CanopyJob, CanopyRequest
from tspar.jobs.lidar import LABELS, LidarJob, LidarRequest
from tspar.jobs.light_maps import SHARES, VIEWS
from tspar.jobs.lpi import LpiJob, LpiRequest
from tspar.jobs.rasters import Label, Raster
from tspar.jobs.request import PeriodRequest
from tspar.jobs.subcanopy_light import TITLES, SubcanopyJob, SubcanopyRequest, months_of
from tspar.terrain.grid import Grid


class _CanopyKeywords(MapKeywords, CrownKeywords, total=False):
    leaf_off: Sequence[int]
    leaf_off_extinction: float
    leaf_off_share: float
    scattering: float
    zenith: float


def grid_lidar(
    files: PathLike | Sequence[PathLike],
    resolution: float | None = None,
    *,
    region: RasterLike | None = None,
    returns: Literal["last", "first", "all"] = "last",
    ground_classes: Sequence[int] = GROUND,
    ground_tolerance: float = 0,
    noise_classes: Sequence[int] = NOISE,
    drop_overlap: bool = False,
    find_ground: bool = False,
    crs: str | None = None,
    zscale: float | None = None,
    variables: Sequence[str] = tuple(LABELS),
    nprocs: int = 0,
    progress: bool | None = None,
) -> xr.Dataset:
    """Count LiDAR returns on a grid, and map the terrain and the trees, as r.ssr.lidar does.

    Parameters
    ----------
    files
        LAS, LAZ or COPC files, or folders of them.
    resolution
        The cell size, in the units of the CRS. The grid covers all points, in the CRS of the
        first file.
    region
        A raster whose CRS and extent are taken instead, and by default its cells too.
    returns, ground_classes, noise_classes
        The returns that are counted, and the classes that are ground, or left out.
    ground_tolerance
        Returns within so many metres of the terrain also count as ground.
    drop_overlap, find_ground
        Whether to leave out the overlap of flight lines, and to find the ground with a cloth
        simulation instead of by its classes.
    crs, zscale
        The files' CRS and metres per unit of height, if they state none or a wrong one.
    variables, nprocs, progress
        The maps to make, the threads, and whether to show a bar.

    Returns
    -------
    xarray.Dataset
        ``ground`` and ``total`` returns per cell, the ``elevation`` and ``canopy`` surfaces and
        the ``vegetation`` height in metres; ``solid``, the elevation of buildings; ``foliage``
        in m²/m³ along ``height``, its sum ``lai``, and the metres of it that are ``occluded``.
        The attribute ``audit`` holds the module's report.

    Examples
    --------
    >>> survey = tspar.grid_lidar("tiles/", resolution=2)
    >>> survey.vegetation.plot()
    """
    classes = {"ground_classes": ground_classes, "noise_classes": noise_classes}
    reading = {
        "returns": returns,
        "ground_tolerance": ground_tolerance,
        "drop_overlap": drop_overlap,
        "find_ground": find_ground,
        "crs": crs,
        "zscale": zscale,
    }
    running = {"nprocs": nprocs, "progress": progress}
    call = Call(input=files, resolution=resolution, **classes, **reading, **running)
    request = call.request(LidarRequest)
    if not variables or not set(variables) <= LABELS.keys():
        raise TsparError(f"variables={listing(variables)}: give some of {listing(LABELS)}.")
    if region is not None:
        like = call.inputs.raster("region", region)
        job = LidarJob(request, like.geography, like.grid, whole=False)
    elif size := request.resolution:
        job = LidarJob(request, None, Grid(0, 0, size, size, 0, 0), whole=True)
    else:
        raise TsparError("resolution is missing. Give the cell size, or a raster as region=.")
    with call.resources() as resources:
        found, audit = job.run(variables, resources)
        maps = {name: (np.array(values), LABELS[name]) for name, values in found.items()}
    result = on_grid(job.grid, job.geography, maps, "height")
    if "foliage" in maps:
        middles = (np.arange(result.sizes["height"]) + 0.5) * LAYER
        result = result.assign_coords(height=("height", middles, {"units": "m"}))
    return result.assign_attrs(audit=json.dumps(audit.findings()))


def penetration_index(
    ground: RasterLike | xr.Dataset,
    total: RasterLike | None = None,
    *,
    months: Sequence[int] | None = None,
    centred: bool = False,
    tree_height: float | None = None,
    vegetation: RasterLike | None = None,
    scan_angle: float = 18,
    vegetation_zscale: float | None = None,
    distance: float | None = None,
    region: RasterLike | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Map the light penetration index (LPI) of Bode et al. (2014), as r.ssr.lpi does.

    Parameters
    ----------
    ground, total
        Ground returns and all returns per cell. The result of `grid_lidar` serves for both.
    months
        From 1 to 12; all by default. Each month's box is moved toward its noon sun.
    centred
        Whether to make one map instead, with the box centred on its cell.
    tree_height, vegetation, scan_angle, distance
        The box reaches `distance` metres, or the trees' height times the tangent of
        `scan_angle` [°]. The height is 22 m, or the commonest in the map `vegetation`.
    vegetation_zscale
        The metres in that map's unit, if it states none or a wrong one.
    region, progress
        A raster whose grid the maps take, and whether to show a bar.

    Returns
    -------
    xarray.Dataset
        ``lpi``, the share of returns that reach the ground, along ``month`` unless `centred`.

    Examples
    --------
    >>> index = tspar.penetration_index(tspar.grid_lidar("tiles/", resolution=2))
    >>> index.lpi.sel(month=6).plot()
    """
    if isinstance(ground, xr.Dataset) and total is None and {"ground", "total"} <= {*ground}:
        ground, total = ground["ground"], ground["total"]
    if total is None:
        raise TsparError("total is missing. Give it, or the result of grid_lidar for both.")
    box = {"tree_height": tree_height, "vegetation": vegetation, "distance": distance}
    maps = {"ground": ground, "total": total, "region": region, "progress": progress}
    box["vegetation_zscale"] = vegetation_zscale
    call = Call(**maps, **box, scan_angle=scan_angle, months=months, centred=centred)
    request, (cells, like) = call.request(LpiRequest), call.region("total")
    job = LpiJob(request, cells)
    outputs = job.outputs
    values = blank(cells.grid, len(outputs))
    arrays = Arrays(zip(outputs.values(), values, strict=True))
    with call.resources() as resources:
        job.run(arrays, resources)
    for own, output in zip(values, outputs.values(), strict=True):
        own[:] = arrays[output]
    if centred:
        return on_grid_of(like, {"lpi": (values[0], job.label(0))})
    label = Label("Light penetration index", job.label(min(outputs)).units)
    return on_grid_of(like, {"lpi": (values, label)}, "month").assign_coords(month=list(outputs))


def subcanopy_light(
    elevation: RasterLike,
    canopy: RasterLike,
    lpi: RasterLike | xr.Dataset,
    start: DateLike,
    end: DateLike | None = None,
    *,
    interval: IntervalLike | None = None,
    vegetation: RasterLike | None = None,
    gap_height: float = 2,
    **options: Unpack[MapKeywords],
) -> xr.Dataset:
    """Map the light under a forest by SSR (Bode et al. 2014), as r.ssr.combine does.

    Parameters
    ----------
    elevation, canopy
        The elevation of the bare earth and of the tree tops [m].
    lpi
        The result of `penetration_index`, or one map for all months.
    start, end, interval
        The days, and how they are split, as in `terrain_light`.
    vegetation, gap_height
        A cell is a gap where the trees are lower than `gap_height` metres. Their height is
        `vegetation`, or else `canopy` less `elevation`.
    **options
        The module's other options, as in `terrain_light`.

    Returns
    -------
    xarray.Dataset
        ``total``, which is each day's greater of ``understory`` and ``gap``, in mol/m², or in
        Wh/m² with ``quantity="shortwave"``, on the grid of `canopy`.

    Examples
    --------
    >>> survey = tspar.grid_lidar("tiles/", resolution=2)
    >>> index = tspar.penetration_index(survey)
    >>> light = tspar.subcanopy_light(survey.elevation, survey.canopy, index, "2025-06-21")
    """
    maps = {"elevation": elevation, "canopy": canopy, "vegetation": vegetation}
    call = Call(**maps, start=start, end=end, interval=interval, gap_height=gap_height, **options)
    monthly = _monthly_lpi(call, lpi, months_of(call.request(PeriodRequest)))
    job = partial(SubcanopyJob, call.sky_request(SubcanopyRequest, lpi=monthly))
    return light_maps(call, job, "canopy", list(TITLES))


def canopy_light(
    elevation: RasterLike,
    vegetation: RasterLike | None = None,
    start: DateLike | None = None,
    end: DateLike | None = None,
    *,
    interval: IntervalLike | None = None,
    **options: Unpack[_CanopyKeywords],
) -> xr.Dataset:
    """Map the light on level sensors under trees, from rays through them, as r.ssr.canopy does.

    Parameters
    ----------
    elevation, vegetation
        The terrain, and the height of the trees above it [m]. Instead of that, give the `foliage`
        of `grid_lidar` if you can.
    start, end, interval
        The days, and how they are split, as in `terrain_light`. Without them there is no light.
    **options
        The module's other options, such as the sensors' `height` [m], buildings as `solid`, a
        height map's `lai`, the months of `leaf_off`, and those of `terrain_light`.

    Returns
    -------
    xarray.Dataset
        ``total``, ``beam`` and ``diffuse`` in mol/m², or in Wh/m² with ``quantity="shortwave"``,
        and ``transmittance``, ``sky_view`` and ``gap_fraction`` from 0 to 1, on the trees' grid.

    Examples
    --------
    >>> survey = tspar.grid_lidar("tiles/", resolution=1)
    >>> light = tspar.canopy_light(survey.elevation, foliage=survey.foliage, start="2025-06-21")
    >>> light.transmittance.plot()
    """
    days = {"start": start, "end": end, "interval": interval}
    call = Call(elevation=elevation, vegetation=vegetation, **days, **options)
    job = partial(CanopyJob, call.sky_request(CanopyRequest))
    names = VIEWS if start is None else [*CanopyJob.titles, *SHARES]
    return light_maps(call, job, "foliage" if vegetation is None else "vegetation", names)


def _monthly_lpi(call: Call, lpi: Any, months: Sequence[int]) -> dict[int, Raster]:
    if not isinstance(lpi, xr.DataArray | xr.Dataset) or "month" not in lpi.dims:
        return dict.fromkeys(months, call.inputs.raster("lpi", lpi))
    if missing := sorted({*months} - {*lpi["month"].to_numpy().tolist()}):
        raise TsparError(f"lpi has no map for month {listing(missing)}. Add it to months=.")
    return {month: call.inputs.raster("lpi", lpi.sel(month=month)) for month in months}
