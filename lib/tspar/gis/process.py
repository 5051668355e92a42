"""Run GRASS modules, so that a failure is one message and none outlives the run."""

import os
import signal
import subprocess
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from tspar.errors import TsparError

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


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
        self._running: set[subprocess.Popen[bytes]] = set()
        self._lock = threading.Lock()
        self._stopped = False

    def run(self, module: str, *flags: str, region: str | None = None, **options: object) -> str:
        """Run a module to its end and return what it printed; `region` is a GRASS_REGION."""
        command = [
            *self._program(module),
            *flags,
            *(f"{key}={value}" for key, value in options.items()),
        ]
        with self._lock:
            if self._stopped:
                raise TsparError(f"{module} was not started, because the run is ending.")
            process = subprocess.Popen(
                command,
                env=self.env | ({"GRASS_REGION": region} if region else {}),
                cwd=self._folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=self._shielded,
            )
            self._running.add(process)
        output, errors = process.communicate()
        with self._lock:
            self._running.discard(process)
        if process.returncode:
            said = errors.decode(errors="replace").strip()
            cause = said.rpartition("ERROR:")[2] if "ERROR:" in said else said.rpartition("\n")[2]
            cause = " ".join(cause.split()) or f"exit status {process.returncode}"
            raise TsparError(f"{module} failed: {cause}")
        return output.decode(errors="replace")

    def _program(self, module: str) -> list[str]:
        """Return how to start a module; the temporal ones go through fast_start.py."""
        script = Path(self.env["GISBASE"], "scripts", module)
        if not module.startswith("t.") or not script.is_file():
            return [module]
        interpreter = script.read_text(errors="replace").partition("\n")[0].removeprefix("#!")
        return [*interpreter.split(), str(Path(__file__).with_name("fast_start.py")), str(script)]

    def stop(self) -> None:
        """End the running modules, and start no more."""
        with self._lock:
            self._stopped = True
            running = list(self._running)
        for process in running:
            if self._shielded:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()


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
