"""Counts, terrain and canopy from LiDAR files: r.ssr.lidar, and `tspar.grid_lidar`."""

import importlib
import math
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Literal, TypeVar

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.canopy import classes, cloth, heights
from tspar.canopy.audit import Audit
from tspar.canopy.binning import BYTES_ON_DISK, BYTES_WITH_FOLIAGE, AboveGround, Bins
from tspar.canopy.foliage import Foliage, buildings
from tspar.canopy.ground import fit_terrain
from tspar.canopy.plant_area import LAYER, pulse_weights
from tspar.canopy.tally import Tally, Treatment
from tspar.canopy.twins import Twins
from tspar.errors import TsparError, listing
from tspar.jobs import survey
from tspar.jobs.rasters import Label
from tspar.jobs.request import Request, Threads, Within, Zscale
from tspar.jobs.resources import Resources, log
from tspar.tables.decode import InputFile
from tspar.terrain.geography import Geography
from tspar.terrain.grid import Box, Grid

T = TypeVar("T")

LABELS = {
    "ground": Label("Ground returns", "returns per cell"),
    "total": Label("All returns", "returns per cell"),
    "elevation": Label("Bare-earth elevation", "meters"),
    "canopy": Label("Canopy surface elevation", "meters"),
    "vegetation": Label("Vegetation height", "meters"),
    "solid": Label("Elevation of buildings", "meters"),
    "foliage": Label("Plant area density", "m2/m3"),
    "lai": Label("Effective plant area index", "m2/m2"),
    "occluded": Label("Depth of the foliage that no pulse reached", "meters"),
}
_OF_FOLIAGE = {"foliage", "lai", "occluded"}
_DETAILED = {"solid", *_OF_FOLIAGE}
_USUAL_LAYERS = 40


@dataclass(frozen=True, kw_only=True)
class LidarRequest(Request):
    """The files or folders of a survey, and how its returns are counted.

    `crs` and `zscale` replace those that the files state. `resolution` is in map units.
    """

    input: tuple[InputFile, ...]
    returns: Literal["last", "first", "all"] = "last"
    ground_classes: Annotated[tuple[int, ...], Within(0, 255)] = classes.GROUND
    ground_tolerance: Annotated[float, Within(0, 10)] = 0
    noise_classes: Annotated[tuple[int, ...], Within(0, 255)] = classes.NOISE
    drop_overlap: bool = False
    find_ground: bool = False
    crs: str = ""
    zscale: Zscale | None = None
    resolution: Annotated[float | None, Within(1e-9)] = None
    nprocs: Threads = 0


class LidarJob:
    """A survey's `files` on a `grid`, in a `geography` or else in that of the first file.

    The grid covers `region`, or with `whole` all the points; a resolution wins over the region's.
    It may still change when a run finds a header wrong.
    """

    def __init__(
        self, request: LidarRequest, geography: Geography | None, region: Grid, *, whole: bool
    ) -> None:
        self._request, self._region, self._whole = request, region, whole
        ground = () if request.find_ground else request.ground_classes
        self._rules = classes.Rules(
            request.returns, ground, request.noise_classes, request.drop_overlap
        )
        if request.find_ground:
            importlib.import_module("CSF")
        paths = [file.path for file in request.input]
        self.files = survey.open_files(paths, geography, request.crs, request.zscale)
        self.geography = geography or Geography(self.files[0].project)
        self.grid = self._grid()
        self.used = survey.files_on(self.grid, self.files)

    def scratch_bytes(self, wanted: Collection[str]) -> int:
        """Return the disk space that a run for the `wanted` maps takes while it lasts."""
        each = BYTES_WITH_FOLIAGE if _DETAILED & {*wanted} else BYTES_ON_DISK
        voxels = _USUAL_LAYERS * self.grid.box.cells * ("foliage" in wanted)
        return each * sum(file.count for file in self.used) + 8 * voxels

    def run(self, wanted: Collection[str], resources: Resources) -> tuple[dict[str, Array], Audit]:
        """Return the `wanted` maps of LABELS, and what the survey was found to hold.

        ``foliage`` has its layers first, from the ground up. It lasts as long as the `resources`.
        """
        bins, audit = self._read({*wanted}, resources)
        grid, shape = self.grid, self.grid.box.shape
        dx, dy = self.geography.cell_size(grid)
        tiles, size = [survey.cells_of(file, grid) for file in self.used], math.sqrt(dx * dy)
        covered = surveyed = heights.footprint(bins.occupied.reshape(shape), tiles, size)
        if (bins.surveyed != bins.occupied).any():
            surveyed = heights.footprint(bins.surveyed.reshape(shape), tiles, size)
        audit.area = covered.sum() * dx * dy
        maps = {"total": bins.total.reshape(shape), "ground": bins.ground.reshape(shape)}
        if self._request.find_ground:
            log.info("Finding the ground...")
            cloth.find_ground(bins, dx, dy)
        if bins.moments[0].any() or bins.ground.any():
            terrain, above = self._terrain(bins, audit)
            audit.check_penetration(tiles, above.top, (maps["ground"], maps["total"]), size)
            maps["elevation"] = np.where(surveyed, terrain, np.float32(np.nan))
            if {*wanted} - maps.keys():
                top, audit.spikes = heights.without_spikes(above, size)
                maps["vegetation"] = heights.vegetation(top, covered, size)
                maps["canopy"] = maps["elevation"] + maps["vegetation"]
            if _DETAILED & {*wanted}:
                maps["solid"] = buildings(bins)
            if _OF_FOLIAGE & {*wanted}:
                roofs = maps["solid"] - terrain * surveyed
                foliage = Foliage(maps["vegetation"], roofs, resources.scratch)
                weights = [
                    pulse_weights(one.pulses, first_only=one.has_first_returns_only)
                    for one in audit.tallies
                ]
                blocks = foliage.blocks(bins, above, weights, size)
                maps |= _foliage_maps(blocks, (foliage.layers, *shape), wanted, resources)
                audit.check_occlusion(maps["occluded"])
        elif {*wanted} - {"total"}:
            raise self._no_ground(" in the region")
        for sentence in audit.sentences():
            log.info(sentence)
        return {name: maps[name] for name in wanted}, audit

    def _grid(self) -> Grid:
        size, region = self._request.resolution, self._region
        sizes = size or region.nsres, size or region.ewres
        if self._whole:
            return survey.grid_around(self.files, *sizes)
        return survey.grid_over(region, *sizes)

    def _read(self, wanted: set[str], resources: Resources) -> tuple[Bins, Audit]:
        """Read the files as their headers say; if any was not what it seemed, read them again."""
        audit = Audit([Tally(file) for file in self.used], len(self.files) - len(self.used))
        usual, needs_ground = [Treatment()] * len(self.used), bool(wanted - {"total"})
        new_bins = partial(Bins, folder=resources.scratch, detailed=bool(wanted & _DETAILED))
        log.info("Reading the returns...")
        bins = self._gather(new_bins(self.grid), audit, usual, resources, tallying=True)
        treatments = [self._treatment(one, audit, needs_ground) for one in audit.tallies]
        if all(own.left_out for own in treatments):
            raise self._no_ground()
        lost = self._whole and audit.off_grid > sum(file.strays for file in self.used)
        if doubted := [file for file in self.used if lost or file.belies_its_header]:
            for file in doubted:
                file.measure()
            self.grid = self._grid()
        if doubted or treatments != usual:
            log.info("Reading them again, as the audit found them...")
            del bins
            bins = self._gather(new_bins(self.grid), audit, treatments, resources, tallying=False)
        if not audit.on_grid:
            raise survey.no_points(self.used) if treatments == usual else self._no_ground()
        audit.check_files(treatments, self._request.returns)
        return bins, audit

    def _treatment(self, tally: Tally, audit: Audit, needs_ground: bool) -> Treatment:
        return Treatment(
            left_out=tally.lacks_ground and needs_ground and not self._request.find_ground,
            normalised=tally.is_normalised_among(audit.tallies),
            first_returns=tally.has_first_returns_only and self._request.returns == "last",
        )

    def _gather(
        self,
        bins: Bins,
        audit: Audit,
        treatments: Sequence[Treatment],
        resources: Resources,
        *,
        tallying: bool,
    ) -> Bins:
        files = {n: file for n, file in enumerate(self.used) if not treatments[n].left_out}
        millimetre = 0.001 * self.grid.nsres / self.geography.cell_size(self.grid)[1]
        # A power of ten keeps the coordinates of one return in two files on the same step.
        step = 10 ** round(math.log10(millimetre))
        twins = Twins([file.bounds for file in self.used], step, resources.scratch)
        firsts = replace(self._rules, returns="first")
        done = resources.progress(sum(file.count for file in files.values()))
        audit.twins = audit.on_grid = audit.off_grid = 0
        chunks = ((index, chunk) for index, file in files.items() for chunk in file.chunks())
        for index, returns in _ahead(resources.pool, chunks):
            own = treatments[index]
            kinds = (firsts if own.first_returns else self._rules).kinds(returns)
            if tallying:
                audit.tallies[index].add(returns, kinds)
            repeated = twins.seen(index, returns, kinds.dropped)
            kinds = kinds._replace(dropped=kinds.dropped | repeated)
            count = bins.add(index, returns, kinds, normalised=own.normalised)
            audit.twins += int(np.count_nonzero(repeated))
            audit.off_grid += int(np.count_nonzero(~kinds.dropped)) - count
            audit.on_grid += count
            done(len(returns.x))
        return bins

    def _terrain(self, bins: Bins, audit: Audit) -> tuple[Array, AboveGround]:
        """Return the terrain [m] and the returns above it, and count those that lie on it."""
        request, classed = self._request, int(bins.ground.sum())
        tolerance = request.ground_tolerance or cloth.TOLERANCE * request.find_ground
        terrain = np.zeros(bins.grid.box.shape, np.float32)
        terrain = fit_terrain(bins.moments) if bins.moments[0].any() else terrain
        overlapping = {n for n, one in enumerate(audit.tallies) if one.has_unclassed_overlap}
        above = bins.above(terrain, tolerance, overlapping)
        audit.check_ground_class(classed, above.unclassed, tolerance)
        return terrain, above

    def _no_ground(self, where: str = "") -> TsparError:
        return TsparError(
            f"input: there is no ground return (class {listing(self._request.ground_classes, 9)}) "
            f"in {listing(file.path for file in self.used)}{where}. Find the ground with -g, or in "
            "Python with find_ground=True; or name its class in ground_classes=."
        )


def _foliage_maps(
    blocks: Iterator[tuple[Box, Array, Array]],
    shape: tuple[int, ...],
    wanted: Collection[str],
    resources: Resources,
) -> dict[str, Array]:
    """Put the blocks together; the layers, if they are wanted, on disk."""
    maps: dict[str, Array] = {name: np.empty(shape[1:], np.float32) for name in ("lai", "occluded")}
    if "foliage" in wanted:
        limits.check(
            math.prod(shape), limits.VOXELS, "cells in foliage", "Use a coarser resolution."
        )
        maps["foliage"] = np.memmap(resources.scratch / "foliage", np.float32, "w+", shape=shape)
    log.info("Finding the foliage...")
    done = resources.progress(math.prod(shape[1:]))
    for box, density, occluded in blocks:
        maps["lai"][box.slices], maps["occluded"][box.slices] = (
            density.sum(axis=0) * LAYER,
            occluded,
        )
        if "foliage" in maps:
            maps["foliage"][:, *box.slices] = density
        done(box.cells)
    return maps


def _ahead(pool: Executor, items: Iterator[T]) -> Iterator[T]:
    """Yield `items`, making the next while the last is in use."""
    coming = pool.submit(next, items, None)
    while (item := coming.result()) is not None:
        coming = pool.submit(next, items, None)
        yield item
