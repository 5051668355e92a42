"""What a LiDAR survey holds, and what in it would mislead."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tspar.arrays import Array
from tspar.canopy.las import LasFile, Returns
from tspar.errors import listing, warn

#: With less than this share of the returns on the ground classed as such, the class is thinned.
_CLASSED = 0.8
# Ground that is all within this of 0 [m] has had the terrain taken off.
_NORMALISED = 0.5
_OVERLAP_CLASS = 12


class Audit:
    """Tallies of the returns read from some `files`."""

    def __init__(self, files: Sequence[LasFile]) -> None:
        self._files = files
        self._classes, self._numbers = np.zeros(256, int), np.zeros(16, int)
        self._angles = [np.inf, -np.inf]
        self._dropped = self._twins = 0
        self.on_grid = self.spikes = 0
        self.area = 0.0
        self._classed_share: float | None = None

    @property
    def outside(self) -> int:
        """The number of good returns that missed the grid."""
        return int(self._classes.sum()) - self._dropped - self._twins - self.on_grid

    def add(self, returns: Returns, dropped: Array, twins: Array) -> None:
        """Tally a chunk, with the masks of its returns that are left out."""
        self._classes += np.bincount(returns.classes, minlength=256)
        self._numbers += np.bincount(returns.number, minlength=16)
        low, high = float(returns.scan_angle.min()), float(returns.scan_angle.max())
        self._angles = [min(self._angles[0], low), max(self._angles[1], high)]
        self._dropped += int(np.count_nonzero(dropped))
        self._twins += int(np.count_nonzero(twins & ~dropped))

    def check_ground(self, terrain: Array, classed: int, unclassed: int, tolerance: float) -> None:
        """Warn of a `terrain` [m] or a ground class that would give a wrong map.

        `classed` counted returns are in a ground class, and `unclassed` more lie on the ground.
        """
        if np.percentile(np.abs(terrain[:: 1 + len(terrain) // 100_000]), 95) < _NORMALISED:
            warn(
                "The ground lies at 0 m, so the heights seem to be normalised. The counts and "
                "vegetation are right, but elevation and canopy hold no terrain. Use the files "
                "as they were before, or add a terrain model to vegetation with r.mapcalc."
            )
        self._classed_share = classed / max(classed + unclassed, 1)
        if self._classed_share < _CLASSED and not tolerance and unclassed:
            warn(
                f"The ground class is thinned: it holds {self._classed_share:.0%} of the counted "
                "returns that lie on the ground, so open ground would get an LPI far under 1. "
                "Count the others too with ground_tolerance=0.3."
            )
        if self._classes[_OVERLAP_CLASS] and not tolerance:
            warn(
                "Overlap returns (class 12) are never classed as ground, and lower the LPI in "
                "strips. Use ground_tolerance=0.3, or noise_classes=7,12,18."
            )

    def findings(self) -> dict[str, Any]:
        """Return the findings by name, fit for JSON."""
        files = self._files
        return {
            "files": len(files),
            "las_versions": sorted({file.version for file in files}),
            "crs": sorted({file.crs.name for file in files}),
            "reprojected": any(file.reprojected for file in files),
            "metres_per_height_unit": sorted({round(file.zscale, 9) for file in files}),
            "points": int(self._classes.sum()),
            "noise_or_withheld": self._dropped,
            "in_several_files": self._twins,
            "on_grid": self.on_grid,
            "density_per_m2": round(self.on_grid / self.area, 3),
            "returns": _tally(self._numbers),
            "classes": _tally(self._classes),
            "scan_angles": [round(angle, 1) for angle in self._angles],
            "ground_class_share": self._classed_share,
            "spikes_removed": self.spikes,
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
            f"Points: {found['points']:,} read, {self._dropped:,} noise or withheld, "
            f"{self._twins:,} repeated in another file, {self.on_grid:,} used",
            f"Density: {found['density_per_m2']:.3g} returns per square metre",
            f"Returns by number: {tally('returns')}",
            f"Classes: {tally('classes')}",
            "Scan angles: {:g} to {:g} degrees".format(*found["scan_angles"]),
            *([f"Spikes removed from the canopy: {self.spikes:,} cells"] * bool(self.spikes)),
        ]


def _tally(counts: Array) -> dict[str, int]:
    return {str(key): int(counts[key]) for key in np.flatnonzero(counts)}
