"""What surfaces receive of a real sky: its light times their geometry."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tspar.arrays import Array, Values
from tspar.sky import real, spectral
from tspar.sky.steps import Daylight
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
_ROUNDING = 2e-6


@dataclass(frozen=True)
class SunSums:
    """Sums over time for some sites, each of shape (rows, sums, sites).

    `level` is the light on open level ground. Of the light that is shaded with the sun, `whole`
    is all, and `hidden` what the skyline hides. Those two need only be in the right proportions.
    """

    level: Array
    whole: Array
    hidden: Array

    @classmethod
    def stepped(cls, site: Sites, daylight: Daylight, level: Array) -> "SunSums":
        """Return the sums at one `site`, from each step's `level` light."""
        east, north, up = daylight.sun
        horizon = site.horizon_at(np.arctan2(east, north)[:, None])[:, 0]
        shaded = (up < np.sin(horizon)) | (site.normal[:, 0] @ daylight.sun <= 0)
        light = real.from_the_sun(daylight, level)
        return cls(*(daylight.summed(rows)[..., None] for rows in (level, light, light * shaded)))


@dataclass(frozen=True)
class Receivers:
    """Some `sites` under a `diffuse_sky`."""

    sites: Sites
    diffuse_sky: str

    @cached_property
    def views(self) -> Views:
        """What the sites see."""
        return Views.of(self.sites)

    @cached_property
    def _dome_view(self) -> Array:
        if self.diffuse_sky == "overcast":
            return dome_share(self.sites, overcast=True) / np.float32(_LEVEL_OVERCAST)
        return self.views.sky

    def light(self, sums: SunSums, albedo: Values) -> Array:
        """Return the light of each sum, shape (ROWS, sums, sites)."""
        level, whole, views = sums.level, sums.whole, self.views
        seen = whole - sums.hidden
        out = np.empty((ROWS, *level.shape[1:]), np.float32)
        sunlit = np.zeros((3, *level.shape[1:]), np.float32)
        for row, vector, total in (
            (BEAM, real.BEAM, level[real.LEVEL_BEAM]),
            (AUREOLE, real.AUREOLE, level[real.LEVEL_AUREOLE]),
        ):
            up = whole[vector][2]
            own = seen[vector] * (
                total / np.maximum(up, 1e-30) * (seen[vector][2] > _ROUNDING * up)
            )
            out[row] = np.maximum(np.einsum("cps,cs->ps", own, self.sites.normal), 0)
            sunlit += own
        dome = level[real.LEVEL_DIFFUSE] - level[real.LEVEL_AUREOLE]
        if level[real.LEVEL_RETURNED].any():
            light = level[real.LEVEL_BEAM] + level[real.LEVEL_DIFFUSE]
            returned = level[real.LEVEL_RETURNED] / np.maximum(light, 1e-30)
            dome = np.maximum(dome + light * spectral.backscatter(albedo, returned), 0)
        out[DOME] = np.maximum(dome * self._dome_view + level[real.LEVEL_BAND] * views.band, 0)
        on_terrain = self._on_terrain(sums, sunlit, dome, albedo)
        out[REFLECTED] = albedo * np.maximum(1 - views.sky, 0) * on_terrain
        out[SUN_HOURS] = seen[real.HOURS] * (seen[real.HOURS] > _ROUNDING * whole[real.HOURS])
        return out

    def _on_terrain(self, sums: SunSums, sunlit: Array, dome: Array, albedo: Values) -> Array:
        """Return the light on the terrain in view; `sunlit` is the sun's vector at the sites.

        What enters a hollow is spread over its walls, so on average they get the open light times
        their sky view V, taken to be that at the site. Walls that face the sun get more. Light
        that goes back and forth among them multiplies it by 1 / (1 - albedo (1 - V)).
        """
        views, level, whole = self.views, sums.level, sums.whole
        sun = level[real.LEVEL_BEAM] + level[real.LEVEL_AUREOLE]
        scale = sun / np.maximum(whole[real.BEAM][2] + whole[real.AUREOLE][2], 1e-30)
        in_sun = sunlit[2] + LEANING * np.einsum("cps,cs->ps", sunlit[:2], views.leaning)
        toward = np.einsum("cps,cs->ps", sums.hidden[real.BEARING], views.facing) * scale
        first = np.maximum(in_sun + STILL_SUNLIT * (sun - sunlit[2] + toward), 0) + dome
        view = np.maximum(views.level_sky, 1e-6)
        return np.asarray(first * view / (1 - albedo * (1 - view)))


def sensor_light(
    site: Sites, daylight: Daylight, level: Array, albedo: Values, diffuse_sky: str
) -> Array:
    """Return the light on one sensor, shape (ROWS, sums), by stepping through time.

    Below the horizontal, a tilted one sees the ground that it stands on.
    """
    receivers = Receivers(site, diffuse_sky)
    albedo = np.reshape(albedo, (-1, 1))
    light = receivers.light(SunSums.stepped(site, daylight, level), albedo)[..., 0]
    if site.ground is not None:
        ground = replace(site, normal=site.ground, ground=None)
        on_ground = sensor_light(ground, daylight, level, albedo, diffuse_sky)[:SUN_HOURS]
        terrain = max(1 - receivers.views.sky.item(), 1e-9)
        below = min((1 - site.normal[2].item()) / 2, terrain)
        light[REFLECTED] *= 1 - below / terrain
        light[REFLECTED] += albedo[:, 0] * below * on_ground.sum(axis=0)
    return light
