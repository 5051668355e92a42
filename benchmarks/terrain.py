"""r.tspar.area on sierra_30m.tif, beside plain r.sun, SAGA, and bare reading and writing.

Name the parts to run, or none for all: plain sweep weather points memory floor saga rsun-day
rsun-weeks.
"""

import shutil
import subprocess
import sys
import time

import weathers
from common import THREADS, Cost, plain_rsun, sierra, timed

DAY = {"start": "2025-03-22", "output": "par"}
WEEKS = {"start": "2025-01-01", "end": "2025-12-30", "strds": "weeks", "interval": "7d"}
YEAR = {"start": "2025-01-01", "end": "2025-12-31", "output": "par", "day_step": 1}
UNDER_WEATHER = {"start": "1991-01-01", "end": "1991-12-31", "timezone": "-08:00"}
PARTS = ["plain", "sweep", "weather", "points", "memory", "floor", "saga", "rsun-day", "rsun-weeks"]


def job(
    label: str, days: int = 0, repeats: int = 3, module: str = "r.tspar.area", **options: object
) -> Cost:
    """Print a job's median cost, and its gain on plain r.sun for as many `days`."""
    options = {"elevation": "dem", "engine": "sweep", **options}
    cost = sorted(timed(mapset, module, **options) for _ in range(repeats))[repeats // 2]
    gain = f", {plain * days / cost.seconds:,.1f} times as fast as plain r.sun" * bool(
        plain and days
    )
    print(f"{options['engine']}, {label}: {cost.seconds:.2f} s, {cost.megabytes:.0f} MB{gain}")
    return cost


def weather() -> None:
    """Time a year under one station, several, and a grid; and thirty years."""
    year = {**UNDER_WEATHER, "output": "par"}
    one = weathers.stations(mapset, 1, 1)
    job("weather, compiling", repeats=1, **year, weather=one)
    job("a year under one station", 365, **year, weather=one)
    job("a year under six stations", 365, **year, weather=weathers.stations(mapset, 6, 1))
    job("a year under a grid of 0.1°", 365, **year, weather=weathers.grid(mapset))
    thirty = year | {"end": "2020-12-31", "weather": weathers.stations(mapset, 1, 30)}
    job("thirty years under one station", 10_958, **thirty)
    weeks = UNDER_WEATHER | {"end": "1991-12-30", "strds": "weeks", "interval": "7d"}
    job("52 weekly maps under one station", repeats=1, **weeks, weather=one)


def points() -> None:
    """Time a year by month at 1,000 points."""
    mapset.run("v.random", output="plots", npoints=1000, seed=1)
    table = {"module": "r.tspar.point", "points": "plots", "interval": "month", "output": "p.csv"}
    job("1,000 points", **table, start=YEAR["start"], end=YEAR["end"])
    one = weathers.stations(mapset, 1, 1)
    job("1,000 points under weather", **table, **UNDER_WEATHER, weather=one)


def memory() -> None:
    """Time a year on ten times the cells, with the usual memory and with less."""
    mapset.run("g.region", rows=3479, cols=3479)
    mapset.run("r.resamp.interp", input="dem", output="fine", method="bicubic")
    for megabytes in (1024, 600):
        job(
            f"ten times the cells, memory={megabytes}",
            0,
            1,
            **YEAR,
            elevation="fine",
            memory=megabytes,
        )
    mapset.run("g.region", raster="dem")


def floor() -> None:
    """Time the start-up, and GRASS's own modules reading the DEM and writing as many maps."""
    mapset.run("g.region", grow=-549)
    job("start-up, four cells", **DAY)
    job(
        "start-up under weather",
        **UNDER_WEATHER,
        output="par",
        weather=weathers.stations(mapset, 1, 1),
    )
    job("start-up, four cells", **DAY, engine="rsun", max_distance=0)
    mapset.run("g.region", raster="dem")
    maps = [f"floor_{week}" for week in range(52)]
    lines = [f"{name} = float(dem) * rand(0.9, 1.1)" for name in maps]
    one = timed(mapset, "r.mapcalc", expression=lines[0], seed=1).seconds
    many = timed(mapset, "r.mapcalc", file=mapset.file("floor", "\n".join(lines)), seed=1).seconds
    many += timed(mapset, "t.create", output="floor", title="t", description="d").seconds
    many += timed(
        mapset, "t.register", "-i", input="floor", maps=maps, start="2025-01-01", increment="7 days"
    ).seconds
    print(f"only reading and writing: one map {one:.2f} s, a dataset of 52 maps {many:.2f} s")


def saga() -> None:
    """Time SAGA's Potential Incoming Solar Radiation for one day in 15-minute steps."""
    if not shutil.which("saga_cmd"):
        print("SAGA is not installed: apt-get install saga")
        return
    mapset.run("r.out.gdal", "-f", input="dem", output="dem.sdat", format="SAGA", type="Float32")
    options = "-GRD_DEM=dem.sgrd -GRD_TOTAL=total -LOCATION=0 -LATITUDE=37.5 -PERIOD=1"
    options += " -DAY=2025-03-22 -HOUR_STEP=0.25"
    start = time.perf_counter()
    command = ["saga_cmd", f"--cores={THREADS}", "ta_lighting", "2", *options.split()]
    subprocess.run(command, cwd=mapset.files, check=True, capture_output=True)
    print(f"SAGA, one day: {time.perf_counter() - start:.1f} s")


parts = sys.argv[1:] or PARTS
with sierra() as mapset:
    mapset.env["NUMBA_CACHE_DIR"] = str(mapset.files / "kernels")
    plain = plain_rsun(mapset) if "plain" in parts else 0
    if "sweep" in parts:
        job("one day, compiling", repeats=1, **DAY)
        job("one day", 1, 5, **DAY)
        job("a year, compiling", repeats=1, **YEAR)
        job("a year's total", 365, **YEAR)
        job("52 weekly maps", 52, **WEEKS)
    if "rsun-day" in parts:
        job("one day", 1, 1, **DAY, engine="rsun")
    for part in (weather, points, memory, floor, saga):
        if part.__name__ in parts:
            part()
    if "rsun-weeks" in parts:
        job("52 weekly maps", 52, 1, **WEEKS, engine="rsun")
