"""The options and outputs of r.tspar.area."""

import json

import numpy as np
import pandas as pd
import pvlib
from matplotlib.image import imread
from pytest import approx

import oracle
from harness import parse_rows

DAY = {"elevation": "dem", "start": "2025-06-21"}
PARTS = {name: name for name in ("beam", "diffuse", "reflected")}


def test_components_units_and_metadata(hill, engine):
    hill.run("r.tspar.area", **DAY, **PARTS, output="par", sun_hours="hours", engine=engine)
    plain = {"quantity": "shortwave", "diffuse_multiplier": 1, "albedo": 0.6, "engine": engine}
    hill.run("r.tspar.area", **DAY, **plain, **{name: f"sw_{name}" for name in PARTS})
    beam, diffuse, reflected = (hill.read(f"sw_{name}") * oracle.MOL_PER_WH for name in PARTS)
    assert hill.read("beam") == approx(beam, rel=1e-4)
    assert hill.read("diffuse") == approx(diffuse / 2, rel=1e-4)
    assert hill.read("reflected") == approx(reflected / 3, rel=1e-4, abs=1e-6)
    assert hill.read("par") == approx(beam + diffuse / 2 + reflected / 3, rel=1e-4)
    daylight = 24 / np.pi * np.arccos(-np.tan(np.radians(46.96)) * np.tan(np.radians(23.44)))
    assert hill.read("hours").max() == approx(daylight, abs=0.15)
    units = {name: hill.info(name)["units"] for name in ("par", "sw_beam", "hours")}
    assert units == {"par": "mol/m2", "sw_beam": "Wh/m2", "hours": "h"}
    assert hill.info("par")["title"] == "PAR, 2025-06-21"
    history = hill.run("r.info", "-h", map="par")
    assert "r.tspar.area elevation=dem" in history
    assert "conversion=0.488" in history
    brightest = hill.run("r.what.color", input="par", value=hill.read("par").max())
    assert [int(c) for c in brightest.split()[1].split(":")] == approx([252, 255, 164], abs=2)


def test_linke_and_albedo_from_every_source(hill, engine):
    hill.write("dem", 500)

    def beam(**options):
        hill.run(
            "r.tspar.area", "--o", **DAY, beam="b", quantity="shortwave", engine=engine, **options
        )
        assert ("linke_map is NULL" in hill.said) == ("linke_map" in options)
        return hill.read("b")

    def expected(linke):
        return approx(oracle.plane_beam("2025-06-21", 46.96, 9.01, 500, 0, 0, linke), rel=0.005)

    # 21 June lies 6 days past the middle of June, 30.5 days before that of July.
    assert beam(linke=[9, 9, 9, 9, 9, 2, 5, 9, 9, 9, 9, 9]) == expected(2 + 3 * 6 / 30.5)
    hill.write("haze", np.where(np.arange(21) < 10, 2, np.where(np.arange(21) < 20, 5.3, np.nan)))
    mapped = beam(linke_map="haze")
    assert mapped[:, :10] == expected(2)
    assert mapped[:, 10:20] == expected(5.3)
    assert np.isnan(mapped[:, 20]).all()
    cells = [(lat, lon) for lat in (46.958, 47.042) for lon in (8.958, 9.042)]
    when = pd.DatetimeIndex(["2025-06-21"])
    around = [pvlib.clearsky.lookup_linke_turbidity(when, *cell).iloc[0] for cell in cells]
    between = np.average(around, weights=np.outer([0.91, 0.09], [0.42, 0.58]).ravel())
    assert beam()[10, 10] == expected(between)


def test_albedo_map(hill, engine):
    albedo = np.linspace(0, 1, 21) * np.ones((21, 1))
    hill.write("snow", albedo)
    hill.run("r.tspar.area", **DAY, reflected="white", albedo=1, engine=engine)
    hill.run("r.tspar.area", **DAY, reflected="mixed", albedo_map="snow", engine=engine)
    assert hill.read("mixed") == approx(hill.read("white") * albedo, rel=1e-4, abs=1e-6)


def test_sky_view_and_dimming(hill, engine):
    """Under a rim 30° high all round the sky view is cos² 30°; on a plane, (1 + cos 30°) / 2."""
    x, y = hill.centres()
    hill.write("pit", 500 + np.clip(np.hypot(x - x.mean(), y - y.mean()) / 250 - 1, 0, 1) * 288.7)
    hill.write("ramp", 500 + (x - x.min()) * np.tan(np.radians(30)))
    for name, view, dimming in (("pit", 0.75, 0.75), ("ramp", (1 + 0.75**0.5) / 2, 1)):
        options = {"elevation": name, "engine": engine}
        hill.run("r.tspar.area", "--o", **options, sky_view="view")
        hill.run("r.tspar.area", "--o", **options, start="2025-06-21", diffuse="plain")
        hill.run("r.tspar.area", "--o", "-v", **options, start="2025-06-21", diffuse="dim")
        # The cells round off the rim.
        assert hill.read("view")[10, 10] == approx(view, abs=0.015 if name == "pit" else 0.001)
        assert (hill.read("dim") / hill.read("plain"))[10, 10] == approx(dimming, abs=0.015)


def test_a_preset_yields_to_options_given_by_hand(hill, engine):
    hill.write("dem", 20)
    common = {**DAY, "engine": engine}
    hill.run("r.tspar.area", **common, diffuse="a", preset="taylor-valley")
    changes = {"conversion": "clow", "diffuse_sky": "overcast", "diffuse_proportion": 0.5}
    hill.run("r.tspar.area", **common, diffuse="b", preset="taylor-valley", **changes)
    ratio = (0.383 / 0.505) * (7 / 12) / (1 / 2) * (0.5 / 0.5) / (0.3 / 0.7)
    assert hill.read("b") / hill.read("a") == approx(ratio, rel=1e-4)
    hill.run("r.tspar.area", **common, output="c", preset="taylor-valley", sky="esra")
    assert "a quarter too much" in hill.said


def test_series_across_new_year(hill, engine):
    dates = {"elevation": "dem", "start": "2023-12-27", "end": "2024-01-05", "engine": engine}
    hill.run("r.tspar.area", **dates, output="total", strds="weeks", interval="7d")
    assert hill.series("weeks") == [
        ("weeks_2023_12_27", "2023-12-27 00:00:00", "2024-01-03 00:00:00"),
        ("weeks_2024_01_03", "2024-01-03 00:00:00", "2024-01-06 00:00:00"),
    ]
    first, last = hill.read("weeks_2023_12_27"), hill.read("weeks_2024_01_03")
    assert first + last == approx(hill.read("total"), rel=1e-5)
    hill.run("r.tspar.area", "-a", "--o", **dates, output="mean", strds="weeks", interval="month")
    assert [name for name, *_ in hill.series("weeks")] == ["weeks_2023_12_27", "weeks_2024_01_01"]
    assert hill.read("mean") == approx(hill.read("total") / 10, rel=1e-3)
    halves = hill.read("weeks_2023_12_27") + hill.read("weeks_2024_01_01")
    assert halves / 2 == approx(hill.read("mean"), rel=1e-5)
    assert hill.info("mean")["units"] == "mol/m2/day"


def test_hours_follow_the_time_zone(hill, engine):
    hill.write("dem", 500)
    options = {"strds": "h", "interval": "6h", "quantity": "shortwave", "linke": 3, "albedo": 0}
    hill.run(
        "r.tspar.area", **DAY, **options, timezone="+01:00", diffuse_multiplier=0, engine=engine
    )
    height, _ = oracle.sun_track("2025-06-21", 46.96, 9.01, 1)
    height = np.maximum(height, 0)
    beam = oracle.esra_normal_beam("2025-06-21", height, 500, 3) * np.sin(height) / 60
    maps = hill.series("h")
    assert maps[1] == ("h_2025_06_21T06_00", "2025-06-21 06:00:00", "2025-06-21 12:00:00")
    found = [hill.read(name).mean() for name, *_ in maps]
    assert found == approx(beam.reshape(4, -1).sum(axis=1), rel=0.005)


def test_an_hour_that_the_clock_repeats(hill):
    day = {"elevation": "dem", "start": "2025-10-26", "timezone": "Europe/Zurich"}
    hill.run("r.tspar.area", **day, strds="h", interval="1h")
    maps = hill.series("h")
    assert len({name for name, *_ in maps}) == 25
    assert [end for *_, end in maps[:-1]] == [start for _, start, _ in maps[1:]]


def test_sampled_days_stay_near_every_day(real_dem):
    """Autumn in the shade of the Asgard Range, into polar night, is the hardest case."""
    mapset = real_dem("taylor")
    mapset.run("g.region", n=32000, s=28000, w=8000, e=12000, align="dem")
    options = {"elevation": "dem", "start": "2026-01-20", "end": "2026-06-20"}
    mapset.run("r.tspar.area", **options, output="sampled")
    assert "computed days" in " ".join(mapset.run("r.info", "-h", map="sampled").split())
    mapset.run("r.tspar.area", **options, output="every", day_step=1)
    error = np.abs(mapset.read("sampled") / mapset.read("every") - 1)
    print(f"mean {error.mean():.3%}, worst cell {error.max():.3%}")
    assert error.max() < 0.005


def test_clouds_dim_the_light_but_not_the_hours(hill, engine):
    options = {**DAY, "engine": engine}
    hill.run("r.tspar.area", **options, output="clear", sun_hours="h")
    hill.run("r.tspar.area", **options, output="grey", sun_hours="h2", cloud_cover=0.6)
    assert hill.read("grey") == approx(hill.read("clear") * 0.7, rel=1e-5)
    assert hill.read("h2") == approx(hill.read("h"))
    mask = np.linspace(0.5, 1, 21)
    hill.write("mask", mask)
    hill.run("r.tspar.area", **options, output="mixed", cloud_mask=f"mask@{hill.path.name}")
    assert hill.read("mixed") == approx(hill.read("clear") * mask, rel=1e-5)


def test_zones_contours_and_plot(hill):
    def square(name, west, south, side):
        x, y = 500000 + west, 5200000 + south
        ring = [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}

    awkward = "=O'Neil\"; DROP TABLE x, é"
    squares = [square("all", 0, 0, 1050), square(awkward, 100, 100, 200), square("speck", 1, 1, 5)]
    collection = {"type": "FeatureCollection", "features": squares}
    hill.run("v.in.ogr", "-o", input=hill.file("z.json", json.dumps(collection)), output="zones")
    zones = {"zones": "zones", "zone_column": "NAME", "statistics": "-"}
    text = hill.run("r.tspar.area", **DAY, **zones, output="par", contours="lines", plot="map.png")
    assert text.startswith("zone,area_km2,min,max,mean,total\n")
    assert "speck" in hill.said
    rows, par = {row.pop("zone"): row for row in parse_rows(text)}, hill.read("par")
    cell = 2500 / 0.9996**2
    for name, values in (("all", par), (f"'{awkward}", par[15:19, 2:6])):
        expected = [values.size * cell / 1e6, values.min(), values.max(), values.mean()]
        assert list(rows[name].values()) == approx([*expected, values.sum() * cell], rel=1e-5)
    assert rows["speck"]["area_km2"] == 0
    assert np.isnan(rows["speck"]["mean"])
    levels = np.array(hill.run("v.db.select", "-c", map="lines", columns="level").split(), float)
    assert 4 <= len(levels) <= 16
    assert par.min() < levels.min() < levels.max() < par.max()
    assert len(np.unique(imread(hill.files / "map.png").reshape(-1, 4), axis=0)) > 100
    hill.run("r.tspar.area", "--o", **DAY, contours="lines", contour_step=10)
    levels = hill.run("v.db.select", "-c", map="lines", columns="level").split()
    assert [float(level) % 10 for level in levels] == [0] * len(levels)
    assert hill.run("g.list", type="vector").split() == ["lines", "zones"]


def test_the_reports_of_a_dark_map(new_mapset):
    mapset = new_mapset("EPSG:3031")
    mapset.centre_on(-80, 0, 3, 100)
    mapset.write("dem", 0)
    mapset.run("r.tspar.area", **DAY, contours="lines", plot="dark.png")
    assert "contours is empty" in mapset.said
    assert "lines=0" in mapset.run("v.info", "-t", map="lines")


def test_progress_and_quiet(hill):
    hill.run("r.tspar.area", **DAY, output="par")
    assert hill.said.count("100") == 1
    hill.run("r.tspar.area", "--q", "--o", **DAY, output="par")
    assert hill.said == ""
