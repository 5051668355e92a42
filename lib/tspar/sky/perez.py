"""How diffuse light is spread over the sky: an aureole, a band at the horizon, and an even dome.

Perez et al. (1990), doi:10.1016/0038-092X(90)90055-H. On an open plane of slope S,
D = Dh ((1 - F1) (1 + cos S) / 2 + F1 cos(incidence) / cos Z + F2 sin S).
"""

import numpy as np

from tspar.arrays import Array, Values
from tspar.sky import esra

#: Under this sine [5°] of the sun's elevation, the aureole's light fades into the dome's.
LOW_SUN = 0.087
# The bins of the sky's clearness, and for each f11, f12, f13, f21, f22 and f23 of all sites.
_CLEARNESS = (1.065, 1.23, 1.5, 1.95, 2.8, 4.5, 6.2)
_FACTORS = np.array(
    [
        [-0.008, 0.588, -0.062, -0.060, 0.072, -0.022],
        [0.130, 0.683, -0.151, -0.019, 0.066, -0.029],
        [0.330, 0.487, -0.221, 0.055, -0.064, -0.026],
        [0.568, 0.187, -0.295, 0.109, -0.152, -0.014],
        [0.873, -0.392, -0.362, 0.226, -0.462, 0.001],
        [1.132, -1.237, -0.412, 0.288, -0.823, 0.056],
        [1.060, -1.600, -0.359, 0.264, -1.127, 0.131],
        [0.678, -0.327, -0.250, 0.156, -1.377, 0.251],
    ],
    np.float32,
).T
# The brightest skies that the factors were fitted to.
_BRIGHTEST = 0.7


def brightening(beam: Array, diffuse: Array, sin_sun: Array, top: Values) -> tuple[Array, Array]:
    """Return F1 and F2: the shares of level `diffuse` light in the aureole and in the band.

    `beam` is normal to the sun, and `top` is that above the air; all are shortwave.
    """
    sine = np.clip(sin_sun, 0, 1)
    zenith = np.arccos(sine)
    bend = 1.041 * zenith**3
    clearness = (1 + beam / np.maximum(diffuse, 1e-9) + bend) / (1 + bend)
    brightness = np.minimum(diffuse * esra.sea_level_air_mass(sine) / top, _BRIGHTEST)
    f11, f12, f13, f21, f22, f23 = _FACTORS.take(np.searchsorted(_CLEARNESS, clearness), axis=1)
    aureole = np.clip(f11 + f12 * brightness + f13 * zenith, 0, 1)
    return aureole, f21 + f22 * brightness + f23 * zenith
