"""A space-time dataset with a map for each interval of a period."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from tspar import limits
from tspar.gis.dataset import Member
from tspar.gis.draft import DraftRaster, save_drafts
from tspar.gis.outputs import Outputs
from tspar.gis.raster_out import Legend
from tspar.gis.workspace import Workspace
from tspar.model.tile import Output
from tspar.sun.periods import Period

_Times = Sequence[tuple[datetime, datetime]]


class MapSeries:
    """The dataset given as `option`, with one of `drafts` for each of its `times`."""

    def __init__(
        self,
        workspace: Workspace,
        outputs: Outputs,
        name: str,
        times: _Times,
        clock: str,
        option: str = "strds",
    ) -> None:
        """`clock` says what the times are counted in."""
        limits.check_maps(len(times))
        self._workspace, self._outputs, self._clock = workspace, outputs, clock
        self._name = outputs.dataset(option, name)
        self._subdaily = any(end - start < timedelta(1) for start, end in times)
        form = "%Y_%m_%dT%H_%M" if self._subdaily else "%Y_%m_%d"
        self._members = [
            Member(outputs.raster(option, f"{self._name}_{start:{form}}"), start, end)
            for start, end in times
        ]
        outputs.check_room(workspace.region.box.cells)
        self.drafts = [DraftRaster(workspace, workspace.region) for _ in times]

    @classmethod
    def of_period(
        cls,
        workspace: Workspace,
        outputs: Outputs,
        name: str,
        period: Period,
        option: str = "strds",
    ) -> "MapSeries":
        """Return the series of a period's intervals."""
        limits.check_maps(period.interval_count)
        return cls(workspace, outputs, name, *period.clock_times(), option)

    def as_outputs(self, name: str) -> dict[Output, DraftRaster]:
        """Return the drafts by the outputs of a job that fill them."""
        return {Output(name, number): draft for number, draft in enumerate(self.drafts)}

    def save(self, legend: Legend) -> None:
        """Write the maps, all on one colour scale so that they can be compared."""
        ranges = np.array([draft.limits for draft in self.drafts])
        scale = float(np.fmin.reduce(ranges[:, 0])), float(np.fmax.reduce(ranges[:, 1]))
        legends = {}
        for name, start, end in self._members:
            assert end is not None
            if self._subdaily:
                when = f"{start:%Y-%m-%d %H:%M} to {end:%H:%M}"
            else:
                when = Period(start.date(), (end - timedelta(1)).date(), UTC).describe()
            title = f"{legend.title}, {when}"
            legends[name] = replace(legend, title=title, limits=legend.limits or scale)
        save_drafts(self._workspace, self.drafts, legends)
        about = f"{legend.title} in {legend.units}; {self._clock}"
        self._outputs.registrar.add(self._name, legend.title, about, self._members)
