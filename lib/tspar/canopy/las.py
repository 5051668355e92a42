"""LAS, LAZ and COPC files as streams of returns in the project's coordinates."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import laspy
import numpy as np
import pyproj

from tspar.arrays import Array
from tspar.errors import TsparError

CHUNK = 500_000
# GeoTIFF keys: the kind of CRS, its unit, the vertical CRS and the vertical unit.
_MODEL_KEY, _UNIT_KEY, _VERTICAL_CRS_KEY, _VERTICAL_UNIT_KEY = 1024, 3076, 4096, 4099
_PROJECTED = 1
_DEGREES_PER_SCAN_UNIT = 0.006
# A transformation that moves no point this far is none: in metres or feet, and in degrees.
_NO_SHIFT, _NO_TURN = 1e-3, 1e-8


@dataclass(frozen=True)
class Returns:
    """Returns at `x` and `y` in the project's CRS and `z` [m], with what the file says of them."""

    x: Array
    y: Array
    z: Array
    classes: Array
    number: Array
    count: Array
    withheld: Array
    scan_angle: Array
    time: Array | None


def find_files(names: list[str]) -> list[Path]:
    """Return the files named, and those in the folders named, each once."""
    paths = []
    for name in names:
        path = Path(name)
        if not path.exists():
            raise TsparError(f"input: there is no file or folder {name}. Check the path.")
        found = [path]
        if path.is_dir():
            # macOS leaves hidden companions with the same ending.
            visible = (file for file in sorted(path.iterdir()) if not file.name.startswith("."))
            found = [file for file in visible if file.suffix.lower() in {".las", ".laz"}]
        if not found:
            raise TsparError(f"input: the folder {name} holds no .las or .laz file. Name another.")
        paths += found
    return list({path.resolve(): path for path in paths}.values())


class LasFile:
    """A file's header, and the way from its coordinates to those of the project."""

    def __init__(
        self, path: Path, project: pyproj.CRS | None, crs: pyproj.CRS | None, zscale: float | None
    ) -> None:
        """Read the header. `crs` and `zscale` [m per unit], if given, replace the file's own.

        Without a `project`, the file's own CRS serves as that.
        """
        self.path = path
        with self._reading(), laspy.open(path) as reader:
            header = reader.header
        self.count, self.version = int(header.point_count), str(header.version)
        stored = header.offset_to_point_data + self.count * header.point_format.size
        if not header.are_points_compressed and path.stat().st_size < stored:
            raise self._damaged("it is shorter than its header says")
        keys = {} if crs else _geo_keys(header)
        whole = crs or self._own_crs(header, keys)
        self.crs = whole.to_2d()
        self.project = project = project or self.crs
        unit = 1.0 if self.crs.is_geographic else self.crs.axis_info[0].unit_conversion_factor
        self._xy_scale = 1.0
        # GeoTIFF keys may put a CRS that is defined in metres into feet.
        if not self.crs.is_geographic and not _has_wkt(header):
            self._xy_scale = round((_unit_length(keys.get(_UNIT_KEY)) or unit) / unit, 12)
        self.zscale = zscale or _vertical_unit(whole, keys) or unit * self._xy_scale
        try:
            self._transformer = pyproj.Transformer.from_crs(self.crs, project, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise TsparError(
                f"input: the CRS of {path}, {self.crs.name}, cannot be converted to the "
                "project's. Name the right one with crs=."
            ) from None
        x, y = (
            np.linspace(header.mins[axis], header.maxs[axis], 9) * self._xy_scale for axis in (0, 1)
        )
        own = np.array(np.meshgrid(x, y))
        moved = np.array(self._transformer.transform(own[0], own[1]))
        self.reprojected = not np.allclose(
            moved, own, rtol=0, atol=_NO_TURN if project.is_geographic else _NO_SHIFT
        )
        x, y = moved if self.reprojected else own
        if self.count and not np.isfinite(x + y).all():
            raise TsparError(
                f"input: the coordinates in {path} do not fit its CRS, {self.crs.name}. "
                "Name the right one with crs=."
            )
        #: West, east, south and north in the project's CRS.
        self.bounds = np.array([x.min(), x.max(), y.min(), y.max()])

    def chunks(self) -> Iterator[Returns]:
        """Yield all the returns, a bounded number at a time."""
        seen = 0
        with self._reading(), laspy.open(self.path) as reader:
            for points in reader.chunk_iterator(CHUNK):
                seen += len(points)
                yield self._returns(points)
        if seen < self.count:
            raise self._damaged(f"it holds {seen:,} of {self.count:,} points")

    def _returns(self, points: Any) -> Returns:
        x, y, z = np.asarray(points.x), np.asarray(points.y), np.asarray(points.z)
        if self._xy_scale != 1:
            x, y = x * self._xy_scale, y * self._xy_scale
        if self.reprojected:
            x, y = self._transformer.transform(x, y)
        fields = set(points.point_format.dimension_names)
        if "scan_angle" in fields:
            angle = np.asarray(points.scan_angle) * np.float32(_DEGREES_PER_SCAN_UNIT)
        else:
            angle = np.array(points.scan_angle_rank)
        return Returns(
            x,
            y,
            z * self.zscale,
            np.array(points.classification),
            np.asarray(points.return_number),
            np.asarray(points.number_of_returns),
            np.asarray(points.withheld).astype(bool),
            angle,
            np.asarray(points.gps_time) if "gps_time" in fields else None,
        )

    def _own_crs(self, header: Any, keys: dict[int, int]) -> pyproj.CRS:
        try:
            crs: pyproj.CRS | None = header.parse_crs()
        except pyproj.exceptions.CRSError:
            crs = None
        # Of a custom projection in GeoTIFF keys, laspy gives only the datum.
        if crs is None or (crs.is_geographic and keys.get(_MODEL_KEY) == _PROJECTED):
            raise TsparError(
                f"input: {self.path} states no coordinate reference system (CRS) that can be "
                "read. Name it with crs=, as in crs=EPSG:32610."
            )
        return crs

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            # A panic in the Rust decompressor is no Exception.
            if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
                raise
            if "No LazBackend" in str(error):
                raise ModuleNotFoundError(name="lazrs") from None
            if isinstance(error, PermissionError):
                raise
            raise self._damaged(str(error).rstrip(".") or type(error).__name__) from None

    def _damaged(self, cause: str) -> TsparError:
        return TsparError(
            f"input: {self.path} is truncated, damaged or not LAS ({cause}). Get it again."
        )


def _records(header: Any) -> list[Any]:
    return [*header.vlrs, *(header.evlrs or ())]


def _has_wkt(header: Any) -> bool:
    wkt = laspy.vlrs.known.WktCoordinateSystemVlr
    return any(isinstance(record, wkt) and record.string for record in _records(header))


def _geo_keys(header: Any) -> dict[int, int]:
    directories = (getattr(record, "geo_keys", ()) for record in _records(header))
    return {k.id: k.value_offset for keys in directories for k in keys if not k.tiff_tag_location}


def _unit_length(code: int | None) -> float | None:
    """Return the metres in the unit with an EPSG code."""
    units = pyproj.database.get_units_map(auth_name="EPSG", category="linear").values()
    return next((unit.conv_factor for unit in units if unit.code == str(code)), None)


def _vertical_unit(crs: pyproj.CRS, keys: dict[int, int]) -> float | None:
    """Return the metres in the unit of height, if the file states one."""
    if len(crs.axis_info) == 3:
        return float(crs.axis_info[2].unit_conversion_factor)
    if unit := _unit_length(keys.get(_VERTICAL_UNIT_KEY)):
        return unit
    try:
        vertical = pyproj.CRS.from_epsg(keys[_VERTICAL_CRS_KEY])
    except (KeyError, pyproj.exceptions.CRSError):
        return None
    return float(vertical.axis_info[0].unit_conversion_factor) if vertical.is_vertical else None
