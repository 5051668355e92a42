"""GeoTIFF keys, in which LAS files before version 1.4 state their CRS."""

import struct
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyproj

_MODEL, _GEOGRAPHIC, _PROJECTED, _PROJECTION, _METHOD, _UNIT = 1024, 2048, 3072, 3074, 3075, 3076
_VERTICAL_CRS, _VERTICAL_UNIT = 4096, 4099
_USER_DEFINED = 32767
# The LAS records, and TIFF tags, of the keys and of their numbers and texts.
_KEYS, _NUMBERS, _TEXTS = 34735, 34736, 34737


class UnknownUnitError(ValueError):
    """A key names a unit that EPSG does not know."""


@dataclass(frozen=True)
class GeoKeys:
    """The bytes of a file's `records` of projection, by their number."""

    records: dict[int, bytes]

    @classmethod
    def of(cls, records: list[Any]) -> "GeoKeys":
        """Return the keys among laspy's records."""
        own = (one for one in records if one.record_id in {_KEYS, _NUMBERS, _TEXTS})
        return cls(
            {r.record_id: r.record_data_bytes() for r in own if r.user_id == "LASF_Projection"}
        )

    @cached_property
    def crs(self) -> pyproj.CRS | None:
        """The horizontal CRS, by its code or as the keys define it."""
        codes = self._codes
        is_projected = codes.get(_MODEL) == 1 or bool({_PROJECTED, _PROJECTION, _METHOD} & {*codes})
        with suppress(KeyError, pyproj.exceptions.CRSError):
            return pyproj.CRS.from_epsg(codes[_PROJECTED if is_projected else _GEOGRAPHIC])
        defined = {_PROJECTION, _METHOD} & {*codes} if is_projected else _GEOGRAPHIC in codes
        crs = self._by_gdal(1 if is_projected else 2) if defined else None
        return crs if crs and (crs.is_projected if is_projected else crs.is_geographic) else None

    @property
    def unit(self) -> float | None:
        """The metres in the horizontal unit. It may put a CRS that is in metres into feet."""
        return None if self._codes.get(_UNIT) == _USER_DEFINED else self._length(_UNIT)

    @property
    def height_unit(self) -> float | None:
        """The metres in the unit of height, if it is stated."""
        if unit := self._length(_VERTICAL_UNIT):
            return unit
        with suppress(KeyError, pyproj.exceptions.CRSError):
            vertical = pyproj.CRS.from_epsg(self._codes[_VERTICAL_CRS])
            if vertical.is_vertical:
                return float(vertical.axis_info[0].unit_conversion_factor)
        return None

    @cached_property
    def _entries(self) -> list[tuple[int, ...]]:
        """Each key's number, record, count and value. Writers pad the list with zeros."""
        body = self.records.get(_KEYS, b"")[8:]
        return sorted(
            key for key in struct.iter_unpack("<4H", body[: len(body) // 8 * 8]) if key[0]
        )

    @cached_property
    def _codes(self) -> dict[int, int]:
        return {key: value for key, record, _, value in self._entries if value and not record}

    def _length(self, key: int) -> float | None:
        if key not in self._codes:
            return None
        units = pyproj.database.get_units_map("EPSG", "linear", allow_deprecated=True).values()
        for unit in units:
            if unit.code == str(self._codes[key]):
                return float(unit.conv_factor)
        raise UnknownUnitError(f"GeoKey {key} is {self._codes[key]}")

    def _by_gdal(self, model: int) -> pyproj.CRS | None:
        """Let GDAL read the keys, from a GeoTIFF of one cell."""
        import rasterio

        own = (key for key in self._entries if _MODEL < key[0] < _VERTICAL_CRS)
        # GDAL drops all the keys if one points to a record that is not there.
        keys = [(_MODEL, 0, 1, model), *(k for k in own if not k[1] or k[1] in self.records)]
        directory = b"".join(struct.pack("<4H", *key) for key in [(1, 1, 0, len(keys)), *keys])
        with warnings.catch_warnings(), suppress(rasterio.errors.RasterioError):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            content = _tiff(self.records | {_KEYS: directory})
            with rasterio.MemoryFile(content) as file, file.open() as image:
                return pyproj.CRS(image.crs.to_wkt()) if image.crs else None
        return None


def _tiff(records: dict[int, bytes]) -> bytes:
    """Return a TIFF of one byte, with the `records` as its tags."""
    # Width, height, bits, colours, and the place and size of the one strip; all of type SHORT.
    tags = [(tag, 3, 1, value) for tag, value in {256: 1, 257: 1, 258: 8, 262: 1, 273: 8}.items()]
    tags, data = [*tags, (279, 3, 1, 1)], bytes(8)
    for tag, kind, size in ((_KEYS, 3, 2), (_NUMBERS, 12, 8), (_TEXTS, 2, 1)):
        if content := records.get(tag):
            content = content.replace(b"\0", b"|").ljust(8) + b"\0" if tag == _TEXTS else content
            tags.append((tag, kind, len(content) // size, 8 + len(data)))
            data += content + bytes(len(content) % 2)
    entries = b"".join(struct.pack("<HHII", *tag) for tag in tags)
    start = struct.pack("<2sHI", b"II", 42, 8 + len(data))
    return start + data + struct.pack("<H", len(tags)) + entries + bytes(4)
