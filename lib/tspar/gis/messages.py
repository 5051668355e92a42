"""Messages and progress, in GRASS's format and at the user's verbosity."""

import threading

import grass.script as gs


def inform(text: str) -> None:
    """Print a message unless the user asked for quiet."""
    gs.message(text)


def warning(text: str) -> None:
    """Print a warning."""
    gs.warning(text)


def error(text: str) -> None:
    """Print an error."""
    gs.error(text)


class Progress:
    """Shows how much of `total` is done, in whole percent."""

    def __init__(self, total: float) -> None:
        from tspar.gis.library import gis

        self._show = gis.G_percent
        self._lock = threading.Lock()
        self._total, self._done, self._shown = total, 0.0, -1
        self.advance(0)

    def advance(self, amount: float) -> None:
        """Count `amount` more as done."""
        with self._lock:
            self._done += amount
            percent = min(100, int(100 * self._done / self._total + 1e-6))
            if percent > self._shown:
                self._shown = percent
                self._show(percent, 100, 2)
