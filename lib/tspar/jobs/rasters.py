"""How jobs read and write maps, whichever front holds them. No value is NaN."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Protocol

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.model.tile import Output
from tspar.terrain.geography import Geography
from tspar.terrain.grid import BAND_CELLS, Box, Grid


class Cures(NamedTuple):
    """What a front's users are told to do about a map: parts of sentences."""

    no_data: str
    algebra: str
    cover: str
    align: str


class Raster(Protocol):
    """An input map. `name` is unique to it, and `source` names it in messages."""

    name: str
    source: str

    @property
    def geography(self) -> Geography:
        """The coordinate reference system."""

    @property
    def grid(self) -> Grid:
        """The map's own grid."""

    @property
    def limits(self) -> tuple[float, float]:
        """The least and greatest value in the whole map; NaN unless they are known for sure."""

    @property
    def units(self) -> str:
        """The units that the map states, or nothing."""

    @property
    def cures(self) -> Cures:
        """The advice in messages about the map."""

    def read(self, grid: Grid, rows: Iterable[int] | None = None) -> Array:
        """Return the value under each cell centre of `grid`, or of some `rows`, as float32."""


class Volume(Raster, Protocol):
    """An input in even layers. As a map, it has their sum, or NaN where none has a value."""

    @property
    def edges(self) -> Array:
        """The rising heights [m] between the layers."""

    def layers(self, box: Box) -> Array:
        """Return some of its own cells, from the lowest layer up, as float32."""


class Writer(Protocol):
    """Takes a job's maps, part by part and from any thread."""

    def write(self, output: Output, box: Box, values: Array) -> None:
        """Set the cells of `box` in one map."""


class Label(NamedTuple):
    """What a map says of itself: its `title`, `units`, and `notes` on how it was made."""

    title: str
    units: str
    notes: tuple[str, ...] = ()


class TimedRaster(NamedTuple):
    """A map, and the clock times from `start` up to `end` that it stands for, if not an instant."""

    raster: Raster
    start: datetime
    end: datetime | None


@dataclass(frozen=True)
class RasterSeries:
    """The `maps` of a dataset in order of time; `source` names it in messages."""

    source: str
    maps: Sequence[TimedRaster]


@dataclass(frozen=True)
class Region:
    """The cells that get a result: those of `grid` that the `mask` lets through."""

    grid: Grid
    geography: Geography
    mask: Raster | None = None

    def __post_init__(self) -> None:
        cure = "Shrink it with g.region, or in Python with region=."
        limits.check(self.grid.box.cells, limits.CELLS, "cells in the region", cure)

    def shown(self, box: Box) -> Array:
        """Tell which cells of `box` the mask lets through."""
        if self.mask is None:
            return np.ones(box.shape, bool)
        return np.asarray(np.abs(self.mask.read(self.grid.part(box))) >= 0.5)

    def check_mask(self) -> None:
        """Refuse a mask that hides every cell."""
        if self.mask and not any(self.shown(b).any() for b in self.grid.box.bands(BAND_CELLS)):
            raise TsparError("The MASK hides the whole region. Remove it with r.mask -r.")


def column_sums(volume: Volume, grid: Grid, rows: Iterable[int] | None) -> Array:
    """Return what a volume reads as a map on `grid`, or in some `rows` of it."""
    own = grid_beside(volume, grid)
    y = grid.y(np.arange(grid.rows) if rows is None else np.fromiter(rows, int))
    row, col = own.cells_at(grid.x(np.arange(grid.cols)), y)
    on_row, on_col = (row >= 0) & (row < own.rows), (col >= 0) & (col < own.cols)
    values = np.full((len(row), len(col)), np.nan, np.float32)
    if on_row.any() and on_col.any():
        box = Box(
            row[on_row].min(), row[on_row].max() + 1, col[on_col].min(), col[on_col].max() + 1
        )
        for band in Box(*map(int, box)).bands(BAND_CELLS // 10):
            if (inside := (row >= band.top) & (row < band.bottom)).any():
                layers = volume.layers(band)[:, row[inside] - band.top][
                    ..., col[on_col] - band.left
                ]
                sums = np.where(np.isnan(layers).all(axis=0), np.nan, np.nansum(layers, axis=0))
                values[np.ix_(inside, on_col)] = sums
    return values


def grid_beside(raster: Raster, other: Grid) -> Grid:
    """Return a map's grid, in longitude/latitude taken round the Earth to `other`."""
    return raster.grid.beside(other) if raster.geography.is_geographic else raster.grid


class Checked:
    """A `raster` that has the least and greatest value of every read held to a `check`."""

    limits = (np.nan, np.nan)

    def __init__(self, raster: Raster, check: Callable[[float, float], None]) -> None:
        self._raster, self._check = raster, check
        self.name, self.source, self.units = raster.name, raster.source, raster.units
        self.geography, self.grid, self.cures = raster.geography, raster.grid, raster.cures

    def read(self, grid: Grid, rows: Iterable[int] | None = None) -> Array:
        """Return the values of the map, if they pass."""
        values = self._raster.read(grid, rows)
        if not np.isnan(found := _extremes(values)).any():
            self._check(*found)
        return values


def checked(raster: Raster, check: Callable[[float, float], None]) -> Raster:
    """Return a map whose values pass a `check` of the least and greatest, which may raise.

    Only values that are read count, so a fault far from the region stops nothing.
    """
    if not np.isnan(raster.limits).any():
        with suppress(TsparError):
            check(*raster.limits)
            return raster
    return Checked(raster, check)


def bounded(raster: Raster, low: float, high: float) -> Raster:
    """Return a map whose values must lie from `low` to `high`."""

    def check(least: float, greatest: float) -> None:
        if least < low - 1e-6 or greatest > high + 1e-6:
            raise TsparError(
                f"{raster.source} runs from {least:g} to {greatest:g}, and must lie from {low:g} "
                f"to {high:g}. If it is scaled or in percent, rescale it {raster.cures.algebra}; "
                f"if a value means no data, {raster.cures.no_data}."
            )

    return checked(raster, check)


def limits_on(raster: Raster, grid: Grid) -> tuple[float, float]:
    """Return a map's least and greatest value: on record, or else as read on `grid`."""
    if not np.isnan(raster.limits).any():
        return raster.limits
    return _extremes(np.array([_extremes(band) for band in _bands(raster, grid, BAND_CELLS)]))


def check_covers(raster: Raster, grid: Grid) -> None:
    """Refuse a map that is NULL all over `grid`, or that fails its check there."""
    if isinstance(raster, Checked):
        limits_on(raster, grid)
    if all(np.isnan(band).all() for band in _bands(raster, grid, BAND_CELLS // 20)):
        raise TsparError(
            f"{raster.source} is NULL in the whole region. Give a map with values there, or "
            f"move the region: {raster.cures.cover}"
        )


def _bands(raster: Raster, grid: Grid, cells: int) -> Iterable[Array]:
    box = grid.cover(grid_beside(raster, grid)).overlap(grid.box)
    return (raster.read(grid.part(band)) for band in (box.bands(cells) if box.cells else ()))


def _extremes(values: Array) -> tuple[float, float]:
    least, greatest = (f.reduce(values, axis=None, initial=np.nan) for f in (np.fmin, np.fmax))
    return float(least), float(greatest)
