"""The CRS and the units of a LAS file, from its WKT or its GeoTIFF keys."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pyproj

from tspar.canopy.geokeys import GeoKeys, UnknownUnitError
from tspar.errors import TsparError, warn
from tspar.terrain.geography import height_unit
from tspar.units import LONGEST_UNIT, SHORTEST_UNIT

_WKT_RECORD = 2112


class Reference(NamedTuple):
    """A file's horizontal `crs`, and factors from its coordinates to that one's and to metres."""

    crs: pyproj.CRS
    xy_scale: float
    zscale: float


class _Wkt(NamedTuple):
    crs: pyproj.CRS | None = None
    height_unit: float | None = None

    @property
    def unit(self) -> None:
        """No horizontal unit but the CRS's own."""


def reference_of(
    header: Any, path: Path, given: pyproj.CRS | None, zscale: float | None
) -> Reference:
    """Return what a header states, unless a CRS or a `zscale` is `given`.

    Without a unit of their own, heights have the horizontal one.
    """
    first, *others = _statements(header, path, quiet=given is not None)
    if (crs := given or first.crs) is None:
        raise TsparError(
            f"input: {path} states no coordinate reference system (CRS) that can be read. Name it "
            "with crs=, as in crs=EPSG:32610."
        )
    own = 1.0 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    try:
        unit = own if given or crs.is_geographic else first.unit or own
    except UnknownUnitError as error:
        raise TsparError(f"input: {path} has an unknown unit ({error}). Give crs=.") from None
    cure = "Give the metres in its unit of height with zscale=."
    try:
        stated = (one.height_unit for one in (first, *others))
        zscale = zscale or (given and height_unit(given)) or next(filter(None, stated), unit)
    except UnknownUnitError as error:
        raise TsparError(f"input: {path} has an unknown unit ({error}). {cure}") from None
    if not SHORTEST_UNIT <= zscale <= LONGEST_UNIT:
        raise TsparError(f"input: {path} states heights in units of {zscale:g} m. {cure}")
    return Reference(crs.to_2d(), round(unit / own, 12), zscale)


def _statements(header: Any, path: Path, *, quiet: bool) -> list[_Wkt | GeoKeys]:
    """Return the statements that count, the deciding one first: the header's WKT bit names it."""
    records = [*header.vlrs, *(header.evlrs or ())]
    texts = (one.record_data_bytes() for one in records if one.record_id == _WKT_RECORD)
    stated = (_read_wkt(text.decode(errors="replace").strip("\0 ")) for text in texts)
    wkt, keys = next((one for one in stated if any(one)), _Wkt()), GeoKeys.of(records)
    both: list[_Wkt | GeoKeys] = [wkt, keys] if header.global_encoding.wkt else [keys, wkt]
    first, second = (one.crs for one in both)
    if first is None or second is None:
        return both if second is None else both[::-1]
    if _figures(both[0], first) == _figures(both[1], second):
        return both
    if not quiet:
        warn(
            f"{path} states two CRSs, {first.name} and {second.name}. The first is used, as its "
            "header's WKT bit says. If that is wrong, give crs=."
        )
    return both[:1]


def _figures(statement: _Wkt | GeoKeys, crs: pyproj.CRS) -> list[float]:
    """Return a CRS's unit and its projection's parameters, which tell it whatever its name."""
    unit = crs.axis_info[0].unit_conversion_factor
    with suppress(UnknownUnitError):
        unit = statement.unit or unit
    operation = (crs.source_crs if crs.is_bound and crs.source_crs else crs).coordinate_operation
    params = operation.params if operation else ()
    values = [unit, *(float(one.value) * one.unit_conversion_factor for one in params)]
    return sorted(float(f"{value:.4g}") for value in values if value)


def _read_wkt(text: str) -> _Wkt:
    """Read WKT, also with ESRI's VERTCS inside its PROJCS, or a broken COMPD_CS around it."""
    unit = None
    if vertical := _element(text, "VERT_?CS"):
        text = re.sub(rf",\s*{re.escape(vertical)}", "", text)
        text = _element(text, "PROJCS") or _element(text, "GEOGCS")
        stated = re.search(r'UNIT\s*\[\s*"[^"]*"\s*,\s*([\d.]+(?:[eE][-+]?\d+)?)', vertical)
        unit = float(stated[1]) if stated else None
    with suppress(pyproj.exceptions.CRSError):
        crs = pyproj.CRS.from_wkt(text)
        if crs.is_projected or crs.is_geographic:
            return _Wkt(crs.to_2d(), unit or height_unit(crs))
    return _Wkt(None, unit)


def _element(text: str, name: str) -> str:
    """Return the first element of some name, with all that it holds; or nothing."""
    depth = 0
    if start := re.search(rf"\b{name}\s*\[", text):
        for mark in re.finditer(r'"[^"]*"|[][]', text[start.start() :]):
            depth += {"[": 1, "]": -1}.get(mark[0], 0)
            if not depth:
                return text[start.start() : start.start() + mark.end()]
    return ""
