"""GRASS's C libraries in this process, which spares a module's start-up for each map."""

import ctypes
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import tspar.gis.fast_start  # noqa: F401  (before the bindings load)

# isort: split
from grass.lib import gis, raster

from tspar.gis import messages
from tspar.gis.system import decoded, encoded
from tspar.terrain.grid import Grid

__all__ = ["entered", "gis", "on_fatal_error", "on_threads", "raster", "user_window"]

# The libraries keep their mapset and window in globals.
_LOCK = threading.RLock()
_HANDLERS: list[Any] = []


@cache
def user_window() -> Any:
    """Start the libraries, and return the user's region as it is now."""
    # Maps of light hardly compress; the default, ZSTD, takes several times as long to find out.
    os.environ.setdefault("GRASS_COMPRESSOR", "LZ4")
    gis.G_gisinit("r.tspar")
    window = gis.Cell_head()
    gis.G_get_window(ctypes.byref(window))
    return window


def grid_of(window: Any) -> Grid:
    """Return the grid of a ``Cell_head``."""
    return Grid(window.north, window.west, window.ns_res, window.ew_res, window.rows, window.cols)


@contextmanager
def entered(mapset: Path, grid: Grid | None = None, *, plane: bool = False) -> Iterator[None]:
    """Make `mapset` current for the libraries, with `grid` as their window.

    The grid is in the user's CRS, or with `plane` in that of the scratch project.
    """
    with _LOCK:
        window = gis.Cell_head.from_buffer_copy(user_window())
        gis.G_setenv_nogisrc("GISDBASE", encoded(mapset.parent.parent))
        gis.G_setenv_nogisrc("LOCATION_NAME", encoded(mapset.parent.name))
        gis.G_setenv_nogisrc("MAPSET", encoded(mapset.name))
        if grid is not None:
            window.north, window.south = grid.north, grid.south
            window.west, window.east = grid.west, grid.east
            window.ns_res = window.ns_res3 = grid.nsres
            window.ew_res = window.ew_res3 = grid.ewres
            if plane:
                window.proj, window.zone = gis.PROJECTION_OTHER, 0
            raster.Rast_set_window(ctypes.byref(window))
        yield


def on_fatal_error(action: Callable[[], None]) -> None:
    """Call `action` when the libraries are about to end the process, as on a full disk."""
    handler = gis.G_add_error_handler.argtypes[0](lambda _: action())
    _HANDLERS.append(handler)
    gis.G_add_error_handler(handler, None)


@contextmanager
def on_threads() -> Iterator[None]:
    """Let other threads write rows. The first that fails ends the process, with one message.

    Left to itself, a second failing thread would end it in the middle of the first one's tidying.
    A failed write warns before it is fatal, so that is where the others are held.
    """
    owner, ending = threading.get_ident(), threading.Lock()

    def report(text: bytes, is_fatal: int) -> int:
        if not is_fatal and threading.get_ident() == owner:
            if not ending.locked():
                messages.warning(decoded(text))
            return 0
        with ending:
            try:
                for handler in _HANDLERS:
                    handler(None)
                messages.error(f"The maps cannot be written. {decoded(text)}")
            finally:
                os._exit(1)

    routine = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p, ctypes.c_int)(report)
    gis.G_set_error_routine(ctypes.cast(routine, gis.G_set_error_routine.argtypes[0]))
    try:
        yield
    finally:
        gis.G_unset_error_routine()
