"""r.tspar.area on sierra_30m.tif, beside plain r.sun, SAGA, and bare reading and writing.

Name the parts to run, or none for all: plain sweep floor saga rsun-day rsun-weeks.
"""

import shutil
import subprocess
import sys
import time

from common import THREADS, Mapset, plain_rsun, sierra, timed

YEAR = {"elevation": "dem", "start": "2025-01-01"}
#: Each job's options, and the runs of plain r.sun that it stands for.
JOBS = {
    "one day": ({"elevation": "dem", "start": "2025-03-22", "output": "par"}, 1),
    "52 weekly maps": (YEAR | {"end": "2025-12-30", "strds": "weeks", "interval": "7d"}, 52),
    "a year's total": (YEAR | {"end": "2025-12-31", "output": "par"}, 365),
}


def engine(mapset: Mapset, name: str, labels: list[str], repeats: int, plain: float | None) -> None:
    """Time some jobs; each figure is the median."""
    for label in labels:
        options, days = JOBS[label]
        costs = sorted(
            timed(mapset, "r.tspar.area", **options, engine=name) for _ in range(repeats)
        )
        seconds, megabytes, _ = costs[repeats // 2]
        gain = f", {plain * days / seconds:,.1f} times as fast as plain r.sun" if plain else ""
        print(f"{name}, {label}: {seconds:.2f} s, {megabytes:.0f} MB{gain}")


def floor(mapset: Mapset) -> None:
    """Time GRASS's own modules reading the DEM and writing as many maps, with no sun."""
    maps = [f"floor_{week}" for week in range(52)]
    lines = [f"{name} = float(dem) * rand(0.9, 1.1)" for name in maps]
    one = timed(mapset, "r.mapcalc", expression=lines[0], seed=1).seconds
    many = timed(mapset, "r.mapcalc", file=mapset.file("floor", "\n".join(lines)), seed=1).seconds
    many += timed(mapset, "t.create", output="floor", title="t", description="d").seconds
    many += timed(
        mapset, "t.register", "-i", input="floor", maps=maps, start="2025-01-01", increment="7 days"
    ).seconds
    print(f"only reading and writing: one map {one:.2f} s, a dataset of 52 maps {many:.2f} s")


def saga(mapset: Mapset) -> None:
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


parts = sys.argv[1:] or ["plain", "sweep", "floor", "saga", "rsun-day", "rsun-weeks"]
with sierra() as mapset:
    mapset.env["NUMBA_CACHE_DIR"] = str(mapset.files / "kernels")
    plain = plain_rsun(mapset) if "plain" in parts else None
    if "sweep" in parts:
        first = timed(mapset, "r.tspar.area", **JOBS["one day"][0], engine="sweep")
        print(f"sweep, one day, compiling: {first.seconds:.1f} s")
        engine(mapset, "sweep", list(JOBS), 3, plain)
    if "floor" in parts:
        floor(mapset)
    if "saga" in parts:
        saga(mapset)
    if "rsun-day" in parts:
        engine(mapset, "rsun", ["one day"], 1, plain)
    if "rsun-weeks" in parts:
        engine(mapset, "rsun", ["52 weekly maps"], 1, plain)
