"""Space-time raster datasets. Their times are local clock times without a zone."""

import json
import sqlite3
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from tspar.errors import TsparError
from tspar.gis.process import python_command
from tspar.gis.system import encoded
from tspar.gis.workspace import Workspace


class Member(NamedTuple):
    """A map, and the time from `start` up to `end` that it stands for; an instant has no end."""

    name: str
    start: datetime
    end: datetime | None


@contextmanager
def exclusive(mapset: Path) -> Iterator[None]:
    """Keep other runs from changing `mapset`, or creating its temporal database, meanwhile."""
    with ExitStack() as held:
        # Some network file systems have no locks.
        with suppress(OSError, NotImplementedError):
            held.enter_context(FileLock(mapset / ".tmp" / "tspar.lock"))
        yield


def database(mapset: Path) -> Path:
    """Return where a mapset's temporal database is by default."""
    return mapset / "tgis" / "sqlite.db"


def _has_database(mapset: Path) -> bool:
    settings = mapset / "VAR"
    return database(mapset).exists() or (settings.exists() and b"TGISDB" in settings.read_bytes())


def _listed(mapset: Path) -> list[str] | None:
    """Return the datasets in a default database, half a second sooner than t.list; else None."""
    with suppress(OSError, sqlite3.Error):
        if b"$MAPSET/tgis/sqlite.db" in (mapset / "VAR").read_bytes():
            address = f"{database(mapset).absolute().as_uri()}?mode=ro"
            with closing(sqlite3.connect(address, uri=True)) as connection:
                return [full for (full,) in connection.execute("SELECT id FROM strds_base")]
    return None


def find(workspace: Workspace, name: str) -> str | None:
    """Return the full name of a dataset on the user's search path, or None."""
    base, _, mapset = name.partition("@")
    path = workspace.search_path
    mapsets = [
        m for m in ([mapset] if mapset else path) if _has_database(workspace.home.parent / m)
    ]
    if not mapsets:
        return None
    if mapsets[0] not in path:
        raise TsparError(
            f"<{name}> is outside the search path. Run g.mapsets operation=add mapset={mapset}"
        )
    own = [_listed(workspace.home.parent / m) for m in mapsets]
    if None in own:
        known = workspace.user.run("t.list", type="strds", columns="id").split()
    else:
        known = [full for names in own for full in names or ()]
    return next((full for m in mapsets if (full := f"{base}@{m}") in known), None)


def members(workspace: Workspace, name: str, source: str) -> list[Member]:
    """Return a dataset's maps in order of time; `source` names it in messages."""
    text = workspace.user.run(
        "t.rast.list", "-u", input=name, columns="id,start_time,end_time", separator="pipe"
    )
    rows = [line.split("|") for line in text.splitlines() if line.strip()]
    if not rows:
        raise TsparError(f"{source} holds no maps. Register them with t.register.")
    if rows[0][1].lstrip("-").isdigit():
        raise TsparError(f"{source} has relative time. Give a dataset with dates.")
    parse = datetime.fromisoformat
    return [
        Member(full, parse(start), None if end in {"None", ""} else parse(end))
        for full, start, end in rows
    ]


class Registrar:
    """Creates datasets in the user's mapset. It gets ready while the run does."""

    _NAME = "t.create"

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._is_ready = workspace, False
        self._datasets: list[list[str]] = []
        command = python_command(Path(__file__).with_name("register.py"))
        self._process = workspace.user.start(self._NAME, command, {"GRASS_OVERWRITE": "1"})

    def check(self) -> None:
        """Refuse now if GRASS's temporal framework does not load, and not after the long work."""
        assert self._process.stdout is not None
        self._is_ready = self._is_ready or bool(self._process.stdout.readline())
        if not self._is_ready:
            self._workspace.user.finish(
                f"Loading grass.temporal in {sys.executable}", self._process
            )

    def add(self, name: str, title: str, about: str, maps: Sequence[Member]) -> None:
        """Note a dataset of `maps`."""
        listing = self._workspace.files / f"{name}.register"
        # With the mapset named, GRASS need not start a module to find each map.
        home = self._workspace.home.name
        lines = (f"{m.name}@{home}|{m.start}" + (f"|{m.end}\n" if m.end else "\n") for m in maps)
        listing.write_bytes(encoded("".join(lines)))
        self._datasets.append([name, title, about, str(listing)])

    def create(self) -> None:
        """Create or replace the datasets that were added."""
        self._workspace.user.finish(self._NAME, self._process, json.dumps(self._datasets).encode())
