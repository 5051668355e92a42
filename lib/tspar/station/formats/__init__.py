"""The formats that are known without options."""

from collections.abc import Callable
from dataclasses import replace

from tspar.errors import TsparError
from tspar.station.formats import loggers, networks, services
from tspar.station.formats.log import Log
from tspar.station.layout import Layout
from tspar.tables.read import Sheet

# Each returns None for a file that is not its own.
_FORMATS: dict[str, Callable[[Sheet], Log | None]] = {
    "EPW": services.epw,
    "TMY3": services.tmy3,
    "NSRDB": services.nsrdb,
    "PVGIS": services.pvgis,
    "CAMS": services.cams,
    "NASA POWER": services.power,
    "Daymet": services.daymet,
    "BSRN": networks.bsrn,
    "PANGAEA": networks.pangaea,
    "SURFRAD": networks.surfrad,
    "SOLRAD": networks.solrad,
    "USCRN": networks.uscrn,
    "SRML": networks.srml,
    "MIDC": networks.midc,
    "FLUXNET": networks.fluxnet,
    "NEON": networks.neon,
    "DWD": networks.dwd,
    "KNMI": networks.knmi,
    "TOA5": loggers.toa5,
    "Campbell array": loggers.campbell_array,
    "HOBOware": loggers.hoboware,
    "Davis": loggers.davis,
    "r.tspar": loggers.daily_table,
}


def recognise(sheet: Sheet, layout: Layout) -> Log:
    """Return a file as a table, with all that its format states."""
    if sheet.text.startswith(("sep=", "```")):
        # Excel's hint at the separator, or the fence of pasted text.
        sheet = replace(sheet, text=sheet.text.partition("\n")[2])
    for name, read in _FORMATS.items():
        try:
            log = read(sheet)
        except (ValueError, TypeError, LookupError) as error:
            raise TsparError(
                f"{sheet.source} is a damaged {name} file ({error}). Get it again."
            ) from None
        if log:
            return log
    return loggers.li1400(sheet, layout.where) or Log(sheet)
