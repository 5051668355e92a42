"""Run a module's script as Windows would let it: python without_posix.py SCRIPT OPTIONS.

POSIX's own names are gone. The package may neither open a folder, nor leave a text's encoding to
the locale, and nothing may rename or delete a file that is open.
"""

import os
import runpy
import signal
import sys
import warnings
from contextlib import suppress
from pathlib import Path

GONE = {
    signal: "SIGHUP SIGPIPE SIGQUIT SIGUSR1 SIGALRM pthread_sigmask",
    os: "uname killpg setsid getpgid fork mkfifo sched_getaffinity ftruncate pread pwrite symlink",
}


def is_open(path):
    held = set()
    for link in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            held.add(link.readlink())
    return Path(os.fsdecode(path)).absolute() in held and Path(os.fsdecode(path)).is_file()


def refuse(event, arguments):
    if event in {"os.rename", "os.remove"}:
        path, folder = arguments[0], arguments[-1]
        if folder not in {None, -1}:
            path = Path(f"/proc/self/fd/{folder}").readlink() / path
        if is_open(path):
            raise PermissionError(13, "The file is in use", str(path))
    elif event == "open" and isinstance(arguments[0], str | Path):
        is_ours = sys._getframe(1).f_globals.get("__name__", "").startswith("tspar")
        if is_ours and Path(arguments[0]).is_dir():
            raise PermissionError(13, "A folder cannot be opened", str(arguments[0]))


if __name__ == "__main__":
    # These libraries find out that this is Linux, and then count on it.
    import multiprocessing.connection  # noqa: F401
    import platform

    import numpy  # noqa: F401
    import psutil  # noqa: F401

    platform.uname()
    for module, names in GONE.items():
        for name in names.split():
            delattr(module, name)
    os.process_cpu_count = os.cpu_count
    sys.modules.update(dict.fromkeys(("fcntl", "termios", "resource")))
    sys.addaudithook(refuse)
    warnings.filterwarnings("error", category=EncodingWarning, module="tspar")
    del sys.argv[0]
    runpy.run_path(sys.argv[0], run_name="__main__")
