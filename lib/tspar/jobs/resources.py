"""What a front lends a job: threads, a scratch folder, a progress bar and perhaps r.sun."""

import logging
import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from tspar.errors import TsparError
from tspar.model.engine import Engine, Progress

#: Jobs say here what they do and find.
log = logging.getLogger("tspar")


@dataclass(frozen=True)
class Resources:
    """A `pool` of `nprocs` threads and a `scratch` folder, which last as long as the job.

    `progress` starts a bar for a task of some size. `rsun` makes that engine for the daylight at
    a latitude and longitude, or with None for a few sensors.
    """

    pool: Executor
    nprocs: int
    scratch: Path
    progress: Callable[[float], Progress]
    rsun: Callable[[tuple[float, float] | None], Engine] | None = None

    def engine(self, name: str, place: tuple[float, float] | None = None) -> Engine:
        """Return the engine ``sweep`` or ``rsun``."""
        if name == "sweep":
            from tspar.sweep.engine import SweepEngine

            return SweepEngine(self.pool)
        if self.rsun is None:
            raise TsparError("engine=rsun needs GRASS. Drop it, or run the GRASS module.")
        return self.rsun(place)


def thread_count(nprocs: int) -> int:
    """Return the threads to use: 0 means all cores, and a negative number all but so many."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return nprocs if nprocs > 0 else max(1, cores + nprocs)
