"""Where cells are on the Earth, and how the grid lies on the ground there.

One matrix per cell covers the turn from grid north to true north, the map scale,
feet, and the narrowing cells of a longitude/latitude grid.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pyproj

from tspar.arrays import Array, picked, upsample
from tspar.earth import EARTH_RADIUS, local_axes
from tspar.errors import TsparError
from tspar.terrain.grid import Box, Grid

WGS84 = pyproj.Geod(ellps="WGS84")
# Frames are exact at nodes this far apart [m] and linear between them.
_NODE_SPACING = 2000.0
_MOST_CELLS_PER_NODE = 64
_FEW_NODES = 10_000


@dataclass(frozen=True)
class Frames:
    """The place [°] of cells, and the ground [m] that one step in the grid covers.

    `metres` has shape (2, 2, ...): east and north, per column and per row.
    """

    latitude: Array
    longitude: Array
    metres: Array

    @cached_property
    def determinant(self) -> Array:
        """The cell's area [m²], with a sign."""
        (a, b), (c, d) = self.metres
        return np.asarray(a * d - b * c)

    @cached_property
    def steps(self) -> Array:
        """The inverse of `metres`: columns and rows, per metre east and per metre north."""
        (a, b), (c, d) = self.metres
        return np.asarray(np.array([[d, -b], [-c, a]]) / self.determinant)

    def take(self, cells: Array) -> "Frames":
        """Return the frames where the mask `cells` is true, as flat arrays."""
        return Frames(
            *(picked(values, cells) for values in (self.latitude, self.longitude, self.metres))
        )


def height_unit(crs: pyproj.CRS) -> float | None:
    """Return the length [m] of the unit of a CRS's vertical axis, if it has one."""
    axes = (axis for axis in crs.axis_info if axis.direction == "up")
    return next((float(axis.unit_conversion_factor) for axis in axes), None)


class Geography:
    """A coordinate reference system, given as WKT or as anything else that pyproj reads."""

    def __init__(self, crs: str | pyproj.CRS, vertical: float | None = None) -> None:
        """Take the length [m] of the `vertical` unit, where `crs` may lack it."""
        whole = pyproj.CRS(crs)
        self.crs = whole.to_2d() if len(whole.axis_info) == 3 else whole
        #: The length [m] of the unit of its vertical axis, if it has one.
        self.height_unit = height_unit(whole) or vertical
        self.is_geographic = self.crs.is_geographic

    @cached_property
    def _transformer(self) -> pyproj.Transformer:
        return pyproj.Transformer.from_crs(self.crs, "EPSG:4326", always_xy=True)

    @property
    def metres_per_unit(self) -> float:
        """The length of a map unit; 1 for longitude/latitude, whose heights are in metres."""
        return 1.0 if self.is_geographic else float(self.crs.axis_info[0].unit_conversion_factor)

    def to_lonlat(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return WGS 84 longitude and latitude [°]; NaN where the map shows no Earth."""
        x, y = np.broadcast_arrays(x, y)
        lon, lat = np.array(self._transformer.transform(x, y))
        known = np.isfinite(lon) & (np.abs(lat) <= 90)
        return np.where(known, lon, np.nan), np.where(known, lat, np.nan)

    def places(self, grid: Grid) -> tuple[Array, Array]:
        """Return the longitude and latitude [°] of every cell."""
        return self.to_lonlat(grid.x(np.arange(grid.cols)), grid.y(np.arange(grid.rows))[:, None])

    def from_lonlat(self, longitude: Array, latitude: Array) -> tuple[Array, Array]:
        """Return the map coordinates of WGS 84 places [°]."""
        x, y = self._transformer.transform(longitude, latitude, direction="INVERSE")
        return np.asarray(x), np.asarray(y)

    def beside(self, x: Array, grid: Grid) -> Array:
        """Return eastings, with longitudes taken round the Earth to where `grid` is."""
        if not self.is_geographic:
            return x
        return np.asarray(x + 360 * np.round(((grid.west + grid.east) / 2 - x) / 360))

    def distance(self, x: Array, y: Array, x0: float, y0: float) -> Array:
        """Return distances [m] to one point: geodesics in longitude/latitude, else on the map."""
        if not self.is_geographic:
            return np.asarray(np.hypot(x - x0, y - y0) * self.metres_per_unit)
        lon, lat, lon0, lat0 = np.array(np.broadcast_arrays(x, np.clip(y, -90, 90), x0, y0))
        return np.asarray(WGS84.inv(lon, lat, lon0, lat0)[2])

    def frames_at(self, grid: Grid, rows: Array, cols: Array) -> Frames:
        """Return the exact frames at fractional rows and columns, shape (rows, cols)."""
        return self.frames_of(grid, rows[:, None], cols)

    def frames_of(self, grid: Grid, rows: Array, cols: Array) -> Frames:
        """Return the exact frames of the cells whose `rows` and `cols` are given."""
        vectors = self._vectors(grid, rows, cols)
        return _frames(vectors[0], vectors[1:])

    def lattice(self, grid: Grid, box: Box) -> Frames:
        """Return the frames of up to 17 x 17 places spread over `box`, as flat arrays."""
        rows, cols = (
            np.linspace(box.top, box.bottom - 1, 17),
            np.linspace(box.left, box.right - 1, 17),
        )
        frames = self.frames_at(grid, rows, cols)
        if not (mapped := np.isfinite(frames.determinant)).any():
            raise TsparError(
                "The region lies outside the part of the Earth that its CRS maps. Check both; "
                "in GRASS, with g.proj -p and g.region -p."
            )
        return frames.take(mapped)

    def centre(self, grid: Grid) -> tuple[float, float]:
        """Return the latitude [°] of a grid's middle, and true north [rad] clockwise from up."""
        frames = self.lattice(grid, grid.box)
        middle = len(frames.latitude) // 2
        right, down = frames.steps[:, 1, middle] * self.cell_size(grid)
        return float(frames.latitude[middle]), float(np.arctan2(right, -down))

    def cell_size(self, grid: Grid) -> tuple[float, float]:
        """Return the true width and height [m] of the cell in a grid's middle."""
        metres = self.lattice(grid, grid.box).metres
        width, height = np.hypot(*metres[..., metres.shape[-1] // 2])
        return float(width), float(height)

    def frames(self, grid: Grid, box: Box) -> Frames:
        """Return the frames of the cells in `box`, the same however the grid is tiled."""
        nodes = self._nodes(grid, box)
        return _between(self._vectors(grid, nodes[0][:, None], nodes[1]), nodes, box)

    def frames_within(self, grid: Grid, whole: Box) -> Callable[[Box], Frames]:
        """Return `frames` for parts of a `whole` box, to be called on any thread.

        Each thread that projects must first search PROJ's database, so few nodes are found here.
        """
        rows, cols = nodes = self._nodes(grid, whole)
        if rows.size * cols.size > _FEW_NODES:
            return partial(self.frames, grid)
        return partial(_between, self._vectors(grid, rows[:, None], cols), nodes)

    def _nodes(self, grid: Grid, box: Box) -> tuple[Array, Array]:
        """Return the rows and the columns of the nodes around `box`."""
        step = self._cells_per_node(grid)

        def along(low: int, high: int, size: int) -> Array:
            nodes = {min(node, size - 1) for node in range(low // step * step, high + step, step)}
            return np.array(sorted(nodes), float)

        return along(box.top, box.bottom, grid.rows), along(box.left, box.right, grid.cols)

    def _cells_per_node(self, grid: Grid) -> int:
        unit = np.radians(EARTH_RADIUS) if self.is_geographic else self.metres_per_unit
        cells = _NODE_SPACING / (unit * max(grid.nsres, grid.ewres))
        return int(np.clip(cells, 1, _MOST_CELLS_PER_NODE))

    def _vectors(self, grid: Grid, rows: Array, cols: Array) -> Array:
        """Return Earth-fixed up, step per column and step per row, shape (3, 3, ...)."""
        x, y = grid.x(cols), grid.y(rows)
        if self.is_geographic:
            # A cell centred on the pole has no width.
            y = np.clip(y, grid.nsres / 4 - 90, 90 - grid.nsres / 4)

        def point(across: float, down: float) -> tuple[Array, Array]:
            lon, lat = self.to_lonlat(x + across * grid.ewres, y - down * grid.nsres)
            up = local_axes(lat, lon)[2]
            position = up * WGS84.a / np.sqrt(1 - WGS84.es * up[2] ** 2)
            position[2] *= 1 - WGS84.es
            return up, position

        per_col = (point(0.125, 0)[1] - point(-0.125, 0)[1]) * 4
        per_row = (point(0, 0.125)[1] - point(0, -0.125)[1]) * 4
        return np.array([point(0, 0)[0], per_col, per_row])


def _between(vectors: Array, nodes: tuple[Array, Array], box: Box) -> Frames:
    """Return the frames of a `box`, from the `vectors` at the rows and columns of some `nodes`."""
    cells, positions = (np.arange(box.top, box.bottom), np.arange(box.left, box.right)), []
    for axis, own, wanted in zip((-2, -1), nodes, cells, strict=True):
        first, last = np.searchsorted(own, wanted[[0, -1]], "right")
        near = np.arange(first - 1, min(last + 1, len(own)))
        vectors = vectors.take(near, axis)
        positions.append(np.interp(wanted, own[near], np.arange(len(near))))
    up, steps = vectors[0], vectors[1:].astype(np.float32)
    return _frames(upsample(up, *positions), upsample(steps, *positions))


def _frames(up: Array, steps: Array) -> Frames:
    """Return frames from the Earth-fixed `up`, and the `steps` per column and per row."""
    x, y, z = up
    level = np.sqrt(x * x + y * y)
    latitude, longitude = np.arctan2(z, level), np.arctan2(y, x)
    sin_lon, cos_lon, sin_lat, cos_lat = (
        turn(angle.astype(steps.dtype))
        for angle in (longitude, latitude)
        for turn in (np.sin, np.cos)
    )
    dx, dy, dz = steps.swapaxes(0, 1)
    east, north = (
        cos_lon * dy - sin_lon * dx,
        cos_lat * dz - sin_lat * (cos_lon * dx + sin_lon * dy),
    )
    return Frames(np.degrees(latitude), np.degrees(longitude), np.array([east, north], np.float32))
