"""Run tiles on a dask.distributed cluster, whose workers need this package and nothing else."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from types import TracebackType
from typing import Any, TypeVar

import numpy as np
from distributed import Client, KilledWorker

from tspar import __version__
from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.model.tile import Model, Output, Tile
from tspar.terrain.grid import Box

T = TypeVar("T")

# Seconds to wait for the scheduler to answer, and for it to have a worker.
_CONNECT, _IDLE = 5, 60


@dataclass(frozen=True)
class TileTask:
    """A `model` on one `tile`, with its part of the `inputs`, and the `outputs` to send back.

    All of it travels inside the task, so a worker's death loses nothing.
    """

    model: Model
    tile: Tile
    inputs: dict[str, Array]
    outputs: frozenset[Output]
    version: str = __version__

    def __call__(self) -> dict[Output, Array]:
        """Compute the tile, on a worker."""
        from tspar.sweep.engine import SweepEngine

        if self.version != __version__:
            raise TsparError(f"a worker has r.tspar {__version__}, not {self.version}")
        rasters = _WorkerRasters(self)
        self.tile.run(self.model, SweepEngine(), rasters, lambda _: None)
        return rasters.written


@dataclass(frozen=True)
class _WorkerRasters:
    """The maps of a `task`, and those `written` so far."""

    task: TileTask
    written: dict[Output, Array] = field(default_factory=dict)

    def read(self, name: str, box: Box) -> Array:
        return self.task.inputs[name][box.within(self.task.tile.box).slices]

    def write(self, output: Output, box: Box, values: Array) -> None:
        whole = self.task.tile.box
        if output in self.task.outputs:
            if output not in self.written:
                self.written[output] = np.full(whole.shape, np.nan, np.float32)
            self.written[output][box.within(whole).slices] = values


class Cluster:
    """A connection to the scheduler at `address`, with `threads` on its workers."""

    def __init__(self, address: str) -> None:
        self._source = f"scheduler={address}"
        try:
            self._client: Any = Client(address, timeout=_CONNECT, set_as_default=False)
        except (OSError, ValueError):
            raise TsparError(
                f"{self._source} cannot be reached. Start it with 'dask scheduler', and give the "
                "address that it prints."
            ) from None
        self._last_alive = time.monotonic()

    def __enter__(self) -> "Cluster":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self._client.close(timeout=_CONNECT)

    @property
    def threads(self) -> int:
        """The threads of all workers; waits a while for the first."""
        while not (count := self._ask(lambda: sum(self._client.nthreads().values()))):
            if time.monotonic() - self._last_alive > _IDLE:
                raise TsparError(f"{self._source} has no workers. Start some with 'dask worker'.")
            time.sleep(0.2)
        self._last_alive = time.monotonic()
        return int(count)

    def run(self, tasks: Iterable[tuple[TileTask, T]]) -> Iterator[tuple[dict[Output, Array], T]]:
        """Yield the outputs of each task with its label, as they finish.

        Only one more is under way than there are threads, which bounds the memory here.
        """
        running: dict[Any, T] = {}
        for task, label in tasks:
            running[self._ask(self._client.submit, task, pure=False)] = label
            while len(running) > self.threads:
                yield from self._finished(running)
        while running and self.threads:
            yield from self._finished(running)

    def _finished(self, running: dict[Any, T]) -> Iterator[tuple[dict[Output, Array], T]]:
        time.sleep(0.05)
        for future in [future for future in running if future.done()]:
            yield self._ask(future.result), running.pop(future)

    def _ask(self, request: Any, *arguments: Any, **options: Any) -> Any:
        try:
            return request(*arguments, **options)
        except KilledWorker:
            cause = "a tile keeps killing its worker. Lower memory=, or give the workers more"
        except ImportError as error:
            cause = f"{error}. Install r.tspar on the scheduler and every worker, with pip"
        except Exception as error:
            cause = f"{str(error).strip() or type(error).__name__}. Look at the cluster's logs"
        raise TsparError(f"{self._source} failed: {cause}.")
