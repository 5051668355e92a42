"""What differs between Linux, macOS and Windows."""

import locale
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

#: Signals that end a run, as far as this system has them.
STOP_SIGNALS = tuple(
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
)
#: Keywords of `subprocess.Popen` that keep Ctrl-C in the terminal from a process.
SHIELD: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    SHIELD = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}


def kill_tree(pid: int) -> None:
    """End a process, and all that it started."""
    import psutil

    with suppress(psutil.Error):
        parent = psutil.Process(pid)
        parent.suspend()
        for process in (*parent.children(recursive=True), parent):
            with suppress(psutil.Error):
                process.kill()


def encoded(text: str | Path) -> bytes:
    """Return a path or a name as GRASS's C code takes it. On Windows that is not UTF-8."""
    if sys.platform == "win32":
        return str(text).encode(locale.getencoding(), "replace")
    return os.fsencode(text)


def decoded(text: bytes) -> str:
    """Return what GRASS printed or stored: UTF-8 if it can be, or else in the locale's encoding."""
    with suppress(UnicodeDecodeError):
        return text.decode().replace("\r\n", "\n")
    return text.decode(locale.getencoding(), "replace").replace("\r\n", "\n")


def read_text(path: Path) -> str:
    """Return the text in one of GRASS's files, or nothing if there is none."""
    return decoded(path.read_bytes()) if path.is_file() else ""


def ignores_case(path: Path) -> bool:
    """Tell whether the file system of an existing `path` takes ``DEM`` and ``dem`` for one name."""
    own = next((one for one in (path, *path.parents) if one.name != one.name.swapcase()), None)
    with suppress(OSError):
        return own is not None and own.samefile(own.with_name(own.name.swapcase()))
    return False
