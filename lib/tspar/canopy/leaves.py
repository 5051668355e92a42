"""What leaves do to light."""

import numpy as np

from tspar.arrays import Array

#: The shade of a unit of leaf area at random angles, from any direction.
G = 0.5
#: The share of what they intercept that leaves and twigs scatter: of PAR, and of near infrared.
SCATTERING = 0.1, 0.75
# The share of shortwave energy that is PAR.
_VISIBLE = 0.45


def bands(quantity: str, scattering: float | None) -> tuple[Array, Array]:
    """Return the factor on the extinction in each band of a `quantity`, and the bands' shares.

    Among leaves that scatter a share s, light fades as if they were black and fewer by
    sqrt(1 - s): the two-stream solution for a deep canopy.
    """
    if scattering is None and quantity == "shortwave":
        return np.sqrt(1 - np.array(SCATTERING)), np.array([_VISIBLE, 1 - _VISIBLE])
    return np.sqrt([1 - (SCATTERING[0] if scattering is None else scattering)]), np.ones(1)
