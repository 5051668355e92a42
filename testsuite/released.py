"""What a release offered and computed, on small inputs that are made here.

To record a release, copy this file into its testsuite/ and run it there with the folder to
write to. stored/released_interface.json and released_results.npz are from commit 50dbd7a.
"""

import json
import sys
import tempfile
import xml.etree.ElementTree as ET
from itertools import count
from pathlib import Path

import laspy
import numpy as np
import pandas as pd
import pvlib
import pyproj

import oracle
from harness import ROOT, SCRIPTS, Mapset, parse_rows

CRS, WEST, SOUTH = "EPSG:32632", 500_000, 5_200_000
PLACE = {"latitude": 46.957, "longitude": 9.005}
CALIBRATION = ROOT / "testsuite" / "stored" / "calibration_v1.json"


def interface(mapset, module):
    """Return a module's flags, and what each of its options takes."""
    task = ET.fromstring(mapset.run(module, "--interface-description"))
    options = {
        one.get("name"): {
            "type": one.get("type"),
            "required": one.get("required") == "yes",
            "multiple": one.get("multiple") == "yes",
            "default": one.findtext("default", "").strip(),
            "values": [value.text.strip() for value in one.findall("values/value/name")],
        }
        for one in task.findall("parameter")
    }
    return {"options": options, "flags": [flag.get("name") for flag in task.findall("flag")]}


class Results(dict):
    """Arrays by name, from runs in a `mapset` that holds a hill as `dem`."""

    def __init__(self, mapset):
        self.mapset, self._numbers = mapset, count()
        mapset.run("g.region", n=SOUTH + 600, s=SOUTH, w=WEST, e=WEST + 600, res=50)
        self.x, self.y = mapset.centres()
        mapset.write("dem", oracle.hill(self.x - self.x.mean(), self.y - self.y.mean()))

    def maps(self, module, *flags, keep, **options):
        """Run a module, and keep the maps of the options `keep`."""
        number = next(self._numbers)
        names = {option: f"m{number}_{option}" for option in keep.split()}
        self.mapset.run(module, *flags, **options, **names)
        for option, name in names.items():
            members = [m[0] for m in self.mapset.series(name)] if option == "strds" else [name]
            self[name] = np.array([self.mapset.read(one) for one in members], np.float32)
            about = self.mapset.info(members[-1])
            self[f"{name}_labels"] = np.array([*members, about["title"], about["units"]])

    def table(self, text):
        """Keep a table's header and columns."""
        rows, name = parse_rows(text), f"t{next(self._numbers)}"
        self[f"{name}_header"] = np.array(list(rows[0]))
        for key in rows[0]:
            self[f"{name}_{key}"] = np.array([row[key] for row in rows])

    def report(self, text):
        """Keep the values of a JSON report."""
        name = f"r{next(self._numbers)}"
        for key, value in pd.json_normalize(json.loads(text)).iloc[0].items():
            self[f"{name}_{key}"] = np.array(value if isinstance(value, float) else str(value))

    def dataset(self, name, values, times):
        """Make a dataset of instants."""
        for index, one in enumerate(values):
            self.mapset.write(f"{name}{index}", one)
        lines = "".join(f"{name}{index}|{time}\n" for index, time in enumerate(times))
        self.mapset.run("t.create", output=name, title="t", description="d")
        self.mapset.run("t.register", input=name, file=self.mapset.file(name, lines))


def area(found, engine):
    mapset, run = found.mapset, {"elevation": "dem", "engine": engine}
    every = "output beam diffuse reflected sun_hours sky_view"
    found.maps("r.tspar.area", **run, start="2025-03-01", keep=every)
    mapset.write("haze", 2 + (found.x - WEST) / 300)
    mapset.write("snow", (found.y - SOUTH) / 700)
    mapset.write("clouds", 0.5 + (found.x - WEST) / 1200)
    maps = {"linke_map": "haze", "albedo_map": "snow", "cloud_mask": "clouds"}
    days = {"start": "2025-10-28", "end": "2025-11-02", "interval": "month"}
    found.maps("r.tspar.area", "-av", **run, **maps, **days, keep="output strds")
    season = {"start": "2025-01-01", "end": "2025-04-30", "cloud_cover": 0.4}
    found.maps("r.tspar.area", **run, **season, preset="taylor-valley", keep="output")
    mapset.run("v.in.region", output="all")
    zones = {"zones": "all", "statistics": "-", "calibration": CALIBRATION}
    found.table(mapset.run("r.tspar.area", **run, **zones, start="2025-06-01"))


def point(found, engine):
    places = [WEST + 125, SOUTH + 480, WEST + 330, SOUTH + 220]
    run = {"elevation": "dem", "engine": engine, "coordinates": places, "start": "2025-12-01"}
    found.table(found.mapset.run("r.tspar.point", **run, interval="3h", horizon="h.csv", height=2))
    found.table((found.mapset.files / "h.csv").read_text())
    found.table(found.mapset.run("r.tspar.point", "-s", **run, end="2025-12-03", sky="furich"))


def combine(found, engine):
    mapset = found.mapset
    mapset.run("r.mapcalc", expression="tops = dem + 25 * (row() % 4 == 0)")
    mapset.write("lpi_05", 0.2)
    mapset.write("lpi_06", (found.x - WEST) / 700)
    run = {"elevation": "dem", "canopy": "tops", "lpi": "lpi", "engine": engine}
    days = {"start": "2025-05-31", "end": "2025-06-01"}
    found.maps("r.ssr.combine", **run, **days, keep="output understory gap")


def stations(found, engine):
    mapset = found.mapset
    times = pd.date_range("2025-05-01 00:30", "2025-05-21", freq="30min", tz="UTC")
    site = pvlib.location.Location(*PLACE.values(), altitude=600)
    light = site.get_clearsky(times - pd.Timedelta("15min"))["ghi"].to_numpy()
    light = light * np.where(times.day % 3, 1, 0.6) * np.where(times.hour == 16, 0.3, 1)
    record = pd.DataFrame({"timestamp": times, "ghi": light.round(1)}).to_csv(index=False)
    run = {"input": mapset.file("log.csv", record), **PLACE, "elevation": "dem", "engine": engine}
    found.table(mapset.run("m.tspar.station", **run, report="report.json", shade="shade.csv"))
    found.report((mapset.files / "report.json").read_text())
    found.table((mapset.files / "shade.csv").read_text())
    mapset.run("m.tspar.calibrate", **run, output="sky.json", report="fit.json")
    found.report((mapset.files / "fit.json").read_text())


def forest(found, _):
    mapset, random = found.mapset, np.random.default_rng(5)
    x, y = random.uniform(0, 24, (2, 6000))
    crown = np.maximum(12 - 2 * np.hypot(x - 10, y - 14), 0) * (random.random(len(x)) < 0.7)
    cloud = laspy.create(point_format=6)
    cloud.header.offsets, cloud.header.scales = (WEST, SOUTH, 0), [0.001] * 3
    cloud.header.add_crs(pyproj.CRS(CRS))
    cloud.x, cloud.y, cloud.z = WEST + x, SOUTH + y, 600 + 0.3 * x + crown
    cloud.classification = np.where(crown > 0, 5, 2)
    cloud.write(mapset.files / "trees.las")
    names = {name: name for name in ("ground", "total", "elevation", "canopy", "vegetation")}
    mapset.run("g.region", n=SOUTH + 24, s=SOUTH, w=WEST, e=WEST + 24, res=1.5)
    found.report(mapset.run("r.ssr.lidar", input="trees.las", **names, report="-"))
    counts = {"ground": "ground", "total": "total", "distance": 4, "months": "1,7"}
    found.table(mapset.run("r.ssr.lpi", "-p", **counts, output="lpi"))
    found.update({name: mapset.read(name) for name in (*names, "lpi_01", "lpi_07")})
    trees = {"elevation": "elevation", "vegetation": "vegetation", "reach": 20, "extinction": 0.6}
    days = {"start": "2025-04-30", "end": "2025-05-01", "leaf_off": 4, "leaf_off_extinction": 0.1}
    found.maps("r.ssr.canopy", **trees, **days, keep="output beam diffuse sky_view")
    mapset.points("plots", [(WEST + 9, SOUTH + 17, "a")], "name text")
    found.table(mapset.run("r.ssr.canopy", **trees, **days, lpi="lpi_07", points="plots"))
    mapset.write("light", 20)
    lights = dict.fromkeys(("beam", "diffuse", "gap_light"), "light")
    found.maps("r.ssr.combine", **lights, lpi="lpi_07", vegetation="vegetation", keep="output gap")


def clouds(found, _):
    mapset = found.mapset
    rows = [(WEST + 70, SOUTH + 90, "a", 0.2), (WEST + 500, SOUTH + 400, "b", 0.9)]
    mapset.points("stations", rows, "name text, cover double precision")
    one = {"input": "stations", "column": "cover", "clear": "dem"}
    found.maps("v.cloud.idw", **one, keep="output cover corrected")
    table = "station,date,cloud_cover\na,2025-06-01,0.1\nb,2025-06-01,1\na,2025-06-02,0.6\n"
    daily = {"input": "stations", "key": "name", "table": mapset.file("days.csv", table)}
    found.maps("v.cloud.idw", **daily, keep="strds")
    mapset.write("thickness", 12.0 * (found.x > WEST + 250))
    mapset.write("base", 100)
    sighting = {"thickness": "thickness", "base": "base", "time": "2025-06-01T09:00Z"}
    every = "hemispheric regional hidden irradiance"
    found.maps("r.cloud.fraction", **sighting, window=500, elevation="dem", keep=every)


def instants(found, _):
    mapset, rates = found.mapset, [500, 1500, 1300, 1400, 300]
    times = [f"2025-06-01 {hour:02d}:00:00" for hour in (6, 9, 12, 13, 17)]
    rows = "".join(
        f"{time},{rate},{rate % 7},900\n" for time, rate in zip(times, rates, strict=True)
    )
    run = {"input": mapset.file("few.csv", f"time,ppfd,tau,base\n{rows}"), "timezone": "UTC"}
    for method in ("auto", "linear", "sinusoid", "wang", "ratio", "improved"):
        found.table(mapset.run("m.tspar.daily", **run, **PLACE, method=method))
    cloudy = {"method": "cloud", "thickness_column": "tau", "base_column": "base"}
    found.table(mapset.run("m.tspar.daily", **run, **PLACE, **cloudy, cycle="cycle.csv"))
    found.table((mapset.files / "cycle.csv").read_text())
    found.dataset("seen", [rate * (found.x - WEST) / 600 for rate in rates[1:4]], times[1:4])
    found.maps("r.tspar.daily", input="seen", keep="strds")


CASES = {
    **{
        f"{case.__name__}-{engine}": (case, engine)
        for case in (area, point, combine, stations)
        for engine in ("rsun", "sweep")
    },
    **{case.__name__: (case, None) for case in (forest, clouds, instants)},
}


def results(mapset, name):
    """Run one of CASES in an empty mapset."""
    case, engine = CASES[name]
    case(found := Results(mapset), engine)
    return {f"{name}:{key}": values for key, values in found.items()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        project, target = Mapset.project(Path(folder, "project"), CRS), Path(sys.argv[1])
        described = (f'"{name}": {json.dumps(interface(project, name))}' for name in SCRIPTS)
        (target / "released_interface.json").write_text("{\n" + ",\n".join(described) + "\n}\n")
        every = {k: v for name in CASES for k, v in results(project.sibling(), name).items()}
        np.savez_compressed(target / "released_results.npz", **every)
