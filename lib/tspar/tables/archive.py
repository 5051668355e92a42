"""The table in a zip file."""

import io
import logging
import re
import zipfile
import zlib

from tspar import limits
from tspar.errors import TsparError, listing
from tspar.units import BYTES_PER_MB

_NO_TABLE = re.compile(r"/$|(^|/)(\.|__MACOSX|readme|licen[cs]e|metadat)|\.(pdf|html?|xml)$", re.I)
# The table among the other files of EnergyPlus, DWD, and AmeriFlux, FLUXNET or ICOS.
_MAIN = re.compile(r"\.epw$|(^|/)produkt_|_(BASE|FULLSET|SUBSET|FLUXMET|FLUXNET)_H[HR]_.*\.csv$")


def unzipped(data: bytes, source: str) -> bytes:
    """Return the one table in a zip file; a workbook, which is one too, stays as it is."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if "[Content_Types].xml" in archive.namelist():
            return data
        names = [name for name in archive.namelist() if not _NO_TABLE.search(name)]
        names = [n for n in names if _MAIN.search(n) and "VARINFO" not in n] or names
        if len(names) != 1:
            raise TsparError(
                f"{source} holds {listing(names) or 'no table'}. Unpack it, and give the files "
                "that are wanted."
            )
        size = archive.getinfo(names[0]).file_size / BYTES_PER_MB
        limits.check(size, limits.TABLE_MB, f"MB in {source}", "Split the file.")
        if len(archive.namelist()) > 1:
            logging.getLogger("tspar").info(f"{source}: of its files, {names[0]} is read.")
        return archive.read(names[0])
    # A password, or a rare compression, gives a RuntimeError.
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise TsparError(
            f"{source} is no readable zip file or xlsx workbook. Unpack it, or save it as CSV."
        ) from None
