"""What a LiDAR survey holds, and what in it would mislead."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import ndimage

from tspar.arrays import Array
from tspar.canopy.binning import ON_GROUND_IN_OVERLAP
from tspar.canopy.tally import Tally, Treatment
from tspar.earth import HIGHEST, LOWEST
from tspar.errors import listing, warn
from tspar.terrain.grid import Box

#: With less than this share of the returns on the ground classed as such, the class is thinned.
_CLASSED = 0.8
# Under so many m² of crowns so high [m], a laser finds the ground more often than this.
_STAND, _CROWNS, _PENETRATION = 400, 3, 0.01
_OCCLUDED = 0.5


class Audit:
    """The `tallies` of a survey's files, and what became of their returns."""

    def __init__(self, tallies: Sequence[Tally], unread: int) -> None:
        """Take the number of files that are `unread`, as they lie outside the region."""
        self.tallies, self._unread = tallies, unread
        self.twins = self.on_grid = self.off_grid = self.spikes = 0
        self.area = 0.0
        self._classed_share: float | None = None
        self._occluded_share: float | None = None

    def check_files(self, treatments: Sequence[Treatment], returns: str) -> None:
        """Name the files that would mislead, and say what was done about each."""

        def tell(test: Callable[[Tally, Treatment], object], words: str) -> None:
            pairs = zip(self.tallies, treatments, strict=True)
            if paths := [tally.file.path for tally, own in pairs if test(tally, own)]:
                warn(f"{listing(paths, 20)}: {words}")

        tell(
            lambda _, own: own.left_out,
            "no return is classed as ground, so these points are left out, and the maps have no "
            "values there. If that is land, find the ground with -g, or give ground_classes=.",
        )
        tell(
            lambda tally, _: tally.is_normalised,
            "the ground lies at 0 m, so the heights seem to be normalised. The counts and "
            "vegetation are right, but elevation and canopy hold no terrain there. Use the files "
            "as they were before, or add a terrain model to vegetation with r.mapcalc.",
        )
        tell(
            lambda tally, _: len(tally.land) and not LOWEST <= np.median(tally.land) <= HIGHEST,
            "the ground is higher or lower than any land. Give the unit of height with zscale=.",
        )
        tell(
            lambda _, own: own.first_returns,
            "there are first returns only, so those are counted, as with returns=first.",
        )
        tell(
            lambda tally, _: tally.has_last_returns_only and returns != "last",
            "there are last returns only, so the LPI will be too high. Give returns=last.",
        )
        tell(
            lambda tally, _: tally.pulses[0, 1:].any(),
            "some returns have the number 0. Each is counted as if it were its pulse's only one.",
        )
        tell(
            lambda tally, _: tally.lacks_pulse_counts and returns == "last",
            "returns do not tell how many their pulse has, so all are counted as last, and the "
            "LPI will be too low. Give returns=first.",
        )
        tell(
            lambda tally, _: tally.synthetic > tally.kept / 2,
            "most points are flagged as synthetic. They shape the surfaces, but are not counted, "
            "as no pulse made them. Use r.ssr.canopy, which needs no counts.",
        )
        tell(
            lambda tally, _: tally.has_unclassed_overlap,
            f"the overlap has no ground class, so its returns within {ON_GROUND_IN_OVERLAP} m of "
            "the terrain are counted as ground. -o drops the overlap instead.",
        )

    def check_ground_class(self, classed: int, unclassed: int, tolerance: float) -> None:
        """Warn if of the counted returns on the ground, many are `unclassed`."""
        self._classed_share = classed / max(classed + unclassed, 1)
        if self._classed_share < _CLASSED and not tolerance and unclassed:
            warn(
                f"The ground class is thinned: it holds {self._classed_share:.0%} of the counted "
                "returns that lie on the ground, so open ground would get an LPI far under 1. "
                "Count the others too with ground_tolerance=0.3."
            )

    def check_penetration(
        self, boxes: Sequence[Box], top: Array, counts: tuple[Array, Array], cell_size: float
    ) -> None:
        """Name the files, each in its box, that see no ground under crowns, as photographs do.

        `top` has each cell's highest return [m], and `counts` those on the ground and in all.
        """
        width, blind = 2 * math.ceil(2 / cell_size) + 1, []
        for tally, box in zip(self.tallies, boxes, strict=True):
            if box.cells and not tally.has_split_pulses:
                crowns = ~(top[box.slices] <= _CROWNS)
                inner = ndimage.minimum_filter(crowns, width) & np.isfinite(top[box.slices])
                ground, total = (own[box.slices][inner].sum() for own in counts)
                if inner.sum() * cell_size**2 > _STAND and ground < _PENETRATION * total:
                    blind.append(tally.file.path)
        if blind:
            warn(
                f"{listing(blind, 20)}: no pulse is split, and no ground is seen under the crowns, "
                "as in a cloud made from photographs. It says nothing of penetration, so its LPI "
                "and foliage mean nothing. Give vegetation= to r.ssr.canopy instead."
            )

    def check_occlusion(self, occluded: Array) -> None:
        """Say where no pulse got through the foliage; `occluded` is how deep [m] that is."""
        self._occluded_share = share = float(np.mean(occluded[np.isfinite(occluded)] > 0))
        if share > _OCCLUDED:
            warn(f"{_occlusion(share)} Cells of a coarser resolution have more pulses.")

    def findings(self) -> dict[str, Any]:
        """Return the findings by name, fit for JSON."""
        tallies, files = self.tallies, [one.file for one in self.tallies]
        angles = np.array([one.angles for one in tallies])
        return {
            "files": len(files),
            "las_versions": sorted({file.version for file in files}),
            "crs": sorted({file.crs.name for file in files}),
            "reprojected": any(file.reprojected for file in files),
            "metres_per_height_unit": sorted({round(file.zscale, 9) for file in files}),
            "points": sum(file.count for file in files),
            "noise_or_withheld": sum(one.dropped for one in tallies),
            "in_several_files": self.twins,
            "on_grid": self.on_grid,
            "density_per_m2": round(self.on_grid / self.area, 3),
            "returns": _tally(np.sum([one.numbers for one in tallies], axis=0)),
            "classes": _tally(np.sum([one.classes for one in tallies], axis=0)),
            "scan_angles": [round(float(angle), 1) for angle in (angles.min(), angles.max())],
            "ground_class_share": self._classed_share,
            "spikes_removed": self.spikes,
            "off_grid": self.off_grid,
            "synthetic": sum(one.synthetic for one in tallies),
            "files_outside": self._unread,
            "occluded_share": self._occluded_share,
        }

    def sentences(self) -> list[str]:
        """Return the findings as messages."""
        found = self.findings()

        def tally(name: str) -> str:
            return "; ".join(f"{key}: {count:,}" for key, count in found[name].items())

        return [
            f"Files: {found['files']}, LAS {listing(found['las_versions'])}",
            f"CRS: {listing(found['crs'])}{', reprojected' * found['reprojected']}; "
            f"metres per unit of height: {listing(found['metres_per_height_unit'])}",
            f"Points: {found['points']:,} read, {found['noise_or_withheld']:,} noise, withheld "
            f"or of power lines, {self.twins:,} repeated in another file, {self.off_grid:,} "
            f"outside the region, {self.on_grid:,} used, {found['synthetic']:,} synthetic",
            f"Density: {found['density_per_m2']:.3g} returns per square metre",
            f"Returns by number: {tally('returns')}",
            f"Classes: {tally('classes')}",
            "Scan angles: {:g} to {:g} degrees".format(*found["scan_angles"]),
            *([f"Spikes removed from the canopy: {self.spikes:,} cells"] * bool(self.spikes)),
            *([_occlusion(self._occluded_share)] if self._occluded_share else []),
        ]


def _occlusion(share: float) -> str:
    return (
        f"In {share:.0%} of the cells no pulse got through, and their lower foliage is that of "
        "their neighbours. occluded= maps them."
    )


def _tally(counts: Array) -> dict[str, int]:
    return {str(key): int(counts[key]) for key in np.flatnonzero(counts)}
