"""A request's clouds, as a mask for each day."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta

from tspar.cloud import cover
from tspar.errors import TsparError, listing, warn
from tspar.jobs.rasters import Raster, RasterSeries, bounded
from tspar.jobs.request import CloudRequest
from tspar.model.totals import Clouds

#: The units of v.cloud.idw's maps. They tell a mask from a cloud cover given in its place.
MASK_UNITS, COVER_UNITS = "share of clear-sky light", "cloud cover fraction"


@dataclass(frozen=True)
class CloudSource:
    """The `clouds`, the `maps` that they are read from, and a `note` on them."""

    clouds: Clouds = field(default_factory=Clouds)
    note: str = "clear sky"
    maps: Sequence[Raster] = ()


def cloud_source(request: CloudRequest, days: Sequence[date] | None) -> CloudSource:
    """Return the clouds, which must have a mask for each of `days`."""
    given, fill = request.cloud_mask, request.cloud_fill
    if request.weather:
        return CloudSource(note=request.weather.source)
    if given is None:
        if request.cloud_cover is None:
            return CloudSource()
        clouds = Clouds(float(cover.mask(request.cloud_cover, request.k)))
        return CloudSource(clouds, f"cloud cover {request.cloud_cover:g}")
    note = given.source.replace("cloud_mask=", "cloud mask ")
    if not isinstance(given, RasterSeries):
        return CloudSource(Clouds(given.name), note, [_checked(given)])
    if days is None:
        raise TsparError(f"{given.source} is a dataset. Give the day in start=.")
    by_day = maps_by_day(given, days)
    if missing := [day for day in days if day not in by_day]:
        lacking = f"{given.source} has no map for {listing(missing, 5)}"
        if fill is None:
            raise TsparError(
                f"{lacking}. Change start and end, or give the cloud cover of such days with "
                "cloud_fill=."
            )
        warn(f"{lacking}; cloud_fill is used there.")
    usual = float(cover.mask(fill if missing and fill else 0, request.k))
    clouds = Clouds(usual, {day: mask.name for day, mask in by_day.items()})
    return CloudSource(clouds, note, [_checked(one) for one in dict.fromkeys(by_day.values())])


def maps_by_day(series: RasterSeries, days: Sequence[date]) -> dict[date, Raster]:
    """Return the map of each of `days` that has one. A map may stand for several days."""
    wanted = set(days)
    maps: dict[date, Raster] = {}
    for raster, start, end in series.maps:
        if end and (start.time(), end.time()) != (time(), time()):
            raise TsparError(
                f"{series.source}: <{raster.name}> does not span whole days. Use t.rast.aggregate."
            )
        count = (end - start).days if end else 1
        covered = wanted.intersection(start.date() + timedelta(n) for n in range(count))
        if twice := covered & maps.keys():
            raise TsparError(f"{series.source} has two maps for {min(twice)}. Drop one of them.")
        maps |= dict.fromkeys(covered, raster)
    return maps


def _checked(mask: Raster) -> Raster:
    if mask.units == COVER_UNITS:
        raise TsparError(
            f"{mask.source} is a map of cloud cover, not a mask. Give v.cloud.idw's output=."
        )
    return bounded(mask, 0, 1)
