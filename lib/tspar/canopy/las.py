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
from tspar.canopy import extent
from tspar.canopy.las_crs import reference_of
from tspar.errors import TsparError, warn

CHUNK = 500_000
_DEGREES_PER_SCAN_UNIT = 0.006
# A transformation that moves no point this far is none: in metres or feet, and in degrees.
_NO_SHIFT, _NO_TURN = 1e-3, 1e-8
_OVERLAP_CLASS, _METRES_PER_DEGREE = 12, 111_000
# A header is doubted if it gives each point more than so many m², on a side of so many metres.
_SPARSE, _WIDE = 100, 2000
_PROBED = 2000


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
    synthetic: Array
    overlap: Array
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
    """A file's header, and the way from its coordinates to those of the project.

    `bounds` are its west, east, south and north there: the header's, until it is `measured`.
    """

    def __init__(
        self, path: Path, project: pyproj.CRS | None, crs: pyproj.CRS | None, zscale: float | None
    ) -> None:
        """Read the header. `crs` and `zscale` [m per unit], if given, replace the file's own.

        Without a `project`, the file's own CRS serves as that.
        """
        self.path = path
        with self._reading(), laspy.open(path) as reader:
            header = reader.header
        self.count, self.version = self._true_count(header), str(header.version)
        self.crs, self._xy_scale, self.zscale = reference_of(header, path, crs, zscale)
        self.project = project or self.crs
        try:
            self._transformer = pyproj.Transformer.from_crs(self.crs, self.project, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise TsparError(
                f"input: the CRS of {path}, {self.crs.name}, cannot be converted to the "
                "project's. Name the right one with crs=."
            ) from None
        unit = self.crs.axis_info[0].unit_conversion_factor * self._xy_scale
        self._metre = 1 / (_METRES_PER_DEGREE if self.crs.is_geographic else unit)
        self._extent = np.array([header.mins[:2], header.maxs[:2]]).T.ravel()
        self._step = 1.01 * max(header.scales[:2])
        self._seen = extent.bounds_of(np.empty(0), np.empty(0))
        self.measured, self.strays = False, 0
        self._place()
        width, height = np.diff(self._extent)[::2] / self._metre
        is_sparse = width * height > _SPARSE * self.count and self.width > _WIDE
        if self.count and (
            is_sparse or not (width * height > 0 and np.isfinite(self.bounds).all())
        ):
            self.measure()

    @property
    def width(self) -> float:
        """The longer side [m] of the bounds."""
        return float(np.diff(self._extent)[::2].max() / self._metre)

    @property
    def belies_its_header(self) -> bool:
        """Whether the points, all of which were read, pass its bounds or fill little of them."""
        sides = [np.diff(own)[::2] + 10 * self._metre for own in (self._extent, self._seen)]
        is_wrong = not extent.holds(self._extent, self._seen, self._step)
        return not self.measured and (is_wrong or sides[0].prod() > 4 * sides[1].prod())

    def probe(self) -> None:
        """Hold the header's bounds against the first and last points, and measure if they fail."""
        with self._opened() as reader:
            ends = [reader.read_points(_PROBED)]
            if self.count > _PROBED:
                reader.seek(self.count - _PROBED)
                ends.append(reader.read_points(_PROBED))
        found = (extent.bounds_of(np.asarray(one.x), np.asarray(one.y)) for one in ends)
        if not extent.holds(self._extent, extent.union(*found), self._step):
            self.measure()

    def measure(self) -> None:
        """Take the bounds from the points, and tell of a wrong header or of strays."""
        if self.measured:
            return

        def places() -> Iterator[tuple[Array, Array]]:
            return ((np.asarray(one.x), np.asarray(one.y)) for one in self._points())

        stated, self.measured = self._extent, True
        whole, self._extent, self.strays = extent.without_strays(places, self.count, self._metre)
        if self.strays:
            warn(
                f"{self.path}: stray points far from the rest, {self.strays:,} of them, stretch "
                f"its bounds to {_shown(whole)}. They are left out; {_shown(self._extent)} is kept."
            )
        elif not np.allclose(stated, whole, rtol=0, atol=self._step):
            warn(
                f"{self.path}: the bounds in its header, {_shown(stated)}, are wrong. Those of "
                f"its points are used, {_shown(whole)}."
            )
        self._place()
        if not np.isfinite(self.bounds).all():
            raise TsparError(
                f"input: the coordinates in {self.path} do not fit its CRS, {self.crs.name}. "
                "Name the right one with crs=."
            )

    def chunks(self) -> Iterator[Returns]:
        """Yield all the returns, a bounded number at a time."""
        return map(self._returns, self._points())

    def _place(self) -> None:
        """Find the bounds in the project."""
        with np.errstate(invalid="ignore"):
            sides = np.linspace(self._extent[::2], self._extent[1::2], 9) * self._xy_scale
        own = np.array(np.meshgrid(*sides.T))
        moved = np.array(self._transformer.transform(own[0], own[1]))
        least = _NO_TURN if self.project.is_geographic else _NO_SHIFT
        self.reprojected = not np.allclose(moved, own, rtol=0, atol=least)
        self.bounds = extent.bounds_of(*(moved if self.reprojected else own))

    def _true_count(self, header: Any) -> int:
        """Return the number of points. A writer that was cut short leaves too few in the header."""
        count, size = int(header.point_count), self.path.stat().st_size
        ends = size, header.start_of_first_evlr, header.start_of_waveform_data_packet_record
        stored = min(end for end in ends if end >= header.offset_to_point_data or end == size)
        room, rest = divmod(stored - header.offset_to_point_data, header.point_format.size)
        if header.are_points_compressed:
            if not count and room > _PROBED // 100:
                raise self._damaged("its header counts no points, though it holds some")
            return count
        if room < count:
            raise self._damaged("it is shorter than its header says")
        if room > count:
            used = "All are read." if not rest else "Those are left out; repair the header."
            warn(f"{self.path} holds {room - count:,} points more than its header says. {used}")
        return count if rest else int(room)

    def _points(self) -> Iterator[Any]:
        seen = 0
        with self._opened() as reader:
            for points in reader.chunk_iterator(CHUNK):
                seen += len(points)
                yield points
        if seen < self.count:
            raise self._damaged(f"it holds {seen:,} of {self.count:,} points")

    def _returns(self, points: Any) -> Returns:
        x, y, z = np.asarray(points.x), np.asarray(points.y), np.asarray(points.z)
        self._seen = extent.union(self._seen, extent.bounds_of(x, y))
        if self._xy_scale != 1:
            x, y = x * self._xy_scale, y * self._xy_scale
        if self.reprojected:
            x, y = self._transformer.transform(x, y)
        fields, classes = set(points.point_format.dimension_names), np.array(points.classification)
        overlap = classes == _OVERLAP_CLASS
        if "scan_angle" in fields:
            angle = np.asarray(points.scan_angle) * np.float32(_DEGREES_PER_SCAN_UNIT)
            overlap |= np.asarray(points.overlap).astype(bool)
        else:
            angle = np.array(points.scan_angle_rank)
        return Returns(
            x,
            y,
            z * self.zscale,
            classes,
            np.asarray(points.return_number),
            np.asarray(points.number_of_returns),
            np.asarray(points.withheld).astype(bool),
            np.asarray(points.synthetic).astype(bool),
            overlap,
            angle,
            np.asarray(points.gps_time) if "gps_time" in fields else None,
        )

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        with self._reading(), laspy.open(self.path) as reader:
            reader.header.point_count = self.count
            yield reader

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


def _shown(bounds: Array) -> str:
    return "x {:.9g} to {:.9g} and y {:.9g} to {:.9g}".format(*bounds)
