"""What the benchmarks share: real projects and a stopwatch."""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import laspy
import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "testsuite"))
from harness import DATA, Mapset

__all__ = [
    "DATA",
    "THREADS",
    "Mapset",
    "project",
    "shifted_copies",
    "sierra",
    "timed",
]

THREADS = len(os.sched_getaffinity(0))


class Cost(NamedTuple):
    """A command's wall time, the peak memory of its largest process, and its time on all cores."""

    seconds: float
    megabytes: float
    core_seconds: float


@contextmanager
def project(crs: str | Path) -> Iterator[Mapset]:
    """Yield a new project's mapset."""
    with tempfile.TemporaryDirectory() as folder:
        mapset = Mapset.project(Path(folder, "project"), crs)
        mapset.patience = None
        # An installation has its bytecode.
        mapset.env.pop("PYTHONDONTWRITEBYTECODE", None)
        yield mapset


@contextmanager
def sierra() -> Iterator[Mapset]:
    """Yield a mapset with the 1100 x 1100 cells of sierra_30m.tif as `dem`."""
    with project(DATA / "dem" / "sierra_30m.tif") as mapset:
        mapset.run("r.in.gdal", input=DATA / "dem" / "sierra_30m.tif", output="dem")
        yield mapset


def timed(mapset: Mapset, module: str, *flags: str, **options: object) -> Cost:
    """Run a whole command."""
    start = time.perf_counter()
    process = mapset.start(module, "--o", "--q", *flags, **options)
    errors = process.stderr.read()
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        sys.exit(errors)
    return Cost(
        time.perf_counter() - start, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime
    )


def shifted_copies(files: list[Path], folder: Path, count: int) -> list[Path]:
    """Lay copies of the tiles side by side, by changing only their headers."""
    copies = []
    for index in range(count):
        for file in files:
            with laspy.open(file) as reader:
                header = reader.header
            data = bytearray(file.read_bytes())
            # The header's x offset, greatest x and least x.
            for place, value in ((155, header.x_offset), (179, header.x_max), (187, header.x_min)):
                data[place : place + 8] = np.float64(value + 210 * index).tobytes()
            copies.append(folder / f"{index}_{file.name}")
            copies[-1].write_bytes(data)
    return copies
