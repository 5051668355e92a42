"""The points that a module is asked about: ``coordinates``, a vector map or a table."""

import numpy as np

from tspar.arrays import Array
from tspar.commands.call import Call
from tspar.errors import TsparError
from tspar.gis.vector import Vector
from tspar.jobs.request import Within
from tspar.jobs.sensors import PointTableRequest, Sensors, parse_cover, read_sensors
from tspar.parse import number


def sensors_of(call: Call) -> Sensors:
    """Return the points of whichever option is given."""
    if call["table"]:
        file, columns = call.inputs.file(call["table"]), call.request(PointTableRequest)
        return read_sensors(file, "table", columns, call.workspace.geography)
    if call["points"]:
        return _from_vector(call)
    numbers = [number("coordinates", text, Within()) for text in call["coordinates"].split(",")]
    return Sensors.numbered("coordinates", *np.reshape(numbers, (-1, 2)).T)


def vector_cover(vector: Vector, column: str, option: str, categories: list[int]) -> Array:
    """Return a vector's checked column of cloud cover, with NaN for no value."""
    values = []
    for category, text in zip(categories, vector.texts(column, option, categories), strict=True):
        try:
            values.append(parse_cover(text))
        except ValueError as error:
            raise TsparError(f"{option}={column}: '{text}' at point {category} {error}.") from None
    return np.array(values)


def _from_vector(call: Call) -> Sensors:
    vector = Vector(call.workspace, call["points"], "points", call["layer"])
    categories, x, y = vector.points()
    ids = vector.names(call["id_column"], "id_column", categories)
    if not call["cloud_column"]:
        return Sensors(vector.source, ids, x, y)
    clouds = vector_cover(vector, call["cloud_column"], "cloud_column", categories)
    sensors = Sensors(vector.source, ids, x, y, clouds)
    if (missing := np.isnan(clouds)).any():
        raise TsparError(
            f"cloud_column has no value at {sensors.named(missing)}. Give one, 0 to 1."
        )
    return sensors
