"""Messages and progress, in GRASS's format and at the user's verbosity."""

import logging
import sys
import threading

import grass.script as gs


class Handler(logging.Handler):
    """Prints a log as messages, unless the user asked for quiet."""

    def emit(self, record: logging.LogRecord) -> None:
        """Print one record."""
        gs.message(_printable(record.getMessage()))


def warning(text: str) -> None:
    """Print a warning."""
    gs.warning(_printable(text))


def error(text: str) -> None:
    """Print an error."""
    gs.error(_printable(text))


def _printable(text: str) -> str:
    """Return a message that can be passed to g.message, whatever the locale lacks."""
    encoding = sys.getfilesystemencoding()
    if encoding == "ascii":
        # No terminal is that poor: this locale only means that none was set.
        return text.encode("utf-8", "surrogateescape").decode(encoding, "surrogateescape")
    return text.encode(encoding, "backslashreplace").decode(encoding)


class Percent:
    """Shows how much of `total` is done, in whole percent."""

    def __init__(self, total: float) -> None:
        from tspar.gis.library import gis

        self._show = gis.G_percent
        self._lock = threading.Lock()
        self._total, self._done, self._shown = total, 0.0, -1
        self(0)

    def __call__(self, amount: float) -> None:
        """Count `amount` more as done."""
        with self._lock:
            self._done += amount
            percent = min(100, int(100 * self._done / self._total + 1e-6))
            if percent > self._shown:
                self._shown = percent
                self._show(percent, 100, 2)
