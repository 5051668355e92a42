"""Make weather from records: one time axis, an open sky for each, and then the gaps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tspar import limits
from tspar.arrays import Array
from tspar.errors import TsparError
from tspar.terrain.sites import Sites
from tspar.weather import colour
from tspar.weather.checks import Findings, check_clock
from tspar.weather.clear_means import ClearMeans
from tspar.weather.gaps import Gaps
from tspar.weather.measured import Measured, common_edges
from tspar.weather.open_sky import Opener, OpenSky
from tspar.weather.places import Places, Stations
from tspar.weather.weather import Weather

# Values of a grid that go through at once.
_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Recipe:
    """How weather is made. Gaps of `max_gap` minutes are interpolated, longer ones if `typical`."""

    max_gap: float = 120
    typical: bool = False
    albedo: float | None = None
    trust_clock: bool = False


@dataclass(frozen=True)
class MadeWeather:
    """The `weather`, its `clear` sky, and the `findings` on each record by its name."""

    weather: Weather
    clear: ClearMeans
    findings: dict[str, Findings]


def make_weather(
    records: Sequence[Measured],
    sites: Sites | None,
    recipe: Recipe,
    progress: Callable[[float], Callable[[float], None]],
) -> MadeWeather:
    """Return the weather of one grid, or of some stations with their shade at `sites`."""
    if len({one.typical for one in records}) > 1:
        raise TsparError("input mixes typical years with real ones. Give one kind.")
    edges, places = common_edges(list(records)), _joined([one.places for one in records])
    cure = "Give a shorter time or fewer places, or longer intervals."
    limits.check(len(edges) * len(places), limits.WEATHER_VALUES, "values of weather", cure)
    # A published typical year must serve as it is, though some of PVGIS's hold days of zeros.
    openers = [Opener(edges, recipe.albedo, one.typical and not recipe.typical) for one in records]
    for measured, opener in zip(records, openers, strict=True):
        opener.findings.clock_error_hours = check_clock(measured, trusted=recipe.trust_clock)
    skies, done, most = [], progress(len(places)), max(_AT_ONCE // len(edges), 1)
    for number, (measured, opener) in enumerate(zip(records, openers, strict=True)):
        site = None if sites is None else sites.take(slice(number, number + 1))
        for first in range(0, len(measured.places), most):
            part = measured.part(slice(first, first + most))
            skies.append(opener.open_sky(part, site))
            done(len(part.places))
    sky = _stacked(skies)
    gaps = Gaps(sky.light, sky.origin, sky.clear, edges)
    gaps.interpolate(recipe.max_gap)
    gaps.borrow(places)
    if recipe.typical:
        gaps.fill_typical()
    beam, diffuse, *par = sky.light
    if not np.nansum(diffuse) > 0:
        raise TsparError("input has no light by day. Check column=, and the place and time zone.")
    weather = Weather(
        places,
        float(edges[0]),
        float(edges[1] - edges[0]),
        beam,
        diffuse,
        sky.origin,
        np.array(par) if par else None,
        sky.albedo,
        records[0].typical,
    )
    findings = {one.name: opener.findings for one, opener in zip(records, openers, strict=True)}
    return MadeWeather(weather, sky.clear, findings)


def _joined(parts: Sequence[Places]) -> Places:
    if len(parts) == 1:
        return parts[0]
    names = [name for part in parts if isinstance(part, Stations) for name in part.names]
    fields = ("latitude", "longitude", "altitude")
    return Stations(names, *(np.concatenate([getattr(p, f) for p in parts]) for f in fields))


def _stacked(skies: Sequence[OpenSky]) -> OpenSky:
    """Return the skies of all places. What only some measured, the others get from them."""
    if len(skies) == 1:
        return skies[0]
    rows = max(len(sky.light) for sky in skies)

    def light(sky: OpenSky) -> Array:
        if len(sky.light) == rows:
            return sky.light
        return np.array([*sky.light, *colour.par_of(sky.light[0], sky.light[1], sky.clear)])

    albedo = None
    if known := [sky.albedo for sky in skies if sky.albedo is not None]:
        usual = np.concatenate(known).mean(axis=0, keepdims=True)
        own = (usual + 0 * sky.origin if sky.albedo is None else sky.albedo for sky in skies)
        albedo = np.concatenate(list(own))
    clear = ClearMeans(*map(np.concatenate, zip(*(sky.clear for sky in skies), strict=True)))
    origin = np.concatenate([sky.origin for sky in skies])
    return OpenSky(np.concatenate([light(sky) for sky in skies], axis=1), clear, origin, albedo)
