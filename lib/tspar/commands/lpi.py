"""r.ssr.lpi: monthly maps of the light penetration index."""

import calendar
from collections import defaultdict

import numpy as np

from tspar import __version__, limits
from tspar.arrays import Array
from tspar.canopy import lpi
from tspar.commands.common.options import Options
from tspar.commands.common.terrain import Heights, check_covers
from tspar.commands.common.tile import check_mask, unmasked
from tspar.errors import TsparError
from tspar.gis import messages
from tspar.gis.canvas import BAND_CELLS, Canvas
from tspar.gis.outputs import Outputs
from tspar.gis.raster import Raster
from tspar.gis.raster_out import Legend, duplicate
from tspar.gis.workspace import Workspace
from tspar.tables.write import write_table
from tspar.terrain.grid import Grid

_COLUMNS = ("month", "north", "south", "east", "west", "sun_elevation")
_TALLEST = 120
# A map scale this near 1 is ignored, so that 8 m is four cells of 2 m in every UTM zone.
_NOMINAL_SCALE = 0.02


class _Counts:
    """A map of counts, summed exactly into the cells of the region."""

    def __init__(self, workspace: Workspace, options: Options, option: str) -> None:
        self.raster = Raster.find(workspace, options[option], option)
        region = workspace.region
        own = self.raster.grid_beside(region)
        self._rows = max(1, round(region.nsres / own.nsres))
        self._cols = max(1, round(region.ewres / own.ewres))
        if not self._split(region.part(region.box.grown(1, 1))).is_aligned_with(own):
            raise TsparError(
                f"{self.raster.source}: the region's cells are not made of whole cells of this "
                f"map, and counts cannot be resampled. Run g.region align={self.raster.name}"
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


def run(options: Options) -> None:
    """Run the module."""
    months = sorted({int(month) for month in options.numbers("months", 1, 12)})
    with Workspace() as workspace:
        region = workspace.region
        workspace.check_size()
        reach = _reach(workspace, options)
        latitude, north = workspace.geography.centre(region)
        # Month 0 is the centred box, as if the sun stood overhead.
        zeniths = (
            {0: 0.0} if options.flag("c") else {m: lpi.noon_zenith(m, latitude) for m in months}
        )
        shifts = {month: lpi.box_shift(reach, zenith, north) for month, zenith in zeniths.items()}
        counts = [
            _Counts(workspace, options, option) for option in options.given("ground", "total")
        ]
        outputs = Outputs(workspace, [one.raster.name for one in counts])
        if options.flag("p"):
            rows = (
                (m or None, *_sides(reach, shift), round(90 - abs(zeniths[m]), 2) if m else None)
                for m, shift in shifts.items()
            )
            write_table(outputs.file("-p", "-"), _COLUMNS, rows, options["format"])
        if options["output"]:
            base, at, mapset = options["output"].partition("@")
            names = {
                month: outputs.raster("output", base + f"_{month:02d}" * bool(month) + at + mapset)
                for month in shifts
            }
            outputs.check_room(region.box.cells)
            ground, total = counts
            check_covers(total.raster, region)
            canvases = {shift: Canvas(workspace, region) for shift in shifts.values()}
            _paint(workspace, ground, total, reach, canvases)
            sharing = defaultdict(list)
            for month, shift in shifts.items():
                legend = _legend(month, _sides(reach, shift), total.raster.name)
                sharing[shift].append((names[month], legend))
            for shift, ((first, legend), *others) in sharing.items():
                canvases[shift].save(first, legend)
                for name, legend in others:
                    duplicate(workspace.mapset, first, name, legend)
        outputs.publish()


def _reach(workspace: Workspace, options: Options) -> lpi.Reach:
    region, geography = workspace.region, workspace.geography
    height = options.number("tree_height", 22, 0, _TALLEST)
    if options["vegetation"]:
        height = _modal_height(workspace, options["vegetation"])
        messages.inform(f"The modal tree height is {height} m.")
    angle = options.number("scan_angle", 18, 0, 80)
    distance = options.number("distance", lpi.obstructing_distance(height, angle), 0)
    true = geography.cell_size(region)
    nominal = region.ewres * geography.metres_per_unit, region.nsres * geography.metres_per_unit
    reach = lpi.Reach.of(
        distance, *(nominal if np.allclose(nominal, true, _NOMINAL_SCALE) else true)
    )
    cure = "Give a shorter distance, or use coarser cells."
    limits.check(max(reach), limits.LPI_REACH, "cells in the reach of a box", cure)
    return reach


def _modal_height(workspace: Workspace, name: str) -> int:
    heights, region = Heights(workspace, name, "vegetation", None), workspace.region
    bands = (heights.read(region.part(band)) for band in region.box.bands(BAND_CELLS))
    counts = np.sum([lpi.height_histogram(band, _TALLEST) for band in bands], axis=0)
    if not counts.any():
        raise TsparError(
            f"vegetation={name} has no heights from {lpi.LOWEST_TREE} to {_TALLEST} m in the "
            "region. Give heights above the ground, or tree_height=."
        )
    return int(counts.argmax())


def _sides(reach: lpi.Reach, shift: tuple[int, int]) -> tuple[int, int, int, int]:
    """Return the cells that a box reaches toward grid north, south, east and west."""
    down, right = shift
    return reach.rows - down, reach.rows + down, reach.cols + right, reach.cols - right


def _paint(
    workspace: Workspace,
    ground: _Counts,
    total: _Counts,
    reach: lpi.Reach,
    canvases: dict[tuple[int, int], Canvas],
) -> None:
    """Paint each shift's map. All are views of one centred map, which reaches past the region."""
    region, mask = workspace.region, Raster.mask(workspace)
    check_mask(mask, region)
    messages.inform("Summing the boxes...")
    progress = messages.Progress(region.box.cells)
    margin = np.abs(list(canvases)).max(axis=0).tolist()
    # Bands are tall beside their margins, so that the cost does not grow with the box.
    for band in region.box.bands(max(BAND_CELLS, 16 * reach.rows * region.cols)):
        centres = band.grown(*margin)
        window = region.part(centres.grown(*reach))
        hits, returns = ground.read(window), total.read(window)
        if (hits > returns).any():
            row, col = np.argwhere(hits > returns)[0]
            raise TsparError(
                f"{ground.raster.source} has more returns than {total.raster.source} at "
                f"{window.x(col):.9g},{window.y(row):.9g}: {hits[row, col]} of "
                f"{returns[row, col]}. Are the two swapped, or counted from different returns?"
            )
        index = lpi.penetration(hits, returns, reach)
        shown = unmasked(mask, region.part(band))
        for shift, canvas in canvases.items():
            values = index[band.moved(*shift).within(centres).slices]
            canvas.paint(band, np.where(shown, values, np.nan) if mask else values)
        progress.advance(band.cells)
    if all(np.isnan(canvas.limits[0]) for canvas in canvases.values()):
        raise TsparError(f"{total.raster.source} has no returns in the region. Move the region.")


def _legend(month: int, sides: tuple[int, int, int, int], source: str) -> Legend:
    box = "box: {} cells to grid north, {} south, {} east, {} west".format(*sides)
    title = f"Light penetration index, {calendar.month_name[month] or 'centred box'}"
    return Legend(
        title, "share of returns", (f"r.tspar {__version__}", box), source, "viridis", (0, 1)
    )
