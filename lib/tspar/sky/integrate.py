"""Sum the light on surfaces over time, step by step, for the jobs that r.sun cannot do."""

from collections.abc import Sequence

import numpy as np

from tspar.arrays import Array
from tspar.earth import local_axes
from tspar.sky import esra, furich
from tspar.sky.clear import BEAM, COMPONENTS, DIFFUSE, REFLECTED, SUN_HOURS, Sky
from tspar.sun.periods import TimeRange
from tspar.sun.position import sun_vector
from tspar.terrain.sites import Sites

# Site-steps handled at once: few enough to stay in the processor's cache.
_BLOCK = 60_000
_LOWEST_SIN_SUN = 1e-6


def integrate(
    sites: Sites, sky: Sky, linke: Array, ranges: Sequence[TimeRange], minutes: float
) -> Array:
    """Return raw light, shape (ranges, 4, sites), by the midpoint rule in steps of `minutes`.

    The time ranges lie in one local day, whose Linke turbidity at each site is `linke`.
    """
    steps = [one.time_steps(minutes) for one in ranges]
    counts = np.array([len(times) for times in steps])
    weights = np.repeat([one.hours for one in ranges] / counts, counts).astype(np.float32)
    owner = np.repeat(np.arange(len(ranges)), counts)
    suns = sun_vector(np.concatenate(steps)).astype(np.float32)
    top = esra.extraterrestrial(ranges[0].day)
    light = np.zeros((len(ranges), len(COMPONENTS), len(sites)), np.float32)
    width = max(1, _BLOCK // len(suns))
    for start in range(0, len(sites), width):
        part = slice(start, start + width)
        some = sites.take(part)
        axes = local_axes(some.latitude, some.longitude).astype(np.float32)
        daytime = (suns @ axes[2] > 0).any(axis=1)
        if daytime.any():
            rates = irradiance(some, sky, linke[part], suns[daytime] @ axes, top)
            rates *= weights[daytime, None]
            present, firsts = np.unique(owner[daytime], return_index=True)
            light[present, :, part] = np.add.reduceat(rates, firsts, axis=1).swapaxes(0, 1)
    return light


def irradiance(sites: Sites, sky: Sky, linke: Array, sun: Array, top: float) -> Array:
    """Return raw light per hour, shape (4, times, sites).

    `sun` holds east, north and up, shape (3, times, sites); `top` is the extraterrestrial
    irradiance [W/m²].
    """
    risen = sun[2] > 0
    east, north, up = sun[0], sun[1], np.clip(sun[2], _LOWEST_SIN_SUN, 1)
    normal = sites.normal
    incidence = east * normal[0] + north * normal[1] + up * normal[2]
    lit = risen & (incidence > 0) & (np.arcsin(up) >= sites.horizon_at(np.arctan2(east, north)))
    rates = np.zeros((len(COMPONENTS), *up.shape), np.float32)
    rates[SUN_HOURS] = lit
    if sky.model == "furich":
        beam = furich.normal_beam(up, sites.elevation, sky.transmittivity) * risen
        rates[BEAM] = beam * incidence * lit
        rates[DIFFUSE] = beam * furich.diffuse_per_beam(sky.diffuse_proportion)
        return rates
    share = esra.beam_transmittance(up, sites.elevation, linke)
    beam = top * share * lit
    diffuse = top * esra.diffuse_transmittance(up, linke) * risen
    rates[BEAM] = beam * np.maximum(incidence, 0)
    rates[DIFFUSE] = diffuse * esra.slope_diffuse_ratio(
        np.stack([east, north, up]), normal, share, lit
    )
    rates[REFLECTED] = (beam * up + diffuse) * (1 - normal[2]) / 2
    return rates
