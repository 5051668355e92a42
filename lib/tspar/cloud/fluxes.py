"""Clear and cloudy fluxes from the table that tools/cloud_table.py makes with SBDART."""

from collections.abc import Callable
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from tspar.arrays import Array, Values

TABLE = Path(__file__).with_name("fluxes.npz")
#: The table's axes, and for each the scale on which the logarithm of a flux is near linear.
SCALES: dict[str, Callable[[Array], Array]] = {
    "sin_sun": lambda sine: np.log(sine + 0.05),
    "thickness": lambda thickness: np.log(thickness + 0.3),
    "base": lambda metres: metres,
    "altitude": lambda metres: metres,
    "visibility": lambda kilometres: -1 / kilometres,
}


@cache
def _table() -> dict[str, Array]:
    with np.load(TABLE) as file:
        return dict(file)


def look_up(name: str, quantity: str, **place: Values) -> Array:
    """Interpolate one of the table's arrays; outside an axis its edge is held.

    ``total`` is the light on black ground and ``direct`` the clear sky's beam, both per sine
    of the sun at 1 AU, in W/m² or µmol/m²/s. ``albedo`` is the spherical albedo of the air.
    `place` gives the array's axes in the order of SCALES.
    """
    table = _table()
    values = table[f"{quantity}_{name}"]
    corners = []
    for axis, value in place.items():
        nodes = table[axis]
        scaled = SCALES[axis](np.clip(value, nodes[0], nodes[-1]))
        position = np.interp(scaled, SCALES[axis](nodes), np.arange(len(nodes)))
        low = np.minimum(position.astype(np.intp), len(nodes) - 2)
        corners.append(((low, low + 1 - position), (low + 1, position - low)))
    result: Values = 0.0
    for corner in product(*corners):
        indices, weights = zip(*corner, strict=True)
        result = result + np.prod(np.broadcast_arrays(*weights), axis=0) * values[indices]
    return np.asarray(np.exp(result))
