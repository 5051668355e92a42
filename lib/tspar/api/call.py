"""One call of a public function: its keywords, and the threads and bar that its job gets."""

import difflib
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TypeVar

from tqdm import tqdm

from tspar.api.array_raster import ArrayRaster
from tspar.api.inputs import ArrayInputs
from tspar.errors import TsparError
from tspar.jobs.rasters import Region
from tspar.jobs.request import THREADS
from tspar.jobs.resources import Resources, thread_count
from tspar.model.engine import Progress
from tspar.parse import number, option_names, parse, with_sky_settings

R = TypeVar("R")

# The rules between options, which in GRASS its parser holds users to.
_EXCLUSIVE = (
    ("weather", "cloud_cover", "cloud_mask", "cloud_column"),
    ("time", "hours"),
    ("tilt", "on_slope"),
    ("conversion", "par_multiplier"),
    ("preset", "calibration"),
    ("linke", "linke_map"),
    ("albedo", "albedo_map"),
    ("elevation", "altitude"),
    ("k", "overcast"),
    ("lai", "extinction"),
    ("lai", "lpi"),
    ("leaf_off_extinction", "leaf_off_share"),
    ("tree_height", "vegetation", "distance"),
)
_TOGETHER = (
    ("latitude", "longitude"),
    ("thickness_column", "base_column"),
)
_NEEDS = {
    "cloud_fill": "cloud_mask",
    "leaf_off_extinction": "leaf_off",
    "leaf_off_share": "leaf_off",
    "end": "start",
    "azimuth": "tilt",
    "sunlit_station": "sunlit",
} | dict.fromkeys(("hemispheric_column", "regional_column", "hidden_column"), "thickness_column")
# A bar shows only for work that takes longer [s].
_DELAY = 1.0


class Call:
    """The keywords that were `given` a value."""

    def __init__(self, **keywords: Any) -> None:
        self.given = {name: value for name, value in keywords.items() if value is not None}
        self.inputs = ArrayInputs()
        self._known = {"progress"}
        _check_rules(self.given)

    def take(self, name: str, default: Any = None) -> Any:
        """Return a keyword that is no field of a request."""
        self._known.add(name)
        return self.given.get(name, default)

    def request(self, kind: type[R], **ready: Any) -> R:
        """Return the keywords as a request; the fields `ready` are given here."""
        self._known.update(option_names(kind))
        return parse(kind, self.given, self.inputs, **ready)

    def sky_request(self, kind: type[R], **ready: Any) -> R:
        """Return a request with a clear sky, which a calibration or preset may set."""
        self._known.update(option_names(kind), ("preset", "calibration"))
        return parse(kind, with_sky_settings(self.given), self.inputs, **ready)

    def region(self, option: str) -> tuple[Region, ArrayRaster]:
        """Return the grid of the keyword ``region`` or else of `option`, and that map."""
        option = option if self.take("region") is None else "region"
        if option not in self.given:
            raise TsparError(f"{option} is missing. Give it.")
        like = self.inputs.raster(option, self.given[option])
        return Region(like.grid, like.geography), like

    def check_keywords(self) -> None:
        """Refuse keywords that nothing has asked for."""
        for name in self.given.keys() - self._known:
            near = difflib.get_close_matches(name, self._known, 1)
            cure = f"Is {near[0]} meant?" if near else "Drop it."
            raise TsparError(f"{name} is no keyword of this function. {cure}")

    @contextmanager
    def resources(self) -> Iterator[Resources]:
        """Yield what a job needs, once every keyword is known to have a use."""
        self.check_keywords()
        nprocs = thread_count(int(number("nprocs", self.given.get("nprocs", 0), THREADS)))
        with (
            tempfile.TemporaryDirectory(prefix="tspar", ignore_cleanup_errors=True) as scratch,
            ExitStack() as bars,
        ):
            pool = ThreadPoolExecutor(nprocs)
            try:
                yield Resources(pool, nprocs, Path(scratch), lambda total: self._bar(total, bars))
            finally:
                pool.shutdown(cancel_futures=True)

    def _bar(self, total: float, bars: ExitStack) -> Progress:
        """End the last bar and start another: if asked for, or where someone is watching."""
        bars.close()
        asked = self.given.get("progress")
        watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        if not (watched if asked is None else asked):
            return lambda _: None
        form = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        bar = tqdm(total=total, delay=0 if asked else _DELAY, leave=False, bar_format=form)
        bars.callback(bar.close)
        lock = threading.Lock()

        def done(amount: float) -> None:
            with lock:
                bar.update(min(amount, total - bar.n))

        return done


def _check_rules(given: Mapping[str, Any]) -> None:
    for names in _EXCLUSIVE:
        if len(both := [name for name in names if name in given]) > 1:
            raise TsparError(f"{' and '.join(both)} exclude each other. Give one of them.")
    pairs = [*_TOGETHER, *(pair[::-1] for pair in _TOGETHER), *_NEEDS.items()]
    for name, needed in pairs:
        if name in given and needed not in given:
            raise TsparError(f"{name} needs {needed}. Give both.")
