"""Where compiled kernels are kept.

numba notices a change only in a kernel's own file, but compiles in the constants and functions
of others. So each module's kernels get a folder named for all the sources that it imports.
"""

import hashlib
import os
import re
import shutil
import tempfile
import time
from functools import cache
from pathlib import Path

import platformdirs

_IMPORT = re.compile(r"^\s*(?:from (tspar[\w.]*) import (\([^)]*|.*)|import (tspar[\w.]*))", re.M)
# Another installation may still use an older folder, so it is kept this long [s].
_KEPT = 30 * 86400


@cache
def cache_folder(module: str) -> Path | None:
    """Return the folder for a module's kernels, or None if none can be written."""
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or _user_folder()).absolute()
    sources = _sources(module)
    if not sources or "~" in root.parts:
        return None
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    folder = root / f"{module}-{digest[:16]}"
    try:
        if not folder.is_dir():
            _remove_old(root, module)
            folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def _user_folder() -> str:
    """Return the user's cache; it starts with ``~`` if there is no home."""
    try:
        return platformdirs.user_cache_dir("r.tspar", appauthor=False)
    except RuntimeError:
        return "~"


def _sources(module: str) -> list[Path]:
    """Return the file of a module, and of each one of this package that it leads to."""
    found, waiting = set(), [module]
    while waiting:
        path = Path(__file__).parents[1].joinpath(*waiting.pop().split(".")).with_suffix(".py")
        if path not in found and path.is_file():
            found.add(path)
            for package, names, whole in _IMPORT.findall(path.read_text("utf-8")):
                waiting.append(package or whole)
                waiting += [f"{package}.{name}" for name in re.findall(r"\w+", names)]
    return sorted(found)


def _remove_old(root: Path, module: str) -> None:
    for folder in root.glob(f"{module}-{'[0-9a-f]' * 16}"):
        if time.time() - folder.stat().st_mtime > _KEPT:
            shutil.rmtree(folder, ignore_errors=True)
