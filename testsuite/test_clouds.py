"""v.cloud.idw, and its masks in the solar modules."""

import numpy as np
import pytest
from pytest import approx

import oracle
from harness import column

COLUMNS = "name text, cc double precision"
STATIONS = [
    (500125, 5200125, "low", 0.2),
    (500925, 5200825, "O'Hara", 1),
    (503000, 5200000, "far", 0),
]


def idw(mapset, stations, power=2):
    x, y = mapset.centres()
    weights = [np.maximum(np.hypot(x - s[0], y - s[1]), 1e-9) ** -power for s in stations]
    return sum(w * s[3] for w, s in zip(weights, stations, strict=True)) / sum(weights)


def test_mask_cover_and_corrected(hill):
    hill.points("stations", [*STATIONS, (500500, 5200500, "broken", None)], COLUMNS)
    hill.run("r.support", map="dem", units="mol/m2")
    maps = {"output": "mask", "cover": "cover", "clear": "dem", "corrected": "real"}
    hill.run("v.cloud.idw", input="stations", column="cc", **maps)
    assert "broken" in hill.said
    cover = idw(hill, STATIONS)
    assert hill.read("cover") == approx(cover, abs=1e-6)
    assert hill.read("mask") == approx(1 - cover / 2, abs=1e-6)
    assert hill.read("real") == approx(hill.read("dem") * (1 - cover / 2), rel=1e-6)
    assert hill.info("real")["units"] == "mol/m2"
    swapped = {"elevation": "dem", "start": "2025-06-21", "output": "par", "cloud_mask": "cover"}
    assert "not a mask" in hill.refuses("r.tspar.area", **swapped)


def test_power_k_and_npoints(hill):
    hill.points("stations", STATIONS, COLUMNS)
    hill.run("v.cloud.idw", input="stations", column="CC", output="a", power=1, k=4, npoints=2)
    assert hill.read("a") == approx(1 - idw(hill, STATIONS[:2], 1) / 4, abs=1e-6)


def test_exact_at_a_station_off_the_cell_centre_and_with_one_station(hill):
    hill.points("two", [(500101, 5200101, "a", 0.25), (500160, 5200101, "b", 1)], COLUMNS)
    hill.run("v.cloud.idw", input="two", column="cc", cover="two")
    assert hill.read("two")[18, 2:4].tolist() == [0.25, 1]
    hill.points("one", STATIONS[:1], COLUMNS)
    hill.run("v.cloud.idw", input="one", column="cc", output="one")
    assert hill.read("one") == approx(0.9)


def test_real_distances_across_the_date_line(new_mapset):
    mapset = new_mapset("EPSG:4326")
    mapset.run("g.region", n=-77, s=-78, w=178, e=182, res=0.25)
    stations = [(179.125, -76.5, "a", 0), (-177, -77.625, "b", 1)]
    mapset.points("stations", stations, COLUMNS)
    mapset.run("v.cloud.idw", input="stations", column="cc", cover="cover")
    x, y = mapset.centres()
    a, b = (oracle.GEOD.inv(x, y, x * 0 + s[0], y * 0 + s[1])[2] ** -2.0 for s in stations)
    assert mapset.read("cover") == approx(b / (a + b), abs=1e-6)


def test_daily_masks_reach_maps_and_points(hill, engine):
    hill.points("stations", STATIONS, COLUMNS)
    sheet = (
        "\ufeffStation;Date;Cloud_Cover\nlow;20.06.2025;0,2\nO'Hara;20.06.2025;1\nFAR;20.06.2025;0\n"
        "low;21.06.2025;0,8\nO'Hara;21.06.2025;\nlow;22.06.2025;NA\nnobody;21.06.2025;0\n"
    )
    hill.run(
        "v.cloud.idw", input="stations", table=hill.file("c.csv", sheet), key="name", strds="m"
    )
    assert all(word in hill.said for word in ("nobody", "O'Hara (1 of 2 days)", "2025-06-22"))
    assert hill.series("m")[1] == ("m_2025_06_21", "2025-06-21 00:00:00", "2025-06-22 00:00:00")
    masks = [1 - idw(hill, STATIONS) / 2, 0.6, 0.5]
    dates = {"elevation": "dem", "start": "2025-06-20", "end": "2025-06-22", "engine": engine}
    assert "2025-06-22" in hill.refuses("r.tspar.area", **dates, output="real", cloud_mask="m")
    hill.run("r.tspar.area", **dates, strds="clear")
    hill.run("r.tspar.area", **dates, output="real", cloud_mask="m", cloud_fill=1)
    clear = [hill.read(name) for name, *_ in hill.series("clear")]
    expected = sum(day * mask for day, mask in zip(clear, masks, strict=True))
    assert hill.read("real") == approx(expected, rel=1e-4)
    point = {**dates, "coordinates": (500925, 5200825), "interval": "12h"}
    real = hill.rows("r.tspar.point", **point, cloud_mask="m", cloud_fill=1)
    ratio = column(real, "total") / column(hill.rows("r.tspar.point", **point), "total")
    assert ratio == approx([0.5, 0.5, 0.6, 0.6, 0.5, 0.5], rel=1e-5)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("low,2025-06-20,45", ["line 2", "percent"]),
        ("low,2025-06-20,45%", ["line 2", "percent"]),
        ("low,2025-06-20,0.1\nlow,2025-06-20,0.2", ["line 3", "second"]),
        ("low,01/02/2025,0.1", ["date_order"]),
        ("other,2025-06-20,0.1", ["other", "low"]),
        ("low,2025-06-20,", ["no cloud cover"]),
    ],
)
def test_bad_cloud_tables(hill, rows, words):
    hill.points("stations", STATIONS, COLUMNS)
    table = hill.file("c.csv", f"station,date,cloud_cover\n{rows}\n")
    message = hill.refuses("v.cloud.idw", input="stations", table=table, key="name", strds="m")
    assert all(word in message for word in words), message


def test_bad_columns(hill):
    hill.points("stations", [(500125, 5200125, "low", 40)], COLUMNS)
    options = {"input": "stations", "output": "mask"}
    assert "percent" in hill.refuses("v.cloud.idw", **options, column="cc")
    assert "not a number" in hill.refuses("v.cloud.idw", **options, column="name")
    assert "no such column" in hill.refuses(
        "v.cloud.idw", **options, column="cc; DROP TABLE stations"
    )
