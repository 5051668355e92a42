"""r.ssr.combine: equations 4 to 7 of Bode et al. (2014), and the whole chain."""

import numpy as np
import pytest
from matplotlib.image import imread
from pytest import approx

import oracle

NAN = np.nan
MAPS = {name: name for name in ("understory", "gap", "output")}
FOREST = {"elevation": "earth", "canopy": "canopy", "lpi": "lpi"}


def test_hand_computed_cells(hill):
    hill.run("g.region", rows=1, cols=6)
    cells = {
        "beam": [4000, 4000, 4000, 0, 4000, 4000],
        "diffuse": [500, 500, 500, 0, 500, 500],
        "lpi": [0.25, 0.5, 0.5, 0.5, NAN, 0],
        "gap_light": [5000, 3000, 600, 0, 4400, 5000],
        "vegetation": [2, 1.9, 0, 0, 0, 30],
    }
    for name, values in cells.items():
        hill.write(name, values)
    given = {name: name for name in cells}
    hill.run("r.ssr.combine", **given, **MAPS, quantity="shortwave")
    exact = {"rel": 2e-7, "nan_ok": True}
    assert hill.read("understory")[0] == approx(
        [1128.01719, 2256.01719, 2256.01719, 0, NAN, 0.01719], **exact
    )
    assert hill.read("gap")[0] == approx([NAN, 3000, 600, 0, 4400, NAN], **exact)
    assert hill.read("output")[0] == approx(
        [1128.01719, 3000, 2256.01719, 0, 4400, 0.01719], **exact
    )
    hill.run("r.ssr.combine", **given, output="par", cloud_cover=1, gap_height=3, plot="p.png")
    assert "quantity=shortwave" in hill.said
    assert hill.read("par")[0, [0, 5]] == approx([2500, 0.01719 * oracle.MOL_PER_WH / 2])
    hill.run("r.support", map="beam", units="Wh/m2")
    assert "quantity=shortwave" in hill.refuses("r.ssr.combine", **given, output="wrong")


@pytest.fixture
def meadow(new_mapset):
    """A tree 20 m tall and 10 m across on level ground at Angelo; its LPI is 0.4 in March."""
    mapset = new_mapset("EPSG:26910")
    mapset.centre_on(39.72, -123, 25, 2)
    mapset.write("earth", 400)
    mapset.write("canopy", np.where(np.hypot(*mapset.ground(39.72, -123)) < 5, 420, 400))
    mapset.write("lpi_03", 0.4)
    mapset.write("lpi_04", 0.8)
    return mapset


def test_the_lone_tree(meadow, engine):
    day = {"start": "2025-03-21", "engine": engine}
    meadow.run("r.ssr.combine", **FOREST, **day, **MAPS)
    meadow.run("r.tspar.area", elevation="earth", **day, beam="beam", diffuse="diffuse")
    meadow.run("r.tspar.area", elevation="canopy", **day, output="stone")
    understory, gap, output = (meadow.read(name) for name in MAPS)
    above = meadow.read("beam") + 1.024 * meadow.read("diffuse")
    assert understory == approx(0.4 * above + 0.01719 * oracle.MOL_PER_WH, rel=1e-6)
    stone = np.where(meadow.read("canopy") > 400, NAN, meadow.read("stone"))
    assert gap == approx(stone, rel=1e-4, nan_ok=True)
    tree, shadow, sunny = (12, 12), (9, 12), (20, 12)
    assert output[tree] == understory[tree]
    assert output[shadow] == understory[shadow] > gap[shadow]
    assert output[sunny] == gap[sunny] > 2 * understory[sunny]
    meadow.run("r.ssr.combine", **FOREST, **day, output="summed", strds="parts", interval="8h")
    assert meadow.read("summed") == approx(output, rel=0.04)
    in_shadow = [meadow.read(name)[shadow] for name, *_ in meadow.series("parts")]
    assert sum(in_shadow) == approx(understory[shadow], rel=0.002)


def test_each_day_has_its_own_month_and_winner(meadow, engine):
    options = {**FOREST, "engine": engine}
    meadow.run("r.ssr.combine", **options, start="2025-03-31", output="march")
    meadow.run("r.ssr.combine", **options, start="2025-04-01", output="april")
    both = {"start": "2025-03-31", "end": "2025-04-01", "cloud_cover": 0.5}
    meadow.run("r.ssr.combine", **options, **both, **MAPS)
    march, april, output = meadow.read("march"), meadow.read("april"), meadow.read("output")
    assert april[12, 12] / march[12, 12] == approx(2, rel=0.015)
    assert output == approx(0.75 * (march + april), rel=1e-5)
    assert (output > 1.05 * np.fmax(meadow.read("understory"), meadow.read("gap"))).any()
    assert "lpi_05" in meadow.refuses("r.ssr.combine", **options, start="2025-05-01", output="may")


def test_mountains_beyond_the_survey_cast_shadows(meadow, engine):
    meadow.centre_on(39.72, -123, 101, 20)
    meadow.write("earth", np.where(meadow.ground(39.72, -123)[1] < -200, 1400, 400))
    meadow.run("g.region", raster="canopy")
    day = {"start": "2025-03-01", "diffuse_multiplier": 0, "albedo": 0, "engine": engine}
    meadow.run("r.ssr.combine", **FOREST, **day, **MAPS)
    # Open ground would get over 25 mol/m²; the wall leaves only the sun near its ends.
    assert np.nanmax(meadow.read("gap")) < 0.2
    assert meadow.read("understory").max() < 0.2


def test_heights_given_as_the_canopy(meadow):
    meadow.write("heights", 20)
    options = FOREST | {"canopy": "heights", "start": "2025-03-21", "output": "par"}
    assert "tree tops" in meadow.refuses("r.ssr.combine", **options)


@pytest.mark.parametrize(
    ("pattern", "crs"), [("bcts_*", "EPSG:3005"), ("topography*", "EPSG:2949")]
)
def test_the_whole_chain(new_mapset, data, engine, pattern, crs):
    mapset = new_mapset(crs)
    files = sorted(data.glob(f"lidar/{pattern}"))
    counts, surfaces = {"ground": "g", "total": "t"}, {"elevation": "earth", "canopy": "canopy"}
    grid = {"resolution": 3, "ground_tolerance": 0.3}
    mapset.run("r.ssr.lidar", "-e", input=files, **grid, **counts, **surfaces, vegetation="trees")
    mapset.run("g.region", raster="t")
    mapset.run("r.ssr.lpi", **counts, output="lpi", months=6)
    mapset.run(
        "r.ssr.combine", **FOREST, start="2025-06-21", output="par", plot="par.png", engine=engine
    )
    par, trees = mapset.read("par"), mapset.read("trees")
    assert np.isfinite(par[mapset.read("t") > 0]).all()
    assert 0 <= np.nanmin(par) < np.nanmax(par) < 70
    assert np.nanmean(par[trees > 10]) < 0.6 * np.nanmean(par[trees < 0.5])
    assert imread(mapset.files / "par.png").std() > 0.05
