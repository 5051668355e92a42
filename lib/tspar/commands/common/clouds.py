"""The cloud options of the solar modules, as a mask for each day."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta

from tspar.cloud import cover
from tspar.commands.common.options import Options
from tspar.commands.common.terrain import bounded_map
from tspar.errors import TsparError, listing, warn
from tspar.gis import dataset
from tspar.gis.raster import Raster
from tspar.gis.workspace import Workspace
from tspar.model.totals import Clouds

#: The units of v.cloud.idw's maps. They tell a mask from a cloud cover given in its place.
MASK_UNITS, COVER_UNITS = "share of clear-sky light", "cloud cover fraction"


@dataclass(frozen=True)
class CloudSource:
    """The `clouds`, the `maps` and `dataset` that they are read from, and a `note` on them."""

    clouds: Clouds = field(default_factory=Clouds)
    note: str = "clear sky"
    maps: Sequence[Raster] = ()
    dataset: str = ""


def parse_k(options: Options) -> float:
    """Return the option ``k``. Under 1, an overcast sky would give negative light."""
    return options.number("k", cover.DEFAULT_K, 1, 100)


def parse_clouds(
    workspace: Workspace, options: Options, days: Sequence[date] | None
) -> CloudSource:
    """Check ``cloud_cover``, ``cloud_mask``, ``cloud_fill`` and ``k``; `days` need a mask."""
    name = options["cloud_mask"]
    if not name:
        if not options["cloud_cover"]:
            return CloudSource()
        note = f"cloud cover {options['cloud_cover']}"
        return CloudSource(Clouds(_mask(options, "cloud_cover")), note)
    source, note = f"cloud_mask={name}", f"cloud mask {name}"
    series = dataset.find(workspace, name)
    if workspace.find("cell", name):
        if series:
            raise TsparError(f"{source} names both a raster and a dataset. Rename one of them.")
        mask = _mask_map(workspace, name)
        return CloudSource(Clouds(mask.name), note, [mask])
    if not series:
        raise TsparError(f"{source}: no such raster map or dataset. Make one with v.cloud.idw.")
    if days is None:
        raise TsparError(f"{source} is a dataset. Give the day in start=.")
    by_day = _daily_masks(workspace, series, source, days)
    missing = [day for day in days if day not in by_day]
    if missing and not options["cloud_fill"]:
        raise TsparError(
            f"{source} has no map for {listing(missing, 5)}. Change start and end, or give the "
            "cloud cover of such days with cloud_fill=."
        )
    if missing:
        warn(f"{source} has no map for {listing(missing, 5)}; cloud_fill is used there.")
    names = {day: mask.name for day, mask in by_day.items()}
    clouds = Clouds(_mask(options, "cloud_fill") if missing else 1.0, names)
    return CloudSource(clouds, note, list(dict.fromkeys(by_day.values())), series)


def _mask(options: Options, name: str) -> float:
    value = options.number(name)
    if fault := cover.fault(value):
        raise TsparError(f"{name}={options[name]} {fault}.")
    return float(cover.mask(value, parse_k(options)))


def _mask_map(workspace: Workspace, name: str) -> Raster:
    mask = bounded_map(workspace, name, "cloud_mask", 0, 1)
    if mask.units == COVER_UNITS:
        raise TsparError(
            f"{mask.source} is a map of cloud cover, not a mask. Give v.cloud.idw's output=."
        )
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
            masks |= dict.fromkeys(covered, _mask_map(workspace, member.name))
    return masks
