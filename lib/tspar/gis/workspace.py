"""A temporary mapset, where a run works without the user's MASK, region or map names."""

import os
import re
import shutil
import socket
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING

import grass.script as gs
from filelock import FileLock

from tspar.errors import TsparError
from tspar.gis import library
from tspar.gis.process import Modules, uninterrupted
from tspar.gis.system import encoded, ignores_case, read_text
from tspar.terrain.grid import Grid
from tspar.units import metres_per

if TYPE_CHECKING:
    from tspar.terrain.geography import Geography

_PREFIX = "tspar_tmp_"
# A run holds the lock while it lives. The mark says that it has taken it, and on which machine.
_LOCK, _MARK = "in_use.lock", f"{socket.gethostname()}.owner"
_SESSION_STATE = ("WIND_OVERRIDE", "GRASS_REGION", "GRASS_MASK")


class Workspace:
    """The user's `region` and `home` mapset, and a `mapset` that lasts as long as the block.

    `user` runs modules in the user's mapset, and `modules` in the temporary one. `publisher` runs
    them in the user's mapset where they can see the temporary one.
    """

    def __init__(self) -> None:
        settings = gs.gisenv()
        self.home = Path(settings["GISDBASE"], settings["LOCATION_NAME"], settings["MAPSET"])
        self.home = self.home.absolute()
        self.window = library.user_window()
        self.region = library.grid_of(self.window)
        self.nprocs, self.pool = 1, ThreadPoolExecutor(1)
        self.user = self.publisher = Modules(os.environ, shielded=True)
        self._runners = [self.user]

    def __enter__(self) -> "Workspace":
        project = self.home.parent
        _remove_abandoned(project)
        _remove_abandoned(self.home)
        self._folder = self.mapset = self._new_folder()
        self._in_use = FileLock(self._folder / _LOCK, thread_local=False)
        try:
            library.on_fatal_error(self._discard)
            self._hold()
            if self._folder.parent != project:
                self._mirror(project)
            shutil.copyfile(project / "PERMANENT" / "DEFAULT_WIND", self.mapset / "WIND")
            self.files = self.mapset / "files"
            self.files.mkdir()
            self.modules = self.modules_in(self.mapset)
            # g.proj is slow to start, so it does that while the job's packages load.
            self._wkt = self._ask_crs("-w", "wkt")
        except BaseException:
            self._discard()
            raise
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        with uninterrupted():
            for runner in self._runners:
                runner.stop()
            self.pool.shutdown(cancel_futures=True)
            self._discard()

    def use_threads(self, nprocs: int) -> None:
        """Give the `pool` so many threads, before its first task."""
        self.nprocs, self.pool = nprocs, ThreadPoolExecutor(nprocs)

    @cached_property
    def version(self) -> tuple[int, ...]:
        """GRASS's major and minor version."""
        text = read_text(Path(os.environ["GISBASE"], "etc", "VERSIONNUMBER"))
        return tuple(map(int, re.findall(r"\d+", text or self.user.run("g.version"))[:2]))

    @cached_property
    def ignores_case(self) -> bool:
        """Whether ``DEM`` and ``dem`` are one map, as they are on Windows and macOS."""
        return ignores_case(self.home / "WIND")

    @cached_property
    def geography(self) -> "Geography":
        """The project's coordinate reference system."""
        from tspar.terrain.geography import Geography

        cure = "Work in a project made from a georeferenced file: grass -c dem.tif my_project"
        if self.window.proj == library.gis.PROJECTION_XY:
            raise TsparError(
                "The project has no coordinate reference system (CRS), so the place of its "
                f"cells on the Earth is unknown. {cure}"
            )
        # GRASS 8.2 gives no WKT for a sphere, unless the project was made from one.
        for crs in (self._wkt, lambda: self._ask_crs("-j", "proj4")()):
            with suppress(TsparError, RuntimeError):
                return Geography(crs(), self._vertical_unit())
        raise TsparError(f"The project's coordinate reference system (CRS) cannot be read. {cure}")

    @cached_property
    def search_path(self) -> list[str]:
        """The mapsets in which the user's maps are looked for."""
        return self.user.run("g.mapsets", "-p", separator="newline").splitlines()

    def find(self, element: str, name: str) -> str | None:
        """Return the full name of a map in the folder `element`, as GRASS would find it."""
        base, _, mapset = name.partition("@")
        if not base or "/" in name or "\\" in name or base.startswith("."):
            return None
        folders = (self.home.parent / one for one in ([mapset] if mapset else self.search_path))
        return next((f"{base}@{f.name}" for f in folders if (f / element / base).exists()), None)

    def modules_in(self, mapset: Path) -> Modules:
        """Return a runner of modules for a temporary `mapset`."""
        return self._runner(mapset, mapset)

    def _runner(self, mapset: Path, folder: Path) -> Modules:
        settings = folder / "gisrc"
        place = f"GISDBASE: {mapset.parent.parent}\nLOCATION_NAME: {mapset.parent.name}\n"
        settings.write_bytes(encoded(f"{place}MAPSET: {mapset.name}\n"))
        env = {key: value for key, value in os.environ.items() if key not in _SESSION_STATE}
        self._runners.append(Modules(env | {"GISRC": str(settings)}, folder))
        return self._runners[-1]

    def region_setting(self, grid: Grid, *, plane: bool = False) -> str:
        """Return `grid` as a GRASS_REGION, in the user's CRS or that of the scratch project."""
        other = library.gis.PROJECTION_OTHER, 0
        proj, zone = other if plane else (self.window.proj, self.window.zone)
        return (
            f"proj: {proj}; zone: {zone}; north: {grid.north:.20f}; south: {grid.south:.20f}; "
            f"east: {grid.east:.20f}; west: {grid.west:.20f}; rows: {grid.rows}; cols: {grid.cols}"
        )

    def _ask_crs(self, flag: str, form: str) -> Callable[[], str]:
        """Start printing the CRS in a `form`, for which g.proj has a `flag` before GRASS 8.5."""
        asked = ("-p", f"format={form}") if self.version >= (8, 5) else (flag,)
        return self.user.launch("g.proj", "-f", *asked)

    def _vertical_unit(self) -> float | None:
        """Return the project's metres per unit of height, which g.proj may drop from its WKT."""
        path = self.home.parent / "PERMANENT" / "PROJ_INFO"
        keys = gs.parse_key_val(read_text(path), ":")
        return float(keys.get("vto_meter", 0)) or metres_per(keys.get("vunits", ""))

    def _new_folder(self) -> Path:
        """Make a folder in the project, or else in the user's own mapset."""
        with suppress(OSError):
            return Path(tempfile.mkdtemp(prefix=_PREFIX, dir=self.home.parent))
        try:
            return Path(tempfile.mkdtemp(prefix=_PREFIX, dir=self.home))
        except OSError as error:
            raise TsparError(
                f"No temporary mapset can be made in {self.home}: {error.strerror}. "
                "Work in a mapset that you may write to."
            ) from None

    def _mirror(self, project: Path) -> None:
        """Put the temporary mapset in a project that links to all the mapsets of the real one."""
        self.mapset = self._folder / project.name / self._folder.name
        self.mapset.mkdir(parents=True)
        try:
            for mapset in project.iterdir():
                (self.mapset.parent / mapset.name).symlink_to(mapset, mapset.is_dir())
        except OSError as error:
            raise TsparError(
                f"The project {project} is not writable, and no links to it can be made: "
                f"{error.strerror}. Get the right to write there, or on Windows to make links."
            ) from None
        self.publisher = self._runner(self.mapset.parent / self.home.name, self._folder)

    def _hold(self) -> None:
        """Mark the mapset as in use for as long as this process lives."""
        # Without locks the mapset is never taken for abandoned.
        with suppress(OSError, NotImplementedError):
            self._in_use.acquire(blocking=False)
            (self._folder / _MARK).touch()

    def _discard(self) -> None:
        for runner in self._runners:
            runner.stop()
        self._in_use.release()
        _remove(self._folder)


def _remove_abandoned(folder: Path) -> None:
    """Remove the mapsets of runs on this machine that were killed outright."""
    for mapset in folder.glob(f"{_PREFIX}*"):
        with suppress(OSError, NotImplementedError):
            if (mapset / _MARK).exists():
                with FileLock(mapset / _LOCK, timeout=0):
                    pass
                _remove(mapset)


def _remove(mapset: Path) -> None:
    """Remove a temporary mapset. Windows keeps files that are open, and then the next run does."""
    shutil.rmtree(mapset, ignore_errors=True)
    with suppress(OSError):
        (mapset / _MARK).touch()
