"""What all figures share. They are drawn without pyplot, so no display is needed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure


@contextmanager
def figure(path: Path, width: float = 9, height: float = 5) -> Iterator[Figure]:
    """Yield a figure of so many inches, and save it as a PNG."""
    # Users' names are text, whatever dollar signs they hold.
    with mpl.rc_context({"text.parse_math": False, "text.usetex": False}):
        drawing = Figure(figsize=(width, height), dpi=130, layout="compressed")
        yield drawing
        drawing.savefig(path, format="png", bbox_inches="tight")


def typeset(unit: str) -> str:
    """Return a unit with the characters that map metadata does without."""
    return unit.replace("m2", "m²").replace("umol", "µmol")
