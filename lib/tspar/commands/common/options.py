"""The parser's answers, as checked values."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass

from tspar.errors import TsparError


@dataclass(frozen=True)
class Options:
    """Options as text, empty if not given or not the module's, and flags."""

    values: Mapping[str, str]
    flags: Mapping[str, bool]

    def __getitem__(self, name: str) -> str:
        return self.values.get(name, "")

    def flag(self, name: str) -> bool:
        """Tell whether a flag is set."""
        return self.flags.get(name, False)

    def given(self, *names: str) -> list[str]:
        """Return those of `names` that have a value."""
        return [name for name in names if self[name]]

    @property
    def zscale(self) -> float | None:
        """The metres per unit of height, if they were given."""
        return self.number("zscale", low=1e-6) if self["zscale"] else None

    def paths(self, name: str) -> list[str]:
        """Return the comma-separated paths of an option; a single one may hold commas itself."""
        if not self[name] or os.path.exists(self[name]):  # noqa: PTH110  (Path fails on a long list)
            return [self[name]] * bool(self[name])
        return self[name].split(",")

    def with_defaults(self, defaults: Mapping[str, str]) -> "Options":
        """Return the options with `defaults` where the user gave nothing."""
        given = {name: value for name, value in self.values.items() if value}
        return Options({**defaults, **given}, self.flags)

    def numbers(self, name: str, low: float = -math.inf, high: float = math.inf) -> list[float]:
        """Return the comma-separated numbers of an option, each from `low` to `high`."""
        try:
            values = [float(text) for text in self[name].split(",")]
        except ValueError:
            values = [math.nan]
        if not all(math.isfinite(value) and low <= value <= high for value in values):
            bounds = f" from {low:g} to {high:g}" if high < math.inf else f" of at least {low:g}"
            raise TsparError(
                f"{name}={self[name]}: give a number{bounds if low > -math.inf else ''}."
            )
        return values

    def number(
        self, name: str, default: float = math.nan, low: float = -math.inf, high: float = math.inf
    ) -> float:
        """Return an option's one number, from `low` to `high`, or `default` without it."""
        if not self[name]:
            return default
        values = self.numbers(name, low, high)
        if len(values) > 1:
            raise TsparError(f"{name}={self[name]}: give one number, with a decimal point.")
        return values[0]

    @property
    def nprocs(self) -> int:
        """The threads to use: 0 means all cores, and a negative number all but so many."""
        affinity = getattr(os, "sched_getaffinity", None)
        cores = len(affinity(0)) if affinity else os.cpu_count() or 1
        asked = int(self.number("nprocs", 0, -1024, 1024))
        return asked if asked > 0 else max(1, cores + asked)
