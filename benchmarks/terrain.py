"""r.tspar.area on sierra_30m.tif, beside plain r.sun, SAGA, and bare reading and writing.

Name the parts to run, or none for all: main weather points memory floor saga rsun_weeks.
"""

import shutil
import subprocess
import sys
import time
from collections import defaultdict

import weathers
from common import THREADS, sierra, timed

DAY = {"start": "2025-03-22", "output": "par"}
WEEKS = {"start": "2025-01-01", "end": "2025-12-30", "strds": "weeks", "interval": "7d"}
YEAR = {"start": "2025-01-01", "end": "2025-12-31", "output": "par", "day_step": 1}
UNDER_WEATHER = {"start": "1991-01-01", "end": "1991-12-31", "timezone": "-08:00"}
SWEEP = {"elevation": "dem", "engine": "sweep"}


def job(label: str, repeats: int = 3, module: str = "r.tspar.area", **options: object) -> None:
    """Print a job's median cost."""
    cost = sorted(timed(mapset, module, **SWEEP | options) for _ in range(repeats))[repeats // 2]
    print(f"{label}: {cost.seconds:.2f} s, {cost.megabytes:.0f} MB")


def beside_plain_rsun() -> None:
    """Time the main jobs after each of three days of plain r.sun.

    A shared machine's speed drifts, so each round has its own ratios. The median counts.
    """
    weathered = UNDER_WEATHER | {"output": "par", "weather": weathers.stations(mapset, 1, 1)}
    jobs = {
        "one day": (1, DAY),
        "52 weekly maps": (52, WEEKS),
        "a year's total": (365, YEAR),
        "a year under one station": (365, weathered),
        "one day with rsun": (1, DAY | {"engine": "rsun"}),
    }
    for label, (_, options) in list(jobs.items())[:-1]:
        job(f"{label}, compiling what is new", repeats=1, **options)
    mapset.run("r.slope.aspect", elevation="dem", slope="slope", aspect="aspect")
    maps = {"elevation": "dem", "slope": "slope", "aspect": "aspect", "glob_rad": "plain"}
    plains, costs = [], defaultdict(list)
    # The declinations of these days split the year into equal thirds.
    for day in (20, 81, 142):
        plains.append(timed(mapset, "r.sun", **maps, day=day, step=0.25, nprocs=THREADS).seconds)
        for label, (_, options) in jobs.items():
            costs[label].append(timed(mapset, "r.tspar.area", **SWEEP | options))
    print(f"plain r.sun, {THREADS} threads:", *(f"{seconds:.1f} s" for seconds in plains))
    for label, (days, _) in jobs.items():
        gains = sorted(
            days * plain / own.seconds for plain, own in zip(plains, costs[label], strict=True)
        )
        seconds, megabytes, _ = sorted(costs[label])[1]
        print(
            f"{label}: {seconds:.2f} s, {megabytes:.0f} MB, times as fast:",
            *(f"{g:,.2f}" for g in gains),
        )


def weather() -> None:
    """Time a year under one station, several, and a grid; and thirty years."""
    year = {**UNDER_WEATHER, "output": "par"}
    one = weathers.stations(mapset, 1, 1)
    job("weather, compiling", repeats=1, **year, weather=one)
    job("a year under one station", **year, weather=one)
    job("a year under six stations", **year, weather=weathers.stations(mapset, 6, 1))
    job("a year under a grid of 0.1°", **year, weather=weathers.grid(mapset))
    thirty = year | {"end": "2020-12-31", "weather": weathers.stations(mapset, 1, 30)}
    job("thirty years under one station", **thirty)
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
    job("start-up with rsun", **DAY, engine="rsun", max_distance=0)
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


def rsun_weeks() -> None:
    """Time 52 weekly maps with the default engine."""
    job("52 weekly maps with rsun", 1, **WEEKS, engine="rsun")


PARTS = {"main": beside_plain_rsun} | {
    part.__name__: part for part in (weather, points, memory, floor, saga, rsun_weeks)
}
with sierra() as mapset:
    mapset.env["NUMBA_CACHE_DIR"] = str(mapset.files / "kernels")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
