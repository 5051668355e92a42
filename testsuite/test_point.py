"""The options and outputs of r.tspar.point."""

import json

import numpy as np
import pandas as pd
import pyproj
from matplotlib.image import imread
from pytest import approx

import oracle
from harness import column, parse_rows

DAY = {"elevation": "dem", "start": "2025-12-21"}
SHADED, SUNNY = (500525, 5200875), (500525, 5200275)


def test_columns_and_times(hill, engine):
    dates = {"start": "2025-03-29", "end": "2025-03-31", "timezone": "Europe/Zurich"}
    options = {"elevation": "dem", **dates, "coordinates": SUNNY + SHADED, "engine": engine}
    text = hill.run("r.tspar.point", "-s", **options, interval="1d")
    assert text.startswith("id,start,end,mean,total,beam,diffuse,reflected,sun_hours\n")
    rows = parse_rows(text)
    assert [row["id"] for row in rows] == ["1", "1", "1", "2", "2", "2"]
    assert (rows[1]["start"], rows[1]["end"]) == (
        "2025-03-30T00:00:00+01:00",
        "2025-03-31T00:00:00+02:00",
    )
    seconds = np.array([24, 23, 24] * 2) * 3600
    assert column(rows, "mean") * seconds / 1e6 == approx(column(rows, "total"), rel=1e-5)
    parts = sum(column(rows, name) for name in ("beam", "diffuse", "reflected"))
    assert parts == approx(column(rows, "total"), rel=1e-5)
    assert (
        json.loads(hill.run("r.tspar.point", "-s", **options, interval="1d", format="json")) == rows
    )
    quarters = hill.rows("r.tspar.point", "-s", **options, interval="15min", plot="series.png")
    assert len(quarters) == 2 * (96 + 92 + 96)
    assert column(quarters, "total").sum() == approx(column(rows, "total").sum(), rel=1e-4)
    assert imread(hill.files / "series.png").std() > 0.05


def test_rates_in_watts(hill, engine):
    hill.write("dem", 500)
    options = {"interval": "1min", "quantity": "shortwave", "linke": 3, "diffuse_multiplier": 0}
    rows = hill.rows("r.tspar.point", **DAY, **options, coordinates=SUNNY, engine=engine)
    height = np.maximum(oracle.sun_track("2025-12-21", 46.956, 9.007, 1)[0], 0)
    beam = oracle.esra_normal_beam("2025-12-21", height, 500, 3) * np.sin(height)
    assert column(rows, "mean") == approx(beam, abs=0.5)


def test_three_ways_to_give_points(hill):
    """Points count outside the region, and names stay text."""
    hill.points("towers", [(*SUNNY, "=1+1", 0), (*SHADED, "O'Neil $x$", 1)], "name text, cc real")
    to_degrees = pyproj.Transformer.from_crs(32632, 4326)
    lines = [
        "{};{:.7f};{:.7f};{}".format(name, *to_degrees.transform(*place), cover).replace(".", ",")
        for name, place, cover in (("=1+1", SUNNY, 0), ("O'Neil $x$", SHADED, 1))
    ]
    sheet = "\r\n".join(["My plots;;;", ";;;", "Station;LAT (°);Longitude;CC", *lines, ";;;"])
    table = hill.file("plots.csv", sheet.encode("utf-16"))
    hill.run("g.region", n=10, s=0, w=0, e=10, res=1)
    clear = column(hill.rows("r.tspar.point", **DAY, coordinates=SUNNY + SHADED), "total")
    for source in ({"points": "towers", "id_column": "name"}, {"table": table}):
        rows = hill.rows("r.tspar.point", "--o", **DAY, **source, cloud_column="cc", plot="p.png")
        assert [row["id"] for row in rows] == ["'=1+1", "O'Neil $x$"]
        assert column(rows, "total") == approx(clear * [1, 0.5], rel=1e-4)
    assert [row["id"] for row in hill.rows("r.tspar.point", **DAY, points="towers")] == ["1", "2"]


def test_horizon_from_the_ground_and_from_a_mast(hill, engine):
    """A 100 m wall stands 500 m to the east, which is 500.2 m on the ground."""
    hill.write("dem", np.where(np.arange(21) == 20, 600, 500))
    options = {**DAY, "coordinates": (500525, 5200525), "engine": engine}
    for mast in (0, 60):
        hill.run("r.tspar.point", "--o", **options, height=mast, horizon="h.csv", output="o.csv")
        horizon = pd.read_csv(hill.files / "h.csv").set_index("azimuth")["horizon"]
        assert list(horizon.index) == list(range(0, 360, 5))
        assert horizon[90] == approx(np.degrees(np.arctan((100 - mast) / 500.2)), abs=0.02)
        assert (horizon.loc[180:] == 0).all()


def test_a_level_sensor_on_a_slope(hill, engine):
    hill.write("dem", 500 + (hill.centres()[1] - 5200275) * np.tan(np.radians(25)))
    options = {**DAY, "coordinates": SUNNY, "quantity": "shortwave", "linke": 3, "engine": engine}
    (level,), (tilted,) = (hill.rows("r.tspar.point", *f, **options) for f in ((), ("-s",)))
    assert level["beam"] == approx(oracle.plane_beam("2025-12-21", 46.956, 9, 500, 0, 0), rel=0.003)
    assert level["reflected"] == 0
    expected = oracle.plane_beam("2025-12-21", 46.956, 9, 500, 25, 180)
    assert tilted["beam"] == approx(expected, rel=0.003)


def test_points_on_several_threads_keep_their_own_clouds_and_turbidity(hill):
    random = np.random.default_rng(3)
    x, y = (random.uniform(own.min(), own.max(), 600) for own in hill.centres())
    hill.write("haze", random.uniform(2, 6, hill.read("dem").shape))
    latitude, longitude = pyproj.Transformer.from_crs(32632, 4326).transform(x, y)
    points = pd.DataFrame({"id": range(600), "latitude": latitude, "longitude": longitude})
    run = {**DAY, "engine": "sweep", "linke_map": "haze"}
    clear = hill.file("clear.csv", points.to_csv(index=False))
    alone = column(hill.rows("r.tspar.point", **run, table=clear, nprocs=1), "total")
    cover = random.uniform(0, 1, 600)
    cloudy = hill.file("cloudy.csv", points.assign(cloud=cover).to_csv(index=False))
    shared = hill.rows("r.tspar.point", **run, table=cloudy, cloud_column="cloud", nprocs=3)
    assert column(shared, "total") == approx(alone * (1 - cover / 2), rel=1e-5)
