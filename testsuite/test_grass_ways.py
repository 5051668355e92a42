"""GRASS's other ways in and out: linked and virtual maps, masks, pipes, odd projects."""

import subprocess
import sys

import numpy as np
import pyproj
import pytest
from pytest import approx

import oracle
import skies
import tspar
from harness import SCRIPTS, Mapset, column, parse_rows

RUN = {"elevation": "dem", "start": "2025-06-21", "engine": "sweep"}


def run_through(mapset, prefix, module, *flags, piped=b"", **options):
    """Run a module under the command `prefix`, with bytes on standard input."""
    arguments = [*flags, *(f"{key}={value}" for key, value in options.items())]
    command = [*prefix, sys.executable, SCRIPTS[module], *arguments]
    done = subprocess.run(
        command, env=mapset.env, cwd=mapset.files, input=piped, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def test_linked_virtual_and_reclassed_maps(hill):
    hill.run("r.mapcalc", expression="percent = 75")
    hill.run("r.out.gdal", "-c", input="percent", output="percent.tif")
    hill.run("r.external", "-r", input=hill.files / "percent.tif", output="linked")
    hill.run("r.buildvrt", input="linked,percent", output="virtual")
    for name in ("linked", "virtual"):
        assert "from 75 to 75" in hill.refuses("r.tspar.area", **RUN, cloud_mask=name, output="par")
    hill.run("r.mapcalc", expression="whole = int(dem)")
    hill.run("r.buildvrt", input="dem,whole", output="mosaic")
    hill.run("r.reclass", input="whole", output="level", rules=hill.file("rules", "* = 500\n"))
    for name in ("mosaic", "level"):
        said = hill.refuses("r.tspar.area", "--o", **RUN | {"elevation": name}, output="whole")
        assert "a map that an input is made of" in said


def test_deep_sea_outside_the_mask(hill):
    dem = hill.read("dem") - 520
    hill.write("dem", np.where(dem > 0, dem, -2000))
    assert "with a mask" in hill.refuses("r.tspar.area", **RUN, output="par")
    hill.run("r.mapcalc", expression="MASK = if(dem > 0, 1, null())")
    hill.run("r.tspar.area", **RUN, output="par")
    hill.run("g.remove", "-f", type="raster", name="MASK")
    assert (np.isfinite(hill.read("par")) == (dem > 0)).all()


@pytest.mark.parametrize("name", ["", "west", "west@{mapset}", "absent"])
def test_grass_mask_as_grass_itself_reads_it(hill, name):
    other = hill.sibling()
    other.write("west", np.where(hill.centres()[0] < 500200, 1, np.nan))
    hill.write("west", np.where(hill.centres()[0] < 500400, 1, np.nan))
    hill.write("MASK", np.where(hill.centres()[1] < 5200400, 1, np.nan))
    env = {"GRASS_MASK": name.format(mapset=other.path.name)}
    hill.run("r.mapcalc", expression="theirs = dem", env=env)
    hill.run("r.tspar.area", elevation="dem", engine="sweep", sky_view="ours", env=env)
    hill.run("g.remove", "-f", type="raster", name="MASK")
    assert (np.isnan(hill.read("ours")) == np.isnan(hill.read("theirs"))).all()


@pytest.mark.parametrize(("form", "ending"), [("GPKG", ".gpkg"), ("ESRI_Shapefile", ".shp")])
def test_linked_vectors_and_external_output(hill, form, ending):
    hill.points("own", [(500025, 5200025, "corner"), (500525, 5200725, "north")], "name varchar(9)")
    hill.run("v.buffer", "-t", input="own", output="discs", distance=120)
    results = []
    for name in ("own", "discs"):
        hill.run("v.out.ogr", "-s", input=name, output=name + ending, format=form)
        hill.run(
            "v.external", input=hill.files / (name + ending), layer=name, output=f"linked_{name}"
        )
    hill.run("r.external.out", directory=hill.files, format="GTiff")
    for prefix in ("", "linked_"):
        points = hill.rows("r.tspar.point", **RUN, points=f"{prefix}own", id_column="name")
        zones = {"zones": f"{prefix}discs", "zone_column": "name", "statistics": "-"}
        results.append((points, hill.rows("r.tspar.area", "--o", **RUN, **zones, output="par")))
        assert "r.external.out is not followed" in hill.said
    assert column(results[0][0], "id").tolist() == ["corner", "north"]
    assert results[1][0] == results[0][0]
    assert sorted(results[1][1], key=str) == sorted(results[0][1], key=str)


def test_standard_input(hill):
    light = skies.record("2025-03-01", 2).ghi
    place = {"latitude": skies.PLACE[0], "longitude": skies.PLACE[1], "altitude": 500}
    piped = light.to_csv().encode("utf-16")
    rows = parse_rows(run_through(hill, [], "m.tspar.station", input="-", **place, piped=piped))
    assert column(rows, "total") == approx(skies.by_day(light), rel=0.002)
    assert "standard input, which is empty" in hill.refuses("m.tspar.station", input="-", **place)


def test_a_sphere_and_a_vertical_unit(grass, tmp_path):
    mapset = Mapset.project(tmp_path / "project", "EPSG:26917")
    wkt = mapset.file("crs.wkt", pyproj.CRS("EPSG:26917+6360").to_wkt("WKT1_GDAL"))
    mapset.run("g.proj", "-c", wkt=wkt)
    mapset.run("g.proj", "-c", proj4="+proj=sinu +R=6371007.181 +units=m", location="modis")
    mapset.run("g.region", n=5201050, s=5200000, w=500000, e=501050, res=50)
    mapset.write("dem", skies.hill().values * 3937 / 1200)
    mapset.run("r.tspar.area", elevation="dem", engine="sweep", sky_view="view")
    assert mapset.read("view") == approx(tspar.sky_view(skies.hill()).values, abs=1e-3)

    modis = Mapset(tmp_path / "modis" / "PERMANENT")
    modis.run("g.region", n=5000150, s=5000000, w=0, e=150, res=50)
    modis.write("dem", 100)
    modis.run("r.tspar.area", **RUN, linke=3, quantity="shortwave", beam="beam")
    latitude = np.degrees(5000075 / 6371007.181)
    assert modis.read("beam") == approx(
        oracle.plane_beam(RUN["start"], latitude, 0, 100, 0, 0), 0.003
    )


def test_a_user_who_may_write_only_in_their_own_mapset(grass, tmp_path):
    permanent = Mapset.project(tmp_path / "project", "EPSG:32632")
    permanent.run("g.region", n=5201050, s=5200000, w=500000, e=501050, res=50)
    permanent.write("dem", skies.hill().values)
    own = permanent.sibling()
    own.points("spots", [(500525, 5200525, "top")], "name varchar(9)")
    own.run("v.buffer", "-t", input="spots", output="discs", distance=120)
    for folder in (permanent.path, permanent.path.parent):
        folder.chmod(0o555)
    # Root gives up its right to ignore permissions.
    unprivileged = ["setpriv", "--bounding-set=-dac_override"] * (own.path.stat().st_uid == 0)
    assert subprocess.run(
        [*unprivileged, "mkdir", tmp_path / "project/new"], check=False
    ).returncode
    outputs = {"output": "par", "strds": "days", "contours": "lines", "statistics": "-"}
    table = run_through(own, unprivileged, "r.tspar.area", **RUN, **outputs, zones="discs")
    assert 0.5 * own.read("par").max() < parse_rows(table)[0]["mean"] < own.read("par").max()
    assert len(own.series("days")) == 1
    assert own.run("v.db.select", "-c", map="lines")
    assert not list(own.path.glob("tspar_tmp*"))
    permanent.path.parent.chmod(0o755)
    permanent.path.chmod(0o755)
