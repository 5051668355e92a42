"""Run GRASS modules, so that a failure is one message and none outlives the run."""

import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import TypeAlias

from tspar.errors import TsparError
from tspar.gis.system import SHIELD, STOP_SIGNALS, decoded, kill_tree

Process: TypeAlias = "subprocess.Popen[bytes]"


class Modules:
    """Runs modules in one environment. Arguments never pass through a shell.

    With `shielded`, Ctrl-C in the terminal does not reach them; only `stop` ends them.
    """

    def __init__(
        self, env: Mapping[str, str], folder: Path | None = None, *, shielded: bool = False
    ) -> None:
        self.env = {**env, "GRASS_MESSAGE_FORMAT": "plain", "GRASS_VERBOSE": "0"}
        self.env.pop("GRASS_OVERWRITE", None)
        self._folder, self._shielded = folder, shielded
        self._running: set[Process] = set()
        self._lock = threading.Lock()
        self._stopped = False

    def run(self, module: str, *flags: str, region: str | None = None, **options: object) -> str:
        """Run a module to its end and return what it printed; `region` is a GRASS_REGION."""
        arguments = (f"{key}={value}" for key, value in options.items())
        return self.launch(module, *flags, *arguments, region=region)()

    def launch(self, module: str, *arguments: str, region: str | None = None) -> Callable[[], str]:
        """Start a module, and return a function that waits for what it prints."""
        setting = {"GRASS_REGION": region} if region else {}
        process = self.start(module, [*self._program(module), *arguments], setting)
        return cache(partial(self.finish, module, process))

    def start(self, name: str, command: list[str], env: Mapping[str, str]) -> Process:
        """Start a `command` with some more `env`; `name` names it in messages."""
        with self._lock:
            if self._stopped:
                raise TsparError(f"{name} was not started, because the run is ending.")
            process: Process = subprocess.Popen(
                command,
                env={**self.env, **env},
                cwd=self._folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                **(SHIELD if self._shielded else {}),
            )
            self._running.add(process)
        return process

    def finish(self, name: str, process: Process, given: bytes = b"") -> str:
        """Hand a `process` what it is `given`, wait for its end, and return what it printed."""
        output, errors = process.communicate(given)
        with self._lock:
            self._running.discard(process)
        if process.returncode:
            said = decoded(errors).strip()
            cause = said.rpartition("ERROR:")[2] if "ERROR:" in said else said.rpartition("\n")[2]
            cause = " ".join(cause.split()) or f"exit status {process.returncode}"
            raise TsparError(f"{name} failed: {cause}")
        return decoded(output)

    def _program(self, module: str) -> list[str]:
        """Return how to start a module. On Windows a script ends in .py, and cannot run itself."""
        for name in (module, f"{module}.py"):
            if (script := Path(self.env["GISBASE"], "scripts", name)).is_file():
                return python_command(script)
        if program := shutil.which(module, path=self.env.get("PATH")):
            return [program]
        raise TsparError(f"GRASS's module {module} is not on the PATH. Install all of GRASS.")

    def stop(self) -> None:
        """End the running modules, and start no more."""
        with self._lock:
            self._stopped = True
            running = list(self._running)
        for process in running:
            if process.poll() is None:
                kill_tree(process.pid)
            process.wait()


def python_command(script: Path) -> list[str]:
    """Return how to run a script with this Python. The one that GRASS names may lack NumPy."""
    return [sys.executable, str(Path(__file__).with_name("fast_start.py")), str(script)]


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C and SIGTERM."""
    # Not SIG_IGN, which modules inherit: the temporal ones then wait for their helpers forever.
    previous = [signal.signal(number, lambda *_: None) for number in STOP_SIGNALS]
    try:
        yield
    finally:
        for number, handler in zip(STOP_SIGNALS, previous, strict=True):
            signal.signal(number, handler)
