"""The weather of a run: does it cover the period and the place, and how much of it is measured."""

from datetime import UTC, date

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError, runs_of, warn
from tspar.jobs.request import WeatherInput
from tspar.sky.real import RealSky
from tspar.sun.periods import Period
from tspar.units import clock_time
from tspar.weather.clear_means import ClearMeans
from tspar.weather.file import WeatherFile
from tspar.weather.indices import WeatherIndices
from tspar.weather.places import LatLonGrid
from tspar.weather.weather import Origin, Weather

# Further than these from every station [m], its clouds are doubtful, and then of no use.
_FAR, _TOO_FAR = 50_000, 300_000
_FILLED = {
    Origin.INTERPOLATED: "interpolated",
    Origin.NEIGHBOURS: "taken from neighbours",
    Origin.TYPICAL: "the season's usual sky",
    Origin.SHADED: "a guess of the beam, as the sun never reaches the station",
}


def weather_indices(
    given: WeatherInput, sky: RealSky, period: Period, latitude: Array, longitude: Array
) -> WeatherIndices:
    """Return the weather over a `period` around some places [°], which must have no gap."""
    file = WeatherFile.open(given.value, given.source)
    try:
        _check_place(file, latitude, longitude)
        weather = file.during(period.days[0].start, period.days[-1].end, latitude, longitude)
    finally:
        if isinstance(given.value, str):
            file.dataset.close()
    places, edges = weather.places, weather.edges
    clear = ClearMeans.of(edges[:-1], edges[1:], places)
    among = places.around(latitude, longitude)
    weights = places.weights(latitude, longitude, among)
    needed = _counted(period, edges) & clear.needs_light
    empty = np.asarray(np.isnan(weather.beam).all(axis=1) & needed.any(axis=1))
    lost = (weights[empty[among]] > 0).any(axis=0)
    # Some grids have no values over the sea.
    at_sea = isinstance(places, LatLonGrid) and not lost.all()
    needed[empty & at_sea] = False
    if (gaps := np.asarray((needed & np.isnan(weather.beam)).any(axis=0))).any():
        raise _gap(file, _days(period, edges, gaps), all_over=bool(lost.all()))
    if lost.any():
        warn(f"{given.source} has no values in part of the region, so the light is NULL there.")
    used = among[weights.any(axis=1)]
    _tell_of_fills(given.source, weather, period, used, np.where(needed, clear.light, 0))
    return WeatherIndices.of(weather, clear, sky)


def _check_place(file: WeatherFile, latitude: Array, longitude: Array) -> None:
    places = file.places
    if isinstance(places, LatLonGrid):
        if (outside := ~places.covers(latitude, longitude)).any():
            raise TsparError(
                f"{file.source} covers latitudes {places.latitudes[0]:g} to "
                f"{places.latitudes[-1]:g} and longitudes {places.longitudes[0]:g} to "
                f"{places.longitudes[-1]:g}, and not {latitude[outside][0]:.3f}, "
                f"{longitude[outside][0]:.3f}. Get weather for the whole region, or shrink it."
            )
        return
    distances = places.distances(latitude, longitude)
    worst = distances.min(axis=0).argmax()
    nearest, distance = distances[:, worst].argmin(), distances[:, worst].min()
    apart = (
        f"{file.source}: the nearest station, {places.names[nearest]}, is {distance / 1000:,.0f} "
        f"km from latitude {latitude[worst]:.2f}, longitude {longitude[worst]:.2f}"
    )
    if distance > _TOO_FAR:
        raise TsparError(
            f"{apart}, so it does not cover the region. Check the signs of its latitude and "
            f"longitude, or get weather from within {_TOO_FAR // 1000} km, such as ERA5."
        )
    if distance > _FAR:
        warn(f"{apart}. Its clouds may not be those of the region.")


def _counted(period: Period, edges: Array) -> Array:
    """Tell which intervals between `edges` lie in the hours that count."""
    starts, ends = np.array([(day.start, day.end) for day in period.days]).T
    following = np.minimum(np.searchsorted(ends, edges[:-1], "right"), len(ends) - 1)
    return np.asarray(starts[following] < edges[1:])


def _days(period: Period, edges: Array, chosen: Array) -> list[date]:
    """Return the days in which the `chosen` intervals lie."""
    ends = np.array([day.end for day in period.days])
    numbers = np.searchsorted(ends, (edges[:-1] + edges[1:])[chosen] / 2)
    return [period.days[number].day for number in np.unique(np.minimum(numbers, len(ends) - 1))]


def _gap(file: WeatherFile, days: list[date], *, all_over: bool) -> TsparError:
    first, last = (clock_time(edge, UTC) for edge in file.edges[[0, -1]])
    lacking = f"{file.source} has no light for {runs_of(days)}"
    if not file.typical and (days[0] <= first.date() or days[-1] >= last.date()):
        return TsparError(
            f"{lacking}: it runs from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC. Change "
            "start and end, or get more weather."
        )
    place = " If the region lies in the sea of a grid for land, move it." * all_over
    return TsparError(
        f"{lacking}. Leave those days out, add a station that has them, or fill the gap with "
        f"m.tspar.weather fill=typical.{place * isinstance(file.places, LatLonGrid)}"
    )


def _tell_of_fills(
    source: str, weather: Weather, period: Period, used: Array, clear: Array
) -> None:
    """Warn of light that was not measured at the places `used`, as a share of the `clear` sky's."""
    clear = clear[used]
    for origin, words in _FILLED.items():
        filled = (weather.origin[used] == origin) & (clear > 0)
        if filled.any():
            share = max(clear[filled].sum() / clear.sum(), 1e-3)
            days = runs_of(_days(period, weather.edges, filled.any(axis=0)))
            warn(f"{source}: {share:.1%} of the daylight is not measured but {words}, on {days}.")
