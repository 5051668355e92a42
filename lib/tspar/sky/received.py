"""What surfaces receive of a real sky: its light times their geometry."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tspar.arrays import Array, Values
from tspar.compiled import helper, nan_kernel
from tspar.fastmath import ONE, ZERO, f32
from tspar.sky import real
from tspar.sky.spectral import USUAL_ALBEDO
from tspar.sky.steps import Daylight
from tspar.sky.sunlit import HOURS
from tspar.terrain.sites import Sites
from tspar.terrain.skyview import dome_share
from tspar.terrain.views import Views

#: Rows of the light that is received. Diffuse light is AUREOLE plus DOME.
BEAM, AUREOLE, DOME, REFLECTED, SUN_HOURS, ROWS = range(6)
# How far terrain that leans toward the sun outshines level terrain, and how much of the sun the
# terrain in view still gets while the site is in shade. benchmarks/reflection.py fits them.
LEANING, STILL_SUNLIT = 1.9, 0.9
_LEVEL_OVERCAST = 7 / 12
# What rounding leaves of a sun that is hidden all the time, as a share.
_ROUNDING, _NOTHING = f32(2e-6), f32(1e-30)
# What the kernel knows of a site. NORMAL has three parts; FACING and LEANING have two.
_NORMAL, _SKY, _LEVEL_SKY, _DOME, _BAND, _FACING, _LEANING, _STILL = 0, 3, 4, 5, 6, 7, 9, 11


class SunSums(NamedTuple):
    """Sums over time for some sites, each of shape (sites, sums, rows).

    `level` is the light on open level ground. Of the light that is shaded with the sun, `whole`
    is all, and `seen` what the skyline leaves, with the hours of sun as a last row. Those two need
    only be in the right proportions.
    """

    level: Array
    whole: Array
    seen: Array

    @classmethod
    def stepped(cls, site: Sites, daylight: Daylight, level: Array) -> "SunSums":
        """Return the sums at one `site`, from each step's `level` light."""
        east, north, up = daylight.sun
        horizon = site.horizon_at(np.arctan2(east, north)[:, None])[:, 0]
        lit = (up > np.sin(horizon)) & (site.normal[:, 0] @ daylight.sun > 0)
        light = real.from_the_sun(daylight, level)
        rows = level, light, np.vstack([light, daylight.hours]) * lit
        return cls(*(np.ascontiguousarray(daylight.summed(own).T)[None] for own in rows))


@dataclass(frozen=True)
class Receivers:
    """Some `sites` under a `diffuse_sky`."""

    sites: Sites
    diffuse_sky: str

    @cached_property
    def views(self) -> Views:
        """What the sites see."""
        return Views.of(self.sites)

    def light(self, own: Array, sums: SunSums, albedo: Values, out: Array) -> None:
        """Put the light on the sites numbered `own` into `out`, shape (sums, ROWS, sites)."""
        albedos = np.broadcast_to(np.asarray(albedo, np.float32), (len(out), len(self.sites)))
        _receive(self._traits, own, *sums, albedos[:, own].T.copy(), out)

    @cached_property
    def _traits(self) -> Array:
        views, dome = self.views, self.views.sky
        if self.diffuse_sky == "overcast":
            dome = dome_share(self.sites, overcast=True) / _LEVEL_OVERCAST
        shares = views.sky, views.level_sky, dome, views.band
        toward = *views.facing, *(LEANING * views.leaning), np.full(len(dome), STILL_SUNLIT)
        return np.stack([*self.sites.normal, *shares, *toward], axis=1, dtype=np.float32)


@nan_kernel
def _receive(
    traits: Array, sites: Array, level: Array, whole: Array, seen: Array, albedo: Array, out: Array
) -> None:
    for term in range(len(out)):
        for number in range(len(sites)):
            site, sums = (
                sites[number],
                (level[number, term], whole[number, term], seen[number, term]),
            )
            light = _at_a_site(traits[site], *sums, albedo[number, term])
            for row in range(SUN_HOURS):
                out[term, row, site] = light[row]
            out[term, SUN_HOURS, site] = seen[number, term, HOURS]


@helper
def _at_a_site(
    site: Array, level: Array, whole: Array, seen: Array, albedo: float
) -> tuple[float, float, float, float]:
    """Return the beam, and the light from the aureole, the dome and the terrain.

    What enters a hollow is spread over its walls, so on average they get the open light times
    their sky view V, taken to be that at the site. Walls that face the sun get more. Light
    that goes back and forth among them multiplies it by 1 / (1 - albedo (1 - V)).
    """
    sun = level[real.LEVEL_BEAM] + level[real.LEVEL_AUREOLE]
    beam = _on_site(site, seen, real.BEAM, whole, level[real.LEVEL_BEAM])
    aureole = _on_site(site, seen, real.AUREOLE, whole, level[real.LEVEL_AUREOLE])
    dome = level[real.LEVEL_DIFFUSE] - level[real.LEVEL_AUREOLE]
    if level[real.LEVEL_RETURNED] > ZERO:
        # Ground brighter than the table's adds (1 - 0.2 s) / (1 - albedo s) - 1 of the light.
        light = level[real.LEVEL_BEAM] + level[real.LEVEL_DIFFUSE]
        returned = level[real.LEVEL_RETURNED] / light
        dome = _positive(
            dome + light * (albedo - f32(USUAL_ALBEDO)) * returned / (ONE - albedo * returned)
        )
    east = whole[real.BEARING] - seen[real.BEARING]
    north = whole[real.BEARING + 1] - seen[real.BEARING + 1]
    toward = (east * site[_FACING] + north * site[_FACING + 1]) * sun
    toward /= max(whole[real.BEAM + 2] + whole[real.AUREOLE + 2], _NOTHING)
    sunlit, leaning = beam[1] + aureole[1], beam[2] + aureole[2]
    walls = _positive(sunlit + leaning + site[_STILL] * (sun - sunlit + toward)) + dome
    view = max(site[_LEVEL_SKY], f32(1e-6))
    reflected = albedo * _positive(ONE - site[_SKY]) * walls * view / (ONE - albedo * (ONE - view))
    from_dome = _positive(dome * site[_DOME] + level[real.LEVEL_BAND] * site[_BAND])
    return _positive(beam[0]), _positive(aureole[0]), from_dome, reflected


@helper
def _on_site(
    site: Array, seen: Array, vector: int, whole: Array, level: float
) -> tuple[float, float, float]:
    """Return a `vector` that is `seen`, times a site's normal, the vertical, and its `leaning`.

    It is scaled so that the `whole` of it is the `level` light.
    """
    east, north, up = seen[vector], seen[vector + 1], seen[vector + 2]
    scale = level / max(whole[vector + 2], _NOTHING) * f32(up > _ROUNDING * whole[vector + 2])
    own = east * site[_NORMAL] + north * site[_NORMAL + 1] + up * site[_NORMAL + 2]
    return own * scale, up * scale, (east * site[_LEANING] + north * site[_LEANING + 1]) * scale


@helper
def _positive(value: float) -> float:
    return ZERO if value < ZERO else value


def sensor_light(
    site: Sites, daylight: Daylight, level: Array, albedo: Values, diffuse_sky: str
) -> Array:
    """Return the light on one sensor, shape (ROWS, sums), by stepping through time."""
    albedo = np.reshape(albedo, (-1, 1))

    def light_on(one: Sites) -> Array:
        light = np.empty((daylight.steps.count, ROWS, 1), np.float32)
        sums = SunSums.stepped(one, daylight, level)
        Receivers(one, diffuse_sky).light(np.zeros(1, np.intp), sums, albedo, light)
        return light

    light = light_on(site)
    if site.ground is not None:
        add_ground(light, light_on(site.of_ground()), site, albedo)
    return light[..., 0].T


def add_ground(light: Array, on_ground: Array, sites: Sites, albedo: Values) -> None:
    """Let tilted sensors see the ground that they stand on, below the horizontal.

    Their `light`, and that `on_ground`, have the shape (sums, ROWS, sites).
    """
    terrain = np.maximum(1 - Views.of(sites).sky, 1e-9)
    below = np.minimum((1 - sites.normal[2]) / 2, terrain)
    light[:, REFLECTED] *= 1 - below / terrain
    light[:, REFLECTED] += albedo * below * on_ground[:, :SUN_HOURS].sum(axis=1)
