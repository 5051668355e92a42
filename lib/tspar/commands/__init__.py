"""One file a GRASS module: its options become a request, and a job's results GRASS maps."""

import atexit
import gc
import importlib
import logging
import os
import signal
import sys
import warnings
from collections.abc import Mapping
from types import FrameType

from tspar.errors import TsparError, TsparWarning

_DISTRIBUTIONS = {
    "CSF": "cloth-simulation-filter",
    "skmisc": "scikit-misc",
    "laspy": "'laspy[lazrs]'",
    "distributed": "'dask[distributed]'",
}

# What a shell reports of a program whose reader has gone.
_BROKEN_PIPE = 141


class _Stopped(BaseException):
    """Unwinds the stack on a signal, so that everything temporary is removed."""


def main(command: str, options: Mapping[str, str], flags: Mapping[str, bool]) -> int:
    """Run the module in the file `command`, and return its exit status."""
    # Our own threads use the cores; those of BLAS would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from tspar.gis import messages
    from tspar.gis.system import STOP_SIGNALS

    def stop(number: int, _frame: FrameType | None) -> None:
        for other in STOP_SIGNALS:
            signal.signal(other, signal.SIG_IGN)
        raise _Stopped(number)

    for number in STOP_SIGNALS:
        # A job started with nohup means to survive SIGHUP.
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, stop)
    _show_warnings_once()
    # Importing numba makes so many objects that collecting them would be a tenth of a short run.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    try:
        _run(command, options, flags)
    except _Stopped as stopped:
        messages.error("Interrupted.")
        return 128 + int(stopped.args[0])
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except (TsparError, ModuleNotFoundError, MemoryError, OSError) as error:
        messages.error(_explained(error))
        return 1
    return 0


def _run(command: str, options: Mapping[str, str], flags: Mapping[str, bool]) -> None:
    from tspar.gis.workspace import Workspace

    with Workspace() as workspace:
        from tspar.commands.call import Call

        _show_log(on_cluster=bool(options.get("scheduler")))
        call = Call(options, flags, workspace)
        os.environ.setdefault("RAYON_NUM_THREADS", str(workspace.nprocs))  # It decompresses LAZ.
        importlib.import_module(f"{__name__}.{command}").run(call)
        call.outputs.publish()


def _show_log(*, on_cluster: bool) -> None:
    from tspar.gis import messages
    from tspar.jobs.resources import log

    log.setLevel(logging.INFO)
    log.addHandler(messages.Handler())
    # Dask's own log would repeat each failure, with a traceback.
    if on_cluster:
        importlib.import_module("distributed")
        logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)


def _explained(error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError):
        name = (error.name or "").partition(".")[0]
        return (
            f"The Python package {name} is missing. Install it with: "
            f"{sys.executable} -m pip install {_DISTRIBUTIONS.get(name, name)}"
        )
    if isinstance(error, MemoryError):
        return "Out of memory. Lower memory= or nprocs=, or shrink the region."
    return str(error)


def _show_warnings_once() -> None:
    from tspar.gis import messages

    shown = set()

    def show(message: Warning | str, *_: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            messages.warning(str(message))

    # Other packages' warnings are for developers, who turn them on with PYTHONWARNINGS.
    if not sys.warnoptions:
        warnings.simplefilter("ignore")
    warnings.simplefilter("always", TsparWarning)
    warnings.showwarning = show  # type: ignore[assignment]
