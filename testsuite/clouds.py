"""Invented point clouds, saved in the many ways that LAS allows."""

import struct

import laspy
import numpy as np
import pyproj

WEST, SOUTH, GROUND = 500_000, 5_100_000, 300
FOOT = 1200 / 3937


def cloud(west=WEST, seed=0, count=20_000):
    """Return 100 x 100 m: open in the west, and in the east trees that stop 70% of the pulses."""
    random = np.random.default_rng(seed)
    # No point lies on the edge of a cell, where rounding would decide.
    x, y = random.integers(0, 100, (2, count)) + random.uniform(0.05, 0.95, (2, count))
    tree, ones = (x > 50) & (random.random(count) < 0.7), np.ones(count, "u1")
    return {
        "x": x + west,
        "y": y + SOUTH,
        "z": GROUND + tree * random.uniform(8, 20, count),
        "gps_time": np.arange(count) + seed * 1e6,
        "classification": np.where(tree, 5, 2).astype("u1"),
        "return_number": ones.copy(),
        "number_of_returns": ones.copy(),
    }


def part(points, chosen):
    return {name: values[chosen] for name, values in points.items()}


def joined(*clouds):
    return {name: np.concatenate([one[name] for one in clouds]) for name in clouds[0]}


def write(path, points, crs=32632, keys=None, form=None, wkt_bit=None, step=0.001):
    """Save `points`. `crs` is WKT as it stands, or a code; `keys` are GeoKeys, floats too."""
    form = (1 if keys else 6) if form is None else form
    header = laspy.LasHeader(point_format=form, version="1.2" if form < 4 else "1.4")
    header.scales = [step] * 3
    header.offsets = [np.floor(np.median(points[axis])) for axis in "xyz"]
    if keys:
        numbers = [value for value in keys.values() if isinstance(value, float)]
        entries = [
            (key, 34736, 1, numbers.index(value))
            if isinstance(value, float)
            else (key, 0, 1, value)
            for key, value in keys.items()
        ]
        body = b"".join(struct.pack("<4H", *one) for one in [(1, 1, 0, len(keys)), *entries])
        header.vlrs.append(laspy.VLR("LASF_Projection", 34735, "", body))
        if numbers:
            header.vlrs.append(laspy.VLR("LASF_Projection", 34736, "", np.array(numbers).tobytes()))
    if crs and (not keys or wkt_bit is not None):
        text = crs if "[" in str(crs) else pyproj.CRS(crs).to_wkt("WKT1_GDAL")
        header.vlrs.append(laspy.VLR("LASF_Projection", 2112, "", text.encode() + b"\0"))
        header.global_encoding.wkt = wkt_bit is not False
    las = laspy.LasData(header)
    for name, values in points.items():
        if name in {"x", "y", "z", *header.point_format.dimension_names}:
            las[name] = values
    las.write(path)
    return path


def patch(path, offset, form, *values):
    """Overwrite a field of the header."""
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(struct.pack(form, *values))
    return path


def flown(density, pulses, angle, side=60, rays=1, seed=0):
    """Return the returns of so many `pulses` a square metre, through foliage up to 24 m.

    `density` is its m²/m³ at metres east, north and up. Scan angles run up to `angle` [°] either
    way. Each pulse is so many `rays`, which leaves at random angles stop one by one.
    """
    random, margin = np.random.default_rng(seed), 15
    count = round(pulses * side * (side + 2 * margin))
    foot, y = random.uniform(-margin, side + margin, count), random.uniform(0, side, count)
    lean = np.radians(random.uniform(-angle, angle, count))
    left, z = random.exponential(size=(rays, count)), np.zeros((rays, count))
    for height in np.arange(23.9, 0, -0.2):
        left -= 0.5 * density(foot - height * np.tan(lean), y, height) * 0.2 / np.cos(lean)
        z[(left < 0) & (z == 0)] = height
    z = -np.sort(-z, axis=0)
    fields = {
        "x": WEST + foot - z * np.tan(lean),
        "y": SOUTH + y,
        "z": GROUND + z,
        "classification": np.where(z > 0, 5, 2),
        "return_number": np.arange(1, rays + 1)[:, None],
        "number_of_returns": rays,
        "scan_angle": np.rint(np.degrees(lean) / 0.006),
    }
    points = {name: np.broadcast_to(values, z.shape).ravel() for name, values in fields.items()}
    return part(points, (points["x"] > WEST + 0.01) & (points["x"] < WEST + side - 0.01))
