"""Claim output names before the work, and put every output in place at once after it."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterable, Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

import grass.script as gs

from tspar.errors import TsparError, warn
from tspar.gis import dataset
from tspar.gis.dataset import Registrar
from tspar.gis.process import uninterrupted
from tspar.gis.raster_out import ELEMENTS
from tspar.gis.system import ignores_case
from tspar.gis.workspace import Workspace

_SQL_NAME = r"[A-Za-z][A-Za-z0-9_]*", "letters, digits and underscores, with a letter first"
_FILE_NAME = r"\w[\w.+-]*", "letters, digits, dots, hyphens and underscores"
_FOLDERS = {"raster map": "cell", "3D raster map": "grid3", "vector map": "vector"}
_NAME_RULES = {
    "raster map": _FILE_NAME,
    "3D raster map": _FILE_NAME,
    "vector map": _SQL_NAME,
    "dataset": _SQL_NAME,
}
_LONGEST_NAME = 200


class Outputs:
    """What a run will leave. Maps wait under their final names in the temporary mapset."""

    def __init__(self, workspace: Workspace, inputs: Collection[str]) -> None:
        """Guard `inputs`: the full names of the maps, and paths of the files, that are read."""
        self._workspace, self._home = workspace, workspace.home
        self._inputs = inputs
        self._names: dict[str, dict[str, str]] = {kind: {} for kind in _NAME_RULES}
        # The same by kind and name, as the file system tells names apart.
        self._options: dict[tuple[str, str], str] = {}
        self._files: dict[Path, Path] = {}
        self._printed: list[Path] = []

    @cached_property
    def registrar(self) -> Registrar:
        """What creates the datasets. It starts when it is first asked for."""
        return Registrar(self._workspace)

    def raster(self, option: str, name: str) -> str:
        """Claim a raster's name, and return it without the mapset."""
        return self._claim("raster map", option, name)

    def volume(self, option: str, name: str) -> str:
        """Claim a 3D raster's name, and return it without the mapset."""
        return self._claim("3D raster map", option, name)

    def vector(self, option: str, name: str) -> str:
        """Claim a vector's name, and return it without the mapset."""
        return self._claim("vector map", option, name)

    def dataset(self, option: str, name: str) -> str:
        """Claim a dataset's name, and return it without the mapset."""
        self.registrar.check()
        with dataset.exclusive(self._home):
            return self._claim("dataset", option, name)

    def file(self, option: str, name: str) -> Path:
        """Claim a file, or standard output for ``-``, and return where to write it for now."""
        draft = self._workspace.files / f"{option}.draft"
        if name == "-":
            if self._printed:
                raise TsparError(f"{option}=-: another table goes to standard output. Name a file.")
            self._printed.append(draft)
            return draft
        path = Path(name).resolve()
        if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            raise TsparError(
                f"{option}={name} cannot be written. Name a file in a folder that exists and "
                "that you may write to."
            )
        if path.exists() and not path.is_file():
            raise TsparError(f"{option}={name} is not a plain file. For standard output give -.")
        if _among(str(path), [*map(str, self._files), *self._inputs], ignores_case(path.parent)):
            raise TsparError(f"{option}={name} is also given for another option. Choose another.")
        if path.exists() and not gs.overwrite():
            raise TsparError(f"{option}={name} exists. Add --overwrite, or choose another name.")
        try:
            # Windows cannot replace a file that a spreadsheet has open, nor rename it.
            if path.exists():
                path.rename(path)
        except OSError as error:
            raise TsparError(
                f"{option}={name} cannot be replaced: {error.strerror}. Close it where it is open."
            ) from None
        self._files[path] = draft
        return draft

    def check_room(self, cells: int, scratch: int = 0) -> None:
        """Refuse maps of `cells` cells that, with `scratch` more bytes, would fill the disk."""
        maps = len(self._names["raster map"])
        # A map that is being stored is there twice, and each thread stores one.
        needed = 4 * cells * (maps + max(min(self._workspace.nprocs, maps), 2)) + scratch
        free = shutil.disk_usage(self._workspace.mapset).free
        if needed > free:
            raise TsparError(
                f"The maps need up to {needed / 1e9:,.1f} GB while they are made, and "
                f"{free / 1e9:,.1f} GB are free. Shrink the region or ask for fewer maps."
            )

    def publish(self) -> None:
        """Put everything in place; if any step fails, put back what was there."""
        with dataset.exclusive(self._home), uninterrupted(), ExitStack() as tidy:
            # Another run may have taken a name meanwhile.
            for kind, names in self._names.items():
                for name, option in names.items():
                    self._check_free(kind, option, name)
            with ExitStack() as undo:
                self._publish_rasters("raster map", ELEMENTS, undo, tidy)
                self._publish_rasters("3D raster map", ["grid3"], undo, tidy)
                self._publish_vectors(undo, tidy)
                for path, draft in self._files.items():
                    _replace(draft, path, _scratch(path.parent, tidy), undo)
                self._publish_datasets(undo)
                undo.pop_all()
        for draft in self._printed:
            with draft.open("rb") as file:
                shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.flush()

    def _claim(self, kind: str, option: str, given: str) -> str:
        name, _, mapset = given.partition("@")
        if mapset and mapset != self._home.name:
            raise TsparError(f"{option}={given}: outputs go to the current mapset. Drop @{mapset}.")
        pattern, rule = _NAME_RULES[kind]
        any_case = self._workspace.ignores_case
        reserved = _among(name, ["MASK"], any_case) or _among(name[:7], ["tspar__"], any_case)
        if not re.fullmatch(pattern, name, re.ASCII) or len(name) > _LONGEST_NAME or reserved:
            raise TsparError(f"{option}={given} is not a legal name for a {kind}. Use {rule}.")
        key = kind, name.casefold() if any_case else name
        if other := self._options.get(key):
            raise TsparError(f"{option} and {other} both name <{name}>. Give each its own name.")
        self._check_free(kind, option, name)
        self._names[kind][name] = self._options[key] = option
        return name

    def _check_free(self, kind: str, option: str, name: str) -> None:
        full = f"{name}@{self._home.name}"
        if kind != "vector map" and _among(full, self._inputs, self._workspace.ignores_case):
            raise TsparError(
                f"{option} would replace the input <{name}>, or a map that an input is made of. "
                "Choose another name."
            )
        if gs.overwrite():
            return
        if kind == "dataset":
            taken = dataset.find(self._workspace, full) is not None
        else:
            taken = (self._home / _FOLDERS[kind] / name).exists()
        if taken:
            raise TsparError(
                f"{option}: the {kind} <{name}> exists. Add --overwrite, or choose another name."
            )

    def _publish_rasters(
        self, kind: str, elements: Sequence[str], undo: ExitStack, tidy: ExitStack
    ) -> None:
        if not self._names[kind]:
            return
        if (self._home / "GDAL").exists():
            warn(
                "r.external.out is not followed: the maps are native. Export them with r.out.gdal."
            )
        scratch = _scratch(self._home, tidy)
        for element in elements:
            (self._home / element).mkdir(exist_ok=True)
            (scratch / element).mkdir()
            for name in self._names[kind]:
                new = self._workspace.mapset / element / name
                _replace(new, self._home / element / name, scratch / element, undo)

    def _publish_vectors(self, undo: ExitStack, tidy: ExitStack) -> None:
        """Copy vectors with GRASS, because their tables live in the mapset's database."""
        run, work = self._workspace.publisher.run, self._workspace.mapset.name
        for index, name in enumerate(self._names["vector map"]):
            new, old = f"{work}_new{index}", f"{work}_old{index}"
            tidy.callback(run, "g.remove", "-f", type="vector", name=f"{new},{old}")
            run("g.copy", vector=f"{name}@{work},{new}")
            if (self._home / "vector" / name).exists():
                run("g.rename", vector=f"{name},{old}")
                undo.callback(run, "g.rename", vector=f"{old},{name}")
            run("g.rename", vector=f"{new},{name}")
            undo.callback(run, "g.rename", vector=f"{name},{new}")

    def _publish_datasets(self, undo: ExitStack) -> None:
        if not self._names["dataset"]:
            return
        database = dataset.database(self._home)
        if database.is_file():
            before = shutil.copy2(database, self._workspace.files / "temporal.db")
            undo.callback(shutil.copy2, before, database)
        elif not database.exists():
            undo.callback(database.unlink, missing_ok=True)
        self.registrar.create()


def _among(name: str, names: Iterable[str], any_case: bool) -> bool:
    """Tell whether `name` is one of `names`, in `any_case` or in its own."""
    return name.casefold() in map(str.casefold, names) if any_case else name in names


def _scratch(folder: Path, tidy: ExitStack) -> Path:
    """Return a hidden folder on the same disk as `folder`, where renaming cannot half fail."""
    scratch = tempfile.TemporaryDirectory(prefix=".tspar", dir=folder, ignore_cleanup_errors=True)
    return Path(tidy.enter_context(scratch))


def _replace(new: Path, target: Path, scratch: Path, undo: ExitStack) -> None:
    """Put `new` at `target`, and keep what was there in `scratch` for `undo`."""
    waiting, kept = scratch / f"{target.name}.new", scratch / f"{target.name}.old"
    if new.exists():
        shutil.move(new, waiting)
    if target.exists():
        target.rename(kept)
        undo.callback(kept.rename, target)
    if waiting.exists():
        waiting.rename(target)
        undo.callback(target.rename, waiting)
