"""A temporary mapset, where a run works without the user's MASK, region or map names."""

import fcntl
import os
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import TracebackType

import grass.script as gs

from tspar.errors import TsparError
from tspar.gis import library
from tspar.gis.process import Modules, uninterrupted
from tspar.terrain.geography import Geography
from tspar.terrain.grid import Grid
from tspar.units import metres_per

_PREFIX = "tspar_tmp_"
_IN_USE = "tspar.lock"
_SESSION_STATE = ("WIND_OVERRIDE", "GRASS_REGION", "GRASS_MASK")


class Workspace:
    """The user's `region` and `home` mapset, and a `mapset` that lasts as long as the block.

    `user` runs modules in the user's mapset, and `modules` in the temporary one. `publisher` runs
    them in the user's mapset where they can see the temporary one.
    """

    def __init__(self, nprocs: int = 1) -> None:
        settings = gs.gisenv()
        self.home = Path(settings["GISDBASE"], settings["LOCATION_NAME"], settings["MAPSET"])
        self.home = self.home.absolute()
        self.window = library.user_window()
        self.region = library.grid_of(self.window)
        self.nprocs = nprocs
        self.pool = ThreadPoolExecutor(nprocs)
        self.user = self.publisher = Modules(os.environ, shielded=True)
        self._runners = [self.user]

    def __enter__(self) -> "Workspace":
        project = self.home.parent
        _remove_abandoned(project)
        _remove_abandoned(self.home)
        self._folder = self.mapset = self._new_folder()
        try:
            library.on_fatal_error(self._discard)
            self._hold()
            if self._folder.parent != project:
                self._mirror(project)
            shutil.copyfile(project / "PERMANENT" / "DEFAULT_WIND", self.mapset / "WIND")
            self.files = self.mapset / "files"
            self.files.mkdir()
            self.modules = self.modules_in(self.mapset)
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

    @cached_property
    def geography(self) -> Geography:
        """The project's coordinate reference system."""
        cure = "Work in a project made from a georeferenced file: grass -c dem.tif my_project"
        if self.window.proj == library.gis.PROJECTION_XY:
            raise TsparError(
                "The project has no coordinate reference system (CRS), so the place of its "
                f"cells on the Earth is unknown. {cure}"
            )
        # GRASS 8.2 gives no WKT for a sphere, unless the project was made from one.
        for form in ("-wf", "-jf"):
            with suppress(TsparError, RuntimeError):
                return Geography(self.user.run("g.proj", form), self._vertical_unit())
        raise TsparError(f"The project's coordinate reference system (CRS) cannot be read. {cure}")

    @cached_property
    def search_path(self) -> list[str]:
        """The mapsets in which the user's maps are looked for."""
        return self.user.run("g.mapsets", "-p", separator="newline").splitlines()

    def find(self, element: str, name: str) -> str | None:
        """Return the full name of a map in the folder `element`, as GRASS would find it."""
        base, _, mapset = name.partition("@")
        if not base or "/" in name or base.startswith("."):
            return None
        folders = (self.home.parent / one for one in ([mapset] if mapset else self.search_path))
        return next((f"{base}@{f.name}" for f in folders if (f / element / base).exists()), None)

    def modules_in(self, mapset: Path) -> Modules:
        """Return a runner of modules for a temporary `mapset`."""
        return self._runner(mapset, mapset)

    def _runner(self, mapset: Path, folder: Path) -> Modules:
        settings = folder / "gisrc"
        settings.write_text(
            f"GISDBASE: {mapset.parent.parent}\nLOCATION_NAME: {mapset.parent.name}\n"
            f"MAPSET: {mapset.name}\n"
        )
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

    def _vertical_unit(self) -> float | None:
        """Return the project's metres per unit of height, which g.proj may drop from its WKT."""
        path = self.home.parent / "PERMANENT" / "PROJ_INFO"
        keys = gs.parse_key_val(path.read_text(errors="replace") if path.exists() else "", ":")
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
        for mapset in project.iterdir():
            (self.mapset.parent / mapset.name).symlink_to(mapset)
        self.publisher = self._runner(self.mapset.parent / self.home.name, self._folder)

    def _hold(self) -> None:
        """Mark the mapset as in use for as long as this process lives."""
        fresh = self._folder / "fresh.lock"
        self._in_use = fresh.open("w")
        with suppress(OSError):  # Without locks the mapset is never taken for abandoned.
            fcntl.flock(self._in_use, fcntl.LOCK_EX)
            fresh.rename(self._folder / f"{os.uname().nodename}.{_IN_USE}")

    def _discard(self) -> None:
        for runner in self._runners:
            runner.stop()
        shutil.rmtree(self._folder, ignore_errors=True)


def _remove_abandoned(folder: Path) -> None:
    """Remove the mapsets of runs on this machine that were killed outright."""
    for mapset in folder.glob(f"{_PREFIX}*"):
        with suppress(OSError), (mapset / f"{os.uname().nodename}.{_IN_USE}").open("r+") as marker:
            fcntl.flock(marker, fcntl.LOCK_EX | fcntl.LOCK_NB)
            shutil.rmtree(mapset, ignore_errors=True)
