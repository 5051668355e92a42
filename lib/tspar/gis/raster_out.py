"""Write arrays as rasters, with their metadata."""

import ctypes
import os
import re
import shutil
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, wait
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tspar import __version__
from tspar.arrays import Array
from tspar.gis.library import entered, gis, on_threads, raster
from tspar.gis.system import encoded
from tspar.jobs.rasters import Label
from tspar.terrain.grid import Grid

#: The folders of a mapset in which a raster has a file or folder of its name.
ELEMENTS = ("cell", "fcell", "cellhd", "cats", "colr", "hist", "cell_misc")


@dataclass(frozen=True)
class Legend:
    """What a map says of itself. `colours` is a GRASS colour table, stretched over `limits`."""

    title: str
    units: str
    notes: tuple[str, ...] = ()
    source: str = ""
    colours: str = "inferno"
    limits: tuple[float, float] | None = None

    @classmethod
    def of(
        cls,
        label: Label,
        source: str,
        colours: str = colours,
        limits: tuple[float, float] | None = None,
    ) -> "Legend":
        """Return the legend of a map that a job made from `source`."""
        notes = f"r.tspar {__version__}", *label.notes
        return cls(label.title, label.units, notes, source, colours, limits)


def write_maps(
    mapset: Path,
    grid: Grid,
    maps: Mapping[str, Iterable[Array]],
    pool: Executor | None = None,
    *,
    plane: bool = False,
    whole: bool = False,
    written: Callable[[str], None] = lambda _: None,
) -> None:
    """Write `maps` in a temporary `mapset`, each from its bands of whole rows, top first.

    They are FCELL, or with `whole` CELL. A `pool` writes them side by side, as the library keeps
    open maps apart. Meanwhile `written` hears of each whole one.
    """
    kind, dtype = (raster.CELL_TYPE, np.int32) if whole else (raster.FCELL_TYPE, np.float32)

    def put(file: int, bands: Iterable[Array]) -> None:
        for band in bands:
            values = np.ascontiguousarray(band, dtype)
            start, stride = values.ctypes.data, values.shape[1] * values.itemsize
            for row in range(len(values)):
                raster.Rast_put_row(file, ctypes.c_void_p(start + row * stride), kind)

    with entered(mapset, grid, plane=plane), on_threads() if pool else nullcontext():
        # Scratch maps are read again at once, and not worth compressing.
        create = raster.Rast_open_new_uncompressed if plane else raster.Rast_open_new
        files = {name: create(name, kind) for name in maps}
        tasks = {name: pool.submit(put, files[name], maps[name]) for name in maps} if pool else {}
        try:
            for name, bands in maps.items():
                tasks[name].result() if pool else put(files[name], bands)
                raster.Rast_close(files.pop(name))
                written(name)
        finally:
            wait([task for task in tasks.values() if not task.cancel()])
            for file in files.values():
                raster.Rast_unopen(file)


def save_array(mapset: Path, name: str, grid: Grid, values: Array, legend: Legend) -> None:
    """Write a whole map with its metadata; integers stay integers."""
    write_maps(
        mapset, grid, {name: [values.reshape(grid.box.shape)]}, whole=values.dtype.kind == "i"
    )
    low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    describe(mapset, name, legend, (float(low), float(high)))


def copy_map(mapset: Path, original: str, name: str) -> None:
    """Copy a finished map as it is."""
    for folder in (mapset / element for element in ELEMENTS):
        copy = shutil.copytree if (folder / original).is_dir() else shutil.copy
        if (folder / original).exists():
            copy(folder / original, folder / name)


def duplicate(mapset: Path, original: str, name: str, legend: Legend) -> None:
    """Copy a finished map, and give the copy a `legend` that has its own limits."""
    copy_map(mapset, original, name)
    describe(mapset, name, legend, (np.nan, np.nan))


def describe(mapset: Path, name: str, legend: Legend, limits: tuple[float, float]) -> None:
    """Give a map its title, units, history and colours; `limits` is its range of values."""
    with entered(mapset):
        raster.Rast_put_cell_title(name, legend.title)
        raster.Rast_write_units(name, legend.units)
        with history_of(name, "raster", legend) as history:
            raster.Rast_write_history(name, history)
        with colours_of(legend, limits) as colours:
            raster.Rast_write_colors(name, mapset.name, colours)


@contextmanager
def history_of(name: str, kind: str, legend: Legend) -> Iterator[Any]:
    """Yield a pointer to the history of a map of some `kind`."""
    history = ctypes.pointer(raster.History())
    command = re.sub(r"^(\S+)\.py ", r"\1 ", os.environ.get("CMDLINE", ""))
    raster.Rast_short_history(name, kind, history)
    for field, text in (
        (raster.HIST_TITLE, legend.title),
        (raster.HIST_DATSRC_1, legend.source),
        (raster.HIST_KEYWRD, f"generated by {command.partition(' ')[0]}"),
    ):
        raster.Rast_set_history(history, field, text)
    for note in (*legend.notes, command):
        for line in textwrap.wrap(note, 72, break_long_words=False, break_on_hyphens=False):
            raster.Rast_append_history(history, encoded(line))
    yield history
    raster.Rast_free_history(history)


@contextmanager
def colours_of(legend: Legend, limits: tuple[float, float]) -> Iterator[Any]:
    """Yield a pointer to the colours of a map whose values have these `limits`."""
    colours = ctypes.pointer(gis.Colors())
    low, high = np.nan_to_num(legend.limits or limits).tolist()
    high = high if high > low else low + 1
    # The colour file keeps fewer digits than the map, and values outside it draw white.
    slack = 1e-6 * max(abs(low), abs(high))
    raster.Rast_make_fp_colors(colours, legend.colours, low - slack, high + slack)
    yield colours
    raster.Rast_free_colors(colours)
