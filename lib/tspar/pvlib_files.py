"""The parts of pvlib that most runs need, without its second of import time."""

import importlib
import importlib.util
from functools import cache
from pathlib import Path
from types import ModuleType


def folder() -> Path:
    """Return the folder that pvlib is installed in."""
    spec = importlib.util.find_spec("pvlib")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("No module named 'pvlib'", name="pvlib")
    return Path(spec.origin).parent


@cache
def spa() -> ModuleType:
    """Return ``pvlib.spa``, which itself needs only NumPy."""
    spec = importlib.util.spec_from_file_location("pvlib_spa", folder() / "spa.py")
    if spec is not None and spec.loader is not None:
        module = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except (ImportError, OSError):
            pass  # A pvlib laid out otherwise still imports the slow way.
        else:
            return module
    return importlib.import_module("pvlib.spa")
