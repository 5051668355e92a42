"""A space-time dataset with a map for each piece of a period."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta, timezone

import numpy as np

from tspar import limits
from tspar.gis.canvas import Canvas
from tspar.gis.dataset import Member
from tspar.gis.outputs import Outputs
from tspar.gis.raster_out import Legend
from tspar.gis.workspace import Workspace
from tspar.sun.periods import Period

_Times = Sequence[tuple[datetime, datetime]]


class MapSeries:
    """The dataset given as `option`, with one of `canvases` for each of its `times`."""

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
        check_map_count(len(times))
        self._workspace, self._outputs, self._clock = workspace, outputs, clock
        self._name = outputs.dataset(option, name)
        self._subdaily = any(end - start < timedelta(1) for start, end in times)
        form = "%Y_%m_%dT%H_%M" if self._subdaily else "%Y_%m_%d"
        self._members = [
            Member(outputs.raster(option, f"{self._name}_{start:{form}}"), start, end)
            for start, end in times
        ]
        outputs.check_room(workspace.region.box.cells)
        self.canvases = [Canvas(workspace, workspace.region) for _ in times]

    @classmethod
    def of_period(
        cls,
        workspace: Workspace,
        outputs: Outputs,
        name: str,
        period: Period,
        option: str = "strds",
    ) -> "MapSeries":
        """Return the series of a period's pieces."""
        check_map_count(period.piece_count)
        if not period.subdaily:
            starts = [(datetime.combine(piece.day, time()), piece.days) for piece in period.pieces]
            times = [(start, start + timedelta(days)) for start, days in starts]
            return cls(workspace, outputs, name, times, f"days of time zone {period.zone}", option)
        # GRASS knows no time zones, and a clock that is set back would name an hour twice.
        zone = timezone(period.clock(period.days[0].start).utcoffset() or timedelta())

        def clock(instant: float) -> datetime:
            return datetime.fromtimestamp(instant, zone).replace(tzinfo=None)

        times = [(clock(piece.start), clock(piece.end)) for piece in period.pieces]
        return cls(workspace, outputs, name, times, f"times in {zone}", option)

    def save(self, legend: Legend) -> None:
        """Write the maps, all on one colour scale so that they can be compared."""
        ranges = np.array([canvas.limits for canvas in self.canvases])
        scale = float(np.fmin.reduce(ranges[:, 0])), float(np.fmax.reduce(ranges[:, 1]))
        for (name, start, end), canvas in zip(self._members, self.canvases, strict=True):
            assert end is not None
            if self._subdaily:
                when = f"{start:%Y-%m-%d %H:%M} to {end:%H:%M}"
            else:
                when = Period(start.date(), (end - timedelta(1)).date(), UTC).describe()
            title = f"{legend.title}, {when}"
            canvas.save(name, replace(legend, title=title, limits=legend.limits or scale))
        about = f"{legend.title} in {legend.units}; {self._clock}"
        self._outputs.fill_dataset(self._name, legend.title, about, self._members)


def check_map_count(count: int) -> None:
    """Refuse a dataset with too many maps."""
    limits.check(count, limits.MAPS, "maps in strds", "Use a longer interval or fewer days.")
