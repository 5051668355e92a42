"""Light that was measured."""

from collections.abc import Sequence
from typing import Literal, Unpack

import pandas as pd

from tspar.api.call import Call
from tspar.api.keywords import DateLike, RasterLike, RecordKeywords, SkyKeywords, TableLike
from tspar.api.results import frame
from tspar.jobs import daily_totals as daily_job
from tspar.jobs import station_days as station_job


class _StationKeywords(RecordKeywords, SkyKeywords, total=False):
    pair_column: str | int
    max_gap: float
    envelope: Literal["auto", "loess", "model"]
    overcast: Sequence[DateLike]
    sunlit: TableLike
    sunlit_station: str
    elevation: RasterLike
    height: float
    altitude: float


class _DailyKeywords(RecordKeywords, total=False):
    thickness_column: str
    base_column: str
    base_units: Literal["m", "km"]
    hemispheric_column: str
    regional_column: str
    hidden_column: str
    quantity: Literal["par", "shortwave"]
    altitude: float
    albedo: float
    visibility: float


def station_days(
    input: TableLike,
    latitude: float | None = None,
    longitude: float | None = None,
    **options: Unpack[_StationKeywords],
) -> pd.DataFrame:
    """Screen a station's record, and give daily totals and cloud cover, as m.tspar.station does.

    Parameters
    ----------
    input
        Logger files, or a DataFrame with its times in a column or in its index.
    latitude, longitude
        The station's place [°], unless the file states it.
    **options
        The module's other options, such as `column`, `units`, `timezone` and `elevation`.

    Returns
    -------
    pandas.DataFrame
        A row a day: ``station``, ``date``, the ``total`` and the clear ``envelope`` in mol/m²
        for PAR or Wh/m² for shortwave, whether it is ``complete``, its ``cloud_cover`` from 0
        to 1 and ``cloud_class``; with `max_gap`, the share of the total that was ``filled`` in.
        ``attrs["report"]`` holds the module's report.

    Examples
    --------
    >>> days = tspar.station_days("logger.dat", 46.815, 9.855, timezone="+01:00", column="PAR")
    >>> days.plot(x="date", y=["total", "envelope"])
    """
    call = Call(input=input, latitude=latitude, longitude=longitude, **options)
    request = call.sky_request(station_job.StationRequest)
    with call.resources() as resources:
        found = station_job.station_days(request, resources)
    table = frame(found.table())
    table.attrs["report"] = found.report()
    return table


def daily_totals(
    input: TableLike,
    latitude: float | None = None,
    longitude: float | None = None,
    *,
    method: daily_job.Method = "auto",
    **options: Unpack[_DailyKeywords],
) -> pd.DataFrame:
    """Estimate daily totals from a few instants of light a day, as m.tspar.daily does.

    Parameters
    ----------
    input
        Files of readings, or a DataFrame with its times in a column or in its index.
    latitude, longitude
        The place [°], unless the file states it.
    method
        How the day's course is drawn through the readings.
    **options
        The module's other options, such as `column`, `units` and `timezone`.

    Returns
    -------
    pandas.DataFrame
        A row a day: ``date``, the ``total`` in mol/m² for PAR or Wh/m² for shortwave, its
        ``mean`` and ``daylight_mean`` in µmol/m²/s or W/m², the number of ``observations``, and
        the ``method`` that was used.

    Examples
    --------
    >>> times = pd.to_datetime(["2025-06-21 09:00Z", "2025-06-21 14:30Z"])
    >>> tspar.daily_totals(pd.Series([1210, 1480], times, name="PPFD"), 47.0, 9.0)
    """
    call = Call(input=input, latitude=latitude, longitude=longitude, method=method, **options)
    request = call.request(daily_job.DailyRequest)
    call.check_keywords()
    return frame(daily_job.daily_totals(request).table())
