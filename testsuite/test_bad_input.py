"""Bad input gets one message that names the option and the cure, and changes nothing."""

import numpy as np
import pytest

AREA = {"elevation": "dem", "start": "2025-06-21", "output": "par"}
POINT = {"elevation": "dem", "start": "2025-06-21"}


def assert_says(mapset, module, options, *words, flags=()):
    message = mapset.refuses(module, *flags, **options)
    assert all(word in message for word in words), message
    assert "Computing" not in mapset.said


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"end": "2025-06-20"}, ["end=", "before start"]),
        ({"start": "2025-02-29"}, ["start=", "YYYY-MM-DD"]),
        ({"start": ""}, ["start", "2025-12-21"]),
        ({"timezone": "Mars/Olympus"}, ["timezone=", "+13:00"]),
        ({"timezone": "../etc"}, ["timezone="]),
        ({"cloud_cover": 45}, ["cloud_cover=45", "percent"]),
        ({"cloud_cover": "nan"}, ["cloud_cover"]),
        ({"cloud_mask": "nowhere"}, ["cloud_mask=", "v.cloud.idw"]),
        ({"cloud_mask": "dem"}, ["cloud_mask=", "0 to 1"]),
        ({"conversion": 2.05}, ["conversion=", "stefan"]),
        ({"linke": "2,3"}, ["linke", "twelve"]),
        ({"albedo": 20}, ["albedo=", "0 to 1"]),
        ({"elevation": "nowhere"}, ["elevation=", "not found"]),
        ({"zscale": 30}, ["elevation=", "feet"]),
        ({"strds": "s", "interval": "7h"}, ["interval=", "3h"]),
        ({"strds": "s", "interval": "15min", "end": "2026-06-21"}, ["strds", "limit is 10,000"]),
        ({"strds": "s'; --"}, ["strds=", "letters"]),
        ({"end": "2190-01-01"}, ["end", "limit"]),
        ({"beam": "par"}, ["beam and output"]),
        ({"output": "MASK"}, ["output=", "legal"]),
        ({"plot": "no/folder/map.png"}, ["plot=", "folder"]),
        ({"zones": "nowhere", "statistics": "-"}, ["zones=", "not found"]),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
def test_bad_options(hill, options, words):
    given = {key: value for key, value in (AREA | options).items() if value != ""}
    assert_says(hill, "r.tspar.area", given, *words)


def test_no_crs(new_mapset):
    mapset = new_mapset("XY")
    mapset.write("dem", 1)
    mapset.points("stations", [(0.5, 0.5, 0.5)], "cc real")
    assert_says(mapset, "r.tspar.area", AREA, "CRS", "grass -c")
    assert_says(mapset, "r.tspar.point", POINT | {"coordinates": "0.5,0.5"}, "CRS")
    assert_says(mapset, "v.cloud.idw", {"input": "stations", "column": "cc", "output": "m"}, "CRS")


def test_bad_terrain_and_regions(hill):
    hill.write("void", np.nan)
    assert_says(hill, "r.tspar.area", AREA | {"elevation": "void"}, "elevation=void", "NULL")
    hill.write("coded", np.where(np.eye(21), -9999, 500))
    assert_says(hill, "r.tspar.area", AREA | {"elevation": "coded"}, "-9999", "r.null")
    hill.run("g.region", res=0.001)
    assert_says(hill, "r.tspar.area", AREA, "limit", "g.region")
    hill.run("g.region", n=100, s=0, w=400000, e=400100, res=10)
    assert_says(hill, "r.tspar.area", AREA, "elevation=dem", "g.region raster=dem")


def test_outputs_that_exist(hill):
    hill.write("par", 1)
    hill.write("s_2025_06_21", 1)
    hill.file("map.png", "old")
    hill.run("t.create", output="old", title="t", description="d")
    others = {**POINT, "beam": "b"}
    for options in (
        AREA,
        others | {"strds": "s"},
        others | {"strds": "old"},
        others | {"plot": "map.png"},
    ):
        assert_says(hill, "r.tspar.area", options, "exists", "--overwrite")
    assert_says(hill, "r.tspar.area", AREA | {"output": "dem"}, "input", flags=["--o"])


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ({"coordinates": "1000,1000"}, ["coordinates", "point 1", "elevation=dem"]),
        ({"coordinates": "5200525,500525"}, ["swapped"]),
        ({"coordinates": "9.007,46.958"}, ["degrees", "table="]),
        ({"table": "id,lat,lon\nA,9.007,46.958"}, ["table=", "point A", "swapped"]),
        ({"table": "id,lat,lon\nA,162.4,-77.6"}, ["line 2", "swapped"]),
        ({"table": "id,lat,lon\nA,46.958,9.007\nB,-46.958,9.007"}, ["point B", "signs"]),
        ({"table": "id,lat,lon\nA,46.958,"}, ["line 2", "empty"]),
        ({"table": "id,x,y\nA,1,2"}, ["latitude", "id, x, y"]),
        ({"coordinates": "500525,5200525", "interval": "1min", "end": "2045-01-01"}, ["limit"]),
    ],
)
def test_bad_points(hill, source, words):
    if "table" in source:
        source = {"table": hill.file("points.csv", source["table"])}
    assert_says(hill, "r.tspar.point", POINT | source, *words)


def test_a_missing_package_is_named_with_its_cure(hill):
    hill.file("sitecustomize.py", "import sys; sys.modules['matplotlib'] = None")
    env = {"PYTHONPATH": f"{hill.files}:{hill.env['PYTHONPATH']}", "PYTHONDONTWRITEBYTECODE": "1"}
    assert_says(
        hill, "r.tspar.area", AREA | {"plot": "p.png", "env": env}, "pip install matplotlib"
    )
