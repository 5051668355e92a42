"""Open NetCDF files, in either of their two formats, and zipped as Copernicus sends them."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from tspar.errors import TsparError

_ENGINES = {b"CDF": "scipy", b"\x89HD": "h5netcdf"}


def is_netcdf(path: str) -> bool:
    """Tell whether a file is NetCDF or a zip of such files, or else GRIB, which gets its cure."""
    try:
        with Path(path).open("rb") as file:
            return file.read(3) in {*_ENGINES, b"GRI"} or bool(_zipped(path))
    except (OSError, zipfile.BadZipFile):
        return False


def open_netcdf(path: str, source: str) -> list[xr.Dataset]:
    """Return a file's dataset, or those in a zip, not yet read; `source` names it in messages."""
    try:
        with Path(path).open("rb") as file:
            mark = file.read(3)
    except OSError as error:
        raise TsparError(f"{source} cannot be read: {error.strerror}. Check the path.") from None
    with reading(source):
        if names := _zipped(path):
            with zipfile.ZipFile(path) as archive:
                contents = [archive.read(name) for name in names]
            return [_opened(io.BytesIO(one), one[:3], source) for one in contents]
        return [_opened(path, mark, source)]


@contextmanager
def reading(source: str) -> Iterator[None]:
    """Turn whatever a damaged file makes the libraries raise into one message."""
    try:
        yield
    except (OSError, ValueError, TypeError, KeyError, IndexError, RuntimeError, EOFError) as error:
        cause = str(error).partition("\n")[0][:120].rstrip(".")
        raise TsparError(f"{source} is truncated or damaged ({cause}). Get it again.") from None


def _opened(file: Any, mark: bytes, source: str) -> xr.Dataset:
    if mark == b"GRI":
        raise TsparError(f"{source} is GRIB. Download it as NetCDF, or convert it with cdo -f nc4.")
    if mark not in _ENGINES:
        raise TsparError(f"{source} is not NetCDF. Make a weather file with m.tspar.weather.")
    return xr.open_dataset(file, engine=_ENGINES[mark], decode_timedelta=False, cache=False)


def _zipped(path: str) -> list[str]:
    with Path(path).open("rb") as file:
        if file.read(2) != b"PK":
            return []
    with zipfile.ZipFile(path) as archive:
        return [name for name in archive.namelist() if name.endswith(".nc")]
