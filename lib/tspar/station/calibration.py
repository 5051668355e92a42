"""The calibration file. Every version that was ever written must stay readable."""

import json
from collections.abc import Mapping
from typing import Any

from tspar import __version__
from tspar.errors import TsparError
from tspar.tables.decode import decode, read_bytes

#: Version 2 adds the sky ``spectral``, and is written for that alone.
FORMAT, VERSION = "r.tspar calibration", 2
#: The options that a file may set, and the flag -v.
SETTINGS = (
    "sky",
    "linke",
    "diffuse_multiplier",
    "transmittivity",
    "diffuse_proportion",
    "diffuse_sky",
    "conversion",
    "par_multiplier",
    "dim_by_view",
)
_CHOICES = {"sky": ("esra", "furich", "spectral"), "diffuse_sky": ("uniform", "overcast", "perez")}


def document(settings: Mapping[str, Any], fitted: list[str], stations: list[str]) -> dict[str, Any]:
    """Return a file's content: all `settings` of the sky, and which of them were `fitted`."""
    return {
        "format": FORMAT,
        "version": VERSION if settings["sky"] == "spectral" else 1,
        "written_by": f"r.tspar {__version__}",
        "settings": dict(settings),
        "fitted": fitted,
        "stations": stations,
    }


def read_settings(path: str) -> dict[str, Any]:
    """Return a file's settings, which are values of options."""
    source = f"calibration={path}"
    cure = "Give the output of m.tspar.calibrate."
    try:
        content = json.loads(decode(read_bytes(path, source), source)[0])
    except (ValueError, RecursionError):
        raise TsparError(f"{source} is not JSON. {cure}") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise TsparError(f"{source} is not a calibration. {cure}")
    if content.get("version") not in range(1, VERSION + 1):
        raise TsparError(
            f"{source} has format version {content.get('version')}, and this r.tspar reads "
            f"up to version {VERSION}. Update r.tspar."
        )
    settings = content.get("settings")
    if not isinstance(settings, dict) or "sky" not in settings:
        raise TsparError(f"{source} has no settings with a sky. {cure}")
    for name, value in settings.items():
        if name not in SETTINGS or value not in _CHOICES.get(name, (value,)):
            raise TsparError(f"{source} has the unknown setting {name}={value}. {cure}")
    return settings
