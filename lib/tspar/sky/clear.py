"""The choice of a clear sky, and what turns an engine's raw light into a surface's."""

from dataclasses import dataclass

import numpy as np

from tspar.arrays import Array, Values
from tspar.terrain import skyview
from tspar.terrain.sites import Sites

#: Rows of a light array, shape (4, sites). The first three are in Wh/m², the last in hours.
#: In raw light, diffuse is before `surface_factors` and reflected is for an albedo of 1.
BEAM, DIFFUSE, REFLECTED, SUN_HOURS = range(4)
COMPONENTS = ("beam", "diffuse", "reflected", "sun_hours")


@dataclass(frozen=True)
class Sky:
    """A clear-sky `model`, ``esra``, ``furich`` or ``spectral``, and its settings.

    The last gives beam and skylight their `own_colours`, unless one conversion is to serve.
    """

    model: str = "esra"
    diffuse_multiplier: float = 0.5
    dim_by_view: bool = False
    transmittivity: float = 0.7
    diffuse_proportion: float = 0.3
    diffuse_sky: str = "uniform"
    par_multiplier: float = 1.0
    own_colours: bool = True

    @property
    def needs_whole_horizon(self) -> bool:
        """Whether directions matter in which the sun never stands."""
        return self.dim_by_view or self.model == "furich"


def surface_factors(sky: Sky, sites: Sites, albedo: Values) -> Array:
    """Return what each row of raw light is multiplied by, shape (4, sites)."""
    factors = np.ones((len(COMPONENTS), len(sites)), np.float32)
    factors[DIFFUSE] = sky.diffuse_multiplier
    factors[REFLECTED] = albedo
    if sky.model == "furich":
        factors[DIFFUSE] *= skyview.dome_share(sites, overcast=sky.diffuse_sky == "overcast")
    elif sky.dim_by_view:
        # ESRA has already taken off the sky that the slope itself hides.
        open_view = (1 + sites.normal[2]) / 2
        factors[DIFFUSE] *= np.minimum(skyview.sky_view(sites) / open_view, 1)
    return factors
