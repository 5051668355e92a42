"""From what a record measured to the beam and diffuse light under an open horizon."""

from dataclasses import dataclass, field

import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError, warn
from tspar.sky.spectral import USUAL_ALBEDO
from tspar.terrain.sites import Sites
from tspar.units import SECONDS_PER_DAY
from tspar.weather import checks, colour
from tspar.weather.checks import Findings
from tspar.weather.clear_means import NIGHT, ClearMeans, ratio
from tspar.weather.measured import Measured, Overlaps
from tspar.weather.own_shade import ShadedStation
from tspar.weather.split import diffuse_light
from tspar.weather.weather import Origin

# Beam and diffuse light must add up to the global within this share, and so many W/m².
_CLOSURE, _CLOSURE_WATTS = 0.08, 15
# An albedo is told from light of at least so many W/m², and is kept within these bounds.
_ALBEDO_LIGHT, _ALBEDOS = 20, (0.02, 0.98)
# An even interval needs readings for this share of its clear light.
_COVERED = 0.5


@dataclass(frozen=True)
class OpenSky:
    """Rates in even intervals, shape (rows, places, intervals), and their `clear` sky.

    The rows of `light` are beam and diffuse shortwave, and then perhaps the two as PAR.
    """

    light: Array
    clear: ClearMeans
    origin: Array
    albedo: Array | None


@dataclass(frozen=True)
class Opener:
    """Turns records into open skies between even `edges`, and notes its `findings`.

    `albedo` is that around a shaded station, if it is given. With `keeps_dead`, readings of 0 in
    broad daylight are no gaps.
    """

    edges: Array
    albedo: float | None = None
    keeps_dead: bool = False
    findings: Findings = field(default_factory=Findings)

    def open_sky(self, measured: Measured, site: Sites | None = None) -> OpenSky:
        """Screen and split a record, and take out the shade of its `site`."""
        overlaps = Overlaps.of(measured, self.edges)
        clear, is_par = overlaps.clear_between(measured.edges), measured.quantity == "par"
        rates = np.where(clear.light > NIGHT, np.maximum(measured.light, 0), 0)
        light = colour.shortwave_of(rates, clear) if is_par else rates
        raw = measured.light / (2 if is_par else 1)
        checks.check_unit(measured.name, raw, clear, measured.edges)
        broken = checks.impossible(raw, clear, self.findings)
        dead = checks.dead(raw, clear)
        if not self.keeps_dead:
            self.findings.count("dead", dead)
            broken |= dead
        elif count := np.count_nonzero(dead):
            warn(
                f"{measured.name}: {count} readings in broad daylight are 0, and are kept. "
                "fill=typical gives them the season's usual sky."
            )
        light, rates = (np.where(broken, np.nan, own) for own in (light, rates))
        beam_rate = self._measured_beam(measured, rates, clear)
        beam = beam_rate
        if is_par:
            beam = light - colour.split_like(rates, rates - beam_rate, light, clear)
        albedo = _daily_albedo(measured, rates, light, overlaps.edges)
        guessed, station = np.zeros(light.shape, bool), None
        if site is None:
            modelled = diffuse_light(light, clear, measured.edges, daily=measured.is_daily)
            diffuse = np.where(np.isnan(beam), modelled, light - beam)
            beam = light - diffuse
        else:
            ground = albedo if self.albedo is None and albedo is not None else self.albedo
            ground = np.broadcast_to(
                USUAL_ALBEDO if ground is None else ground, overlaps.clear.beam.shape
            )
            station = ShadedStation(measured, overlaps, site, ground[0])
            beam, diffuse, guessed = station.open_sky(light, beam, clear)
        parts = np.array([beam, diffuse])
        if station:
            parts *= ratio(light, station.sensed(beam, diffuse))
            self.findings.shade_share = float(1 - np.nansum(light) / max(np.nansum(parts), 1e-9))
        if is_par:
            par = np.array(colour.par_of(parts[0], parts[1], clear))
            if station:
                par *= ratio(rates, station.sensed(parts[0], parts[1], par))
            else:
                par[0] = np.where(
                    np.isnan(beam_rate), par[0] * ratio(rates, par.sum(axis=0)), beam_rate
                )
                par[1] = np.maximum(rates - par[0], 0)
            parts = np.concatenate([parts, par])
        return self._evened(measured, overlaps, parts, guessed, albedo)

    def _measured_beam(self, measured: Measured, light: Array, clear: ClearMeans) -> Array:
        """Return the level beam that the other sensors give, and NaN where they give none."""
        columns, per_watt = measured.columns, 2 if measured.quantity == "par" else 1
        beam = columns.get("beam")
        if "direct" in columns:
            beam = np.maximum(columns["direct"], 0) * ratio(clear.beam, clear.normal)
        diffuse = np.maximum(columns["diffuse"], 0) if "diffuse" in columns else None
        if beam is None and diffuse is None:
            return np.full(light.shape, np.nan, np.float32)
        none = np.full(light.shape, np.nan, np.float32)
        beam, diffuse = (none if own is None else own for own in (beam, diffuse))
        slack = _CLOSURE * light + _CLOSURE_WATTS * per_watt
        apart = (np.abs(beam + diffuse - light) > slack) | (np.fmax(beam, diffuse) > light + slack)
        found = np.where(np.isnan(diffuse), beam, light * ratio(beam, beam + diffuse))
        found = np.clip(np.where(np.isnan(beam), light - diffuse, found), 0, light)
        apart |= found > per_watt * clear.top + slack
        self.findings.count("parts_do_not_add_up", apart)
        self.findings.split = "measured"
        if (share := np.nansum(light[apart]) / max(np.nansum(light), 1e-9)) > 0.02:
            warn(
                f"{measured.name}: in {share:.0%} of the light, the direct and diffuse parts do "
                "not add up to the global light, which is split by the model there. Check those "
                "columns: direct_column= is normal to the beam."
            )
        found = np.where(clear.beam > 0, np.minimum(found, per_watt * clear.top), 0 * light)
        return np.where(apart, np.nan, found)

    def _evened(
        self,
        measured: Measured,
        overlaps: Overlaps,
        parts: Array,
        guessed: Array,
        albedo: Array | None,
    ) -> OpenSky:
        """Return the `parts` between the even edges; within a reading they run like a clear sky."""
        edges, clear = self.edges, overlaps.clear_between(self.edges)
        likes = [overlaps.clear.beam, overlaps.clear.light] * (len(parts) // 2)
        rates = np.array(
            [
                overlaps.spread(own, measured.edges, like)
                for own, like in zip(parts, likes, strict=True)
            ]
        )
        known = ~np.isnan(rates).any(axis=0)
        covered = ratio(overlaps.means(overlaps.clear.light * known, edges), clear.light)
        means = overlaps.means(np.where(known, rates, np.float32(0)), edges)
        light = np.where(covered >= _COVERED, means / np.maximum(covered, _COVERED), np.nan)
        light[:, clear.light <= NIGHT] = 0
        shaded = overlaps.spread(guessed, measured.edges, np.ones(known.shape, np.float32))
        origin = np.select(
            [
                np.isnan(light[0]),
                (covered < 0.999) & clear.needs_light,
                overlaps.means(shaded, edges) > 0,
            ],
            [Origin.MISSING, Origin.INTERPOLATED, Origin.SHADED],
            Origin.MEASURED,
        )
        albedo = None if albedo is None else overlaps.means(albedo, edges)
        return OpenSky(light.astype(np.float32), clear, origin.astype(np.int8), albedo)


def _daily_albedo(measured: Measured, rates: Array, light: Array, edges: Array) -> Array | None:
    """Return the albedo of the local day between each two `edges`, if reflected light is known."""
    if "reflected" not in measured.columns:
        return None
    reflected = measured.columns["reflected"]

    def days(edges: Array) -> Array:
        solar = (edges[1:] + edges[:-1]) / 2 + 240 * measured.places.longitude[0]
        return np.asarray(solar // SECONDS_PER_DAY)

    own, firsts = np.unique(days(measured.edges), return_index=True)
    usable = (light > _ALBEDO_LIGHT) & (reflected >= 0)
    up, down = (
        np.add.reduceat(np.where(usable, values, 0) * np.diff(measured.edges), firsts, axis=1)
        for values in (reflected, rates)
    )
    if not down.any() or up.sum() > 1.05 * down.sum():
        fault = "is brighter than the global light" if down.any() else "has no values in daylight"
        raise TsparError(
            f"{measured.name}: the reflected light {fault}. Check reflected_column=, or drop it."
        )
    albedo = np.full((len(up), len(edges) - 1), USUAL_ALBEDO, np.float32)
    for place in np.flatnonzero(down.any(axis=1)):
        known = down[place] > 0
        daily = np.clip(up[place, known] / down[place, known], *_ALBEDOS)
        albedo[place] = np.interp(days(edges), own[known], daily)
    return albedo
