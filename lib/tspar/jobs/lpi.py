"""Maps of the light penetration index: r.ssr.lpi, and `tspar.penetration_index`."""

import calendar
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.canopy import lpi
from tspar.canopy.lpi import TALLEST
from tspar.errors import TsparError
from tspar.jobs.heights import Heights
from tspar.jobs.rasters import Label, Raster, Region, Writer, check_covers, grid_beside, limits_on
from tspar.jobs.request import Request, Within, Zscale
from tspar.jobs.resources import Resources, log
from tspar.jobs.trees import CanopySurface, doubt_gapless
from tspar.model.tile import Output
from tspar.tables.write import Rows
from tspar.terrain.grid import BAND_CELLS, Grid

COLUMNS = ("month", "north", "south", "east", "west", "sun_elevation")
# A map scale this near 1 is ignored, so that 8 m is four cells of 2 m in every UTM zone.
_NOMINAL_SCALE = 0.02


@dataclass(frozen=True, kw_only=True)
class LpiRequest(Request):
    """Counts of `ground` and `total` returns, and what sets the reach of the boxes.

    That is `distance` [m]; or else `scan_angle` [°], with the modal height of `vegetation` or
    with `tree_height` [m].
    """

    ground: Raster | None = None
    total: Raster | None = None
    months: Annotated[tuple[int, ...], Within(1, 12)] = tuple(range(1, 13))
    centred: bool = False
    tree_height: Annotated[float, Within(0, TALLEST)] = 22
    vegetation: Raster | None = None
    vegetation_zscale: Zscale | None = None
    scan_angle: Annotated[float, Within(0, 80)] = 18
    distance: Annotated[float | None, Within(0)] = None


class _Counts:
    """A map of counts, summed exactly into the cells of a region."""

    def __init__(self, raster: Raster, region: Grid) -> None:
        self.raster = raster
        own = grid_beside(raster, region)
        self._rows = max(1, round(region.nsres / own.nsres))
        self._cols = max(1, round(region.ewres / own.ewres))
        if not self._split(region.part(region.box.grown(1, 1))).is_aligned_with(own):
            raise TsparError(
                f"{self.raster.source}: the region's cells are not made of whole cells of this "
                f"map, and counts cannot be resampled. {raster.cures.align}"
            )

    def read(self, grid: Grid) -> Array:
        """Return the counts on a part of the region's grid; NULL is 0."""
        counts = np.empty(grid.box.shape, np.int64)
        for band in grid.box.bands(BAND_CELLS // (self._rows * self._cols)):
            values = np.nan_to_num(self.raster.read(self._split(grid.part(band))), copy=False)
            whole = np.clip(values, 0, 2**40).astype(np.int64)
            if (whole != values).any():
                raise TsparError(
                    f"{self.raster.source} holds {values[whole != values][0]:g}, which is no count "
                    "of returns. Give maps from r.ssr.lidar, or from r.in.xyz with method=n."
                )
            if self._rows * self._cols > 1:
                whole = whole.reshape(-1, self._rows, grid.cols, self._cols).sum(axis=(1, 3))
            counts[band.slices] = whole
        return counts

    def _split(self, grid: Grid) -> Grid:
        rows, cols = grid.rows * self._rows, grid.cols * self._cols
        return Grid(
            grid.north, grid.west, grid.nsres / self._rows, grid.ewres / self._cols, rows, cols
        )


class LpiJob:
    """Each month's box in a `region`. Month 0 is the centred box, as if the sun stood overhead."""

    def __init__(self, request: LpiRequest, region: Region) -> None:
        self._region = region
        self._reach = _reach(request, region)
        latitude, north = region.geography.centre(region.grid)
        self._zeniths = {
            month: lpi.noon_zenith(month, latitude) for month in sorted(request.months)
        }
        if request.centred:
            self._zeniths = {0: 0.0}
        self._shifts = {m: lpi.box_shift(self._reach, z, north) for m, z in self._zeniths.items()}
        given = request.ground, request.total
        self._counts = [_Counts(raster, region.grid) for raster in given if raster]

    @property
    def outputs(self) -> dict[int, Output]:
        """The map of each month. Months with the same box share one."""
        first = {shift: month for month, shift in reversed(self._shifts.items())}
        return {month: Output("lpi", first[shift]) for month, shift in self._shifts.items()}

    def boxes(self) -> Rows:
        """Return the cells that each month's box reaches, and its noon sun's elevation [°]."""
        rows = (
            (month or None, *self._sides(month), round(90 - abs(zenith), 2) if month else None)
            for month, zenith in self._zeniths.items()
        )
        return Rows(COLUMNS, rows)

    def label(self, month: int) -> Label:
        """Return the label of a month's map."""
        box = "box: {} cells to grid north, {} south, {} east, {} west".format(*self._sides(month))
        title = f"Light penetration index, {calendar.month_name[month] or 'centred box'}"
        return Label(title, "share of returns", (box,))

    def run(self, writer: Writer, resources: Resources) -> None:
        """Write the maps. All are views of one centred map, which reaches past the region."""
        region, grid, reach = self._region, self._region.grid, self._reach
        ground, total = self._counts
        check_covers(total.raster, grid)
        region.check_mask()
        log.info("Summing the boxes...")
        done, found = resources.progress(grid.box.cells), False
        shifts = {output: self._shifts[month] for month, output in self.outputs.items()}
        margin = np.abs(list(shifts.values())).max(axis=0).tolist()
        # Bands are tall beside their margins, so that the cost does not grow with the box.
        for band in grid.box.bands(max(BAND_CELLS, 16 * reach.rows * grid.cols)):
            centres = band.grown(*margin)
            index = lpi.penetration(*_read(ground, total, grid.part(centres.grown(*reach))), reach)
            shown = region.shown(band)
            for output, shift in shifts.items():
                values = index[band.moved(*shift).within(centres).slices]
                values = np.where(shown, values, np.nan) if region.mask else values
                found = found or not np.isnan(values).all()
                writer.write(output, band, values)
            done(band.cells)
        if not found:
            raise TsparError(
                f"{total.raster.source} has no returns in the region. Move the region."
            )

    def _sides(self, month: int) -> tuple[int, int, int, int]:
        """Return the cells that a box reaches toward grid north, south, east and west."""
        (rows, cols), (down, right) = self._reach, self._shifts[month]
        return rows - down, rows + down, cols + right, cols - right


def _read(ground: _Counts, total: _Counts, window: Grid) -> tuple[Array, Array]:
    hits, returns = ground.read(window), total.read(window)
    if (hits > returns).any():
        row, col = np.argwhere(hits > returns)[0]
        raise TsparError(
            f"{ground.raster.source} has more returns than {total.raster.source} at "
            f"{window.x(col):.9g},{window.y(row):.9g}: {hits[row, col]} of "
            f"{returns[row, col]}. Are the two swapped, or counted from different returns?"
        )
    return hits, returns


def _reach(request: LpiRequest, region: Region) -> lpi.Reach:
    grid, geography, height = region.grid, region.geography, request.tree_height
    if request.vegetation:
        trees = CanopySurface(request.vegetation, request.vegetation_zscale)
        height = _modal_height(trees, grid)
        log.info(f"The modal tree height is {height} m.")
    distance = request.distance
    if distance is None:
        distance = lpi.obstructing_distance(height, request.scan_angle)
    true = geography.cell_size(grid)
    nominal = grid.ewres * geography.metres_per_unit, grid.nsres * geography.metres_per_unit
    reach = lpi.Reach.of(
        distance, *(nominal if np.allclose(nominal, true, _NOMINAL_SCALE) else true)
    )
    cure = "Give a shorter distance, or use coarser cells."
    limits.check(max(reach), limits.LPI_REACH, "cells in the reach of a box", cure)
    return reach


def _modal_height(heights: Heights, grid: Grid) -> int:
    bands = (heights.read(grid.part(band)) for band in grid.box.bands(BAND_CELLS))
    counts = np.sum([lpi.height_histogram(band, TALLEST) for band in bands], axis=0)
    if not counts.any():
        raise TsparError(
            f"{heights.raster.source} has no heights from {lpi.LOWEST_TREE} to {TALLEST} m in the "
            "region. Give heights above the ground, or tree_height=."
        )
    doubt_gapless(heights.raster, limits_on(heights.raster, grid)[0] * heights.scale)
    return int(counts.argmax())
