"""Turn a file into text, however it was saved."""

import codecs
import gzip
import io
import zlib
from pathlib import Path
from typing import NamedTuple

from tspar import limits
from tspar.errors import TsparError, warn
from tspar.tables.archive import unzipped
from tspar.units import BYTES_PER_MB

# UTF-32 first: its mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP, _ZIP, _XLS = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class InputFile(NamedTuple):
    """The file at `path`; or a table in memory, which has only that name, and its CSV `text`."""

    path: str
    text: str | None = None


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """Read only the bytes that are not UTF-8 as Windows-1252, so that mixed files survive."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("tspar-cp1252", _as_cp1252)


def read_bytes(path: str, source: str) -> bytes:
    """Return a file's content, unpacked from gzip, zip or xlsx; `source` names it in messages."""
    try:
        size = Path(path).stat().st_size / BYTES_PER_MB
        limits.check(size, limits.TABLE_MB, f"MB in {source}", "Split the file.")
        data = Path(path).read_bytes()
    except OSError as error:
        raise TsparError(f"{source} cannot be read: {error.strerror}. Check the path.") from None
    if data.startswith(_GZIP):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(
                (limits.TABLE_MB + 1) * BYTES_PER_MB
            )
        except (OSError, EOFError, zlib.error):
            raise TsparError(
                f"{source} is a truncated or damaged gzip file. Get it again."
            ) from None
        size = len(data) / BYTES_PER_MB
        limits.check(size, limits.TABLE_MB, f"MB or more in {source}", "Split the file.")
    if data.startswith(_ZIP):
        data = unzipped(data, source)
    if data.startswith(_XLS):
        raise TsparError(f"{source} is an old Excel workbook. Save the sheet as xlsx or CSV.")
    if data.startswith(_ZIP):
        from tspar.tables.workbook import as_csv

        return as_csv(data, source)
    return data


def decode(data: bytes, source: str, encoding: str | None = None) -> tuple[str, bool]:
    """Return the text with Unix line ends, and whether its code page had to be assumed."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_utf16(data)
    assumed = False
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise TsparError(f"encoding={encoding} is unknown. Try cp1252, cp1250 or utf-8.") from None
    except UnicodeDecodeError as error:
        if chosen:
            raise TsparError(
                f"{source} is not valid {chosen} at byte {error.start}. Save it again as UTF-8."
            ) from None
        text, assumed = data.decode("utf-8", errors="tspar-cp1252"), True
    # Loggers pad their files with NUL, and DOS ends them with Ctrl-Z.
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise TsparError(f"{source} is not a text file. Save the table as CSV.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, assumed


def warn_of_code_page(source: str, example: str) -> None:
    """Say that names were read in a code page that the file does not state."""
    warn(
        f"{source} is not UTF-8, and was read as Windows-1252, giving '{example}'. "
        "If that is misspelt, name the code page with encoding=."
    )


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:200]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) <= len(head) // 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
