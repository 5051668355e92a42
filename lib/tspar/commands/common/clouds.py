"""The cloud options of the solar modules, as a mask for each day."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from functools import lru_cache

from tspar.arrays import Values
from tspar.cloud import cover
from tspar.commands.common.options import Options
from tspar.commands.common.sunlight import Reader, Sunlight, check_bounds
from tspar.errors import TsparError, listing, warn
from tspar.gis import dataset, raster
from tspar.gis.raster import Raster
from tspar.gis.workspace import Workspace

#: The units of v.cloud.idw's maps. They tell a mask from a cloud cover given in its place.
MASK_UNITS, COVER_UNITS = "share of clear-sky light", "cloud cover fraction"


@dataclass(frozen=True)
class Clouds:
    """The mask of the days in `by_day`, and the `usual` one of all others."""

    usual: Raster | Values = 1.0
    by_day: dict[date, Raster] = field(default_factory=dict)
    note: str = "clear sky"
    dataset_name: str = ""

    @property
    def maps(self) -> list[Raster]:
        """Every map that is read."""
        masks = dict.fromkeys(self.by_day.values())
        return [*masks, self.usual] if isinstance(self.usual, Raster) else list(masks)

    @property
    def inputs(self) -> list[str]:
        """The full names of the maps and the dataset that are read."""
        return [self.dataset_name, *(mask.name for mask in self.maps)]

    def masks(self, read: Reader) -> Callable[[date], Values]:
        """Return a function that gives a day's mask at the sites of `read`."""
        cached = lru_cache(maxsize=1)(read)

        def on(day: date) -> Values:
            mask = self.by_day.get(day, self.usual)
            return cached(mask) if isinstance(mask, Raster) else mask

        return on


def parse_k(options: Options) -> float:
    """Return the option ``k``. Under 1, an overcast sky would give negative light."""
    return options.number("k", cover.DEFAULT_K, 1, 100)


def parse_clouds(workspace: Workspace, options: Options, sunlight: Sunlight) -> Clouds:
    """Check ``cloud_cover``, ``cloud_mask``, ``cloud_fill`` and ``k``."""
    name = options["cloud_mask"]
    if not name:
        if not options["cloud_cover"]:
            return Clouds()
        return Clouds(_mask(options, "cloud_cover"), note=f"cloud cover {options['cloud_cover']}")
    source, note = f"cloud_mask={name}", f"cloud mask {name}"
    series = dataset.find(workspace, name)
    if raster.exists(name):
        if series:
            raise TsparError(f"{source} names both a raster and a dataset. Rename one of them.")
        return Clouds(_checked(Raster.find(workspace, name, "cloud_mask")), note=note)
    if not series:
        raise TsparError(f"{source}: no such raster map or dataset. Make one with v.cloud.idw.")
    days = [day.day for day, lit in zip(sunlight.period.days, sunlight.daylit, strict=True) if lit]
    by_day = _daily_masks(workspace, series, source, days)
    missing = [day for day in days if day not in by_day]
    if missing and not options["cloud_fill"]:
        raise TsparError(
            f"{source} has no map for {listing(missing, 5)}. Change start and end, or give the "
            "cloud cover of such days with cloud_fill=."
        )
    if missing:
        warn(f"{source} has no map for {listing(missing, 5)}; cloud_fill is used there.")
    return Clouds(_mask(options, "cloud_fill") if missing else 1.0, by_day, note, series)


def _mask(options: Options, name: str) -> float:
    value = options.number(name)
    if fault := cover.fault(value):
        raise TsparError(f"{name}={options[name]} {fault}.")
    return float(cover.mask(value, parse_k(options)))


def _checked(mask: Raster) -> Raster:
    if mask.units == COVER_UNITS:
        raise TsparError(
            f"{mask.source} is a map of cloud cover, not a mask. Give v.cloud.idw's output=."
        )
    check_bounds(mask, 0, 1)
    return mask


def _daily_masks(
    workspace: Workspace, name: str, source: str, days: Sequence[date]
) -> dict[date, Raster]:
    """Return the map of each of `days` that has one. A map may stand for several days."""
    wanted = set(days)
    masks: dict[date, Raster] = {}
    for member in dataset.members(workspace, name, source):
        first = member.start.date()
        end = member.end or member.start + timedelta(1)
        if member.end and (member.start.time(), end.time()) != (time(), time()):
            raise TsparError(
                f"{source}: <{member.name}> does not span whole days. Use t.rast.aggregate."
            )
        covered = wanted.intersection(
            first + timedelta(n) for n in range((end.date() - first).days)
        )
        if twice := covered & masks.keys():
            raise TsparError(f"{source} has two maps for {min(twice)}. Unregister one of them.")
        if covered:
            mask = Raster.find(workspace, member.name, "cloud_mask")
            masks |= dict.fromkeys(covered, _checked(mask))
    return masks
