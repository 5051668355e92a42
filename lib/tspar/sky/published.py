"""The skies ``esra`` and ``furich`` in a form that can be summed before the surface is known.

On a surface with the normal n, ESRA's diffuse light is D (V + 0.252 T) in the shade, for its view V
and its tilt term T. Sunshine adds D (Kb c·n + (N (1 - Kb) - 0.252) T - Kb V), where c points to
the sun. So all is a sum of products, of one factor from the sky and one from the surface.
"""

import numpy as np

from tspar.arrays import Array, polynomial
from tspar.compiled import nan_kernel
from tspar.fastmath import ZERO
from tspar.sky import esra, furich
from tspar.sky.clear import BEAM, COMPONENTS, DIFFUSE, REFLECTED, SUN_HOURS, Sky
from tspar.sky.steps import Daylight
from tspar.sky.sunlit import HOURS, ROWS
from tspar.terrain.sites import Sites

# The factors: three each of the beam and the light around the sun, those of T and of V, the hours
# of sun, and the diffuse light that comes in sun and shade alike.
_BEAM, _AROUND, _TILT, _VIEW, _ALWAYS = slice(0, 3), slice(3, 6), 6, 7, HOURS + 1


def sky_factors(
    sky: Sky, daylight: Daylight, latitude: float, altitude: float, monthly_linke: Array
) -> tuple[Array, Array]:
    """Return each step's light [Wh/m²] that needs sunshine, shape (ROWS, steps), and the rest.

    The first goes on a little into the night: each surface's own skyline tells when it ends.
    """
    east, north, height = daylight.sun
    up = np.clip(height, np.float32(1e-6), 1)
    sun, rows = np.array([east, north, up]), np.zeros((ROWS, len(up)), np.float32)
    if sky.model == "furich":
        beam = furich.normal_beam(up, np.array(altitude, "f4"), sky.transmittivity) * daylight.hours
        diffuse = beam * furich.diffuse_per_beam(sky.diffuse_proportion)
    else:
        linke, top = daylight.linke(monthly_linke), daylight.top * daylight.hours
        share = esra.beam_transmittance(up, np.array(altitude, "f4"), linke)
        beam, diffuse = top * share, top * esra.diffuse_transmittance(up, linke)
        rows[_AROUND] = diffuse * share * esra.circumsolar_direction(sun)
        index = polynomial(share, esra.SUNLIT_INDEX)
        rows[_TILT], rows[_VIEW] = (
            diffuse * (index * (1 - share) - esra.SHADE_INDEX),
            diffuse * share,
        )
    rows[_BEAM] = beam * sun
    climb = np.abs(east) * np.float32(np.cos(np.radians(latitude)) * daylight.steps.turning)
    return rows, diffuse * np.clip(0.5 + height / np.maximum(climb, np.float32(1e-9)), 0, 1)


def surface_weights(sky: Sky, sites: Sites, weights: Array) -> Array:
    """Return what multiplies the sky's factors, shape (sites, mixes, factors).

    `weights` says what each row of raw light counts in each mix, shape (mixes, 4, sites).
    """
    raw = np.zeros((len(COMPONENTS), _ALWAYS + 1, len(sites)), np.float32)
    raw[BEAM, _BEAM], raw[SUN_HOURS, HOURS], raw[DIFFUSE, _ALWAYS] = sites.normal, 1, 1
    if sky.model == "esra":
        (view, tilt), sloping = esra.slope_terms(sites.normal[2]), ~esra.is_level(sites.normal)
        raw[DIFFUSE, :ROWS][_AROUND.start :] = np.array([*sites.normal, tilt, -view]) * sloping
        raw[DIFFUSE, _ALWAYS] = view + esra.SHADE_INDEX * tilt
        raw[REFLECTED, [_BEAM.stop - 1, _ALWAYS]] = 1 - view
    return np.ascontiguousarray(np.einsum("mcs,cfs->mfs", weights, raw).transpose(2, 0, 1))


@nan_kernel
def multiply(weights: Array, sites: Array, sunlit: Array, always: Array, out: Array) -> None:
    """Put the light on some `sites` into `out`, shape (sums, mixes, all sites).

    The sky's factors are those that they get when `sunlit`, and `always`.
    """
    for number in range(len(sites)):
        site = np.uint64(sites[number])
        for mix in range(out.shape[1]):
            own = weights[site, mix]
            for term in range(len(out)):
                light = own[_ALWAYS] * always[number, term]
                for factor in range(_ALWAYS):
                    light += own[factor] * sunlit[number, term, factor]
                out[term, mix, site] = ZERO if light < ZERO else light
