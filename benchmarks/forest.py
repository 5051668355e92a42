"""r.ssr.lidar beside bare decompression, and r.ssr.lpi beside the r.neighbors recipe."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from common import DATA, THREADS, Mapset, project, shifted_copies, timed

DECOMPRESS = """
import sys, laspy
for path in sys.argv[1:]:
    with laspy.open(path) as reader:
        for points in reader.chunk_iterator(500_000):
            pass
"""
MAPS = {name: name for name in ("ground", "total", "elevation", "canopy", "vegetation")}


def lidar(mapset: Mapset, files: list[Path], label: str) -> None:
    """Time all five outputs at 2 m; each figure is the best of three."""
    bare = []
    for _ in range(3):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", DECOMPRESS, *files], check=True)
        bare.append(time.perf_counter() - start)
    cost = min(timed(mapset, "r.ssr.lidar", "-e", input=files, resolution=2, **MAPS) for _ in bare)
    print(
        f"r.ssr.lidar, {label}: {cost.seconds:.2f} s, {cost.megabytes:.0f} MB; "
        f"decompressing {min(bare):.2f} s; ratio {cost.seconds / min(bare):.2f}"
    )


def cloth(mapset: Mapset, files: list[Path]) -> None:
    """Compare the ground that -g finds with that of the tiles' own class."""
    run = {"input": files, "resolution": 2, "ground_tolerance": 0.3}
    timed(mapset, "r.ssr.lidar", "-e", **run, elevation="classed", ground="classed_count")
    cost = timed(mapset, "r.ssr.lidar", "-eg", **run, elevation="found", ground="found_count")
    mapset.run("g.region", raster="found")
    miss = mapset.read("found") - mapset.read("classed")
    share = mapset.read("found_count").sum() / mapset.read("classed_count").sum()
    print(
        f"-g: {cost.seconds:.1f} s; terrain {np.nanmean(miss):+.2f} m, absolute "
        f"{np.nanmean(np.abs(miss)):.2f} m, 99% {np.nanpercentile(np.abs(miss), 99):.2f} m; "
        f"{share:.2f} times the ground returns"
    )


def lpi(mapset: Mapset) -> None:
    """Time twelve maps of 16 million cells. The recipe is timed for one box."""
    mapset.run("g.region", n=4404000, s=4396000, w=440000, e=448000, res=2)
    mapset.run("r.mapcalc", expression="total = rand(0, 40)", seed=1)
    mapset.run("r.mapcalc", expression="ground = int(total * rand(0.0, 1.0))", seed=2)
    counts = {"ground": "ground", "total": "total", "output": "lpi"}
    ours = timed(mapset, "r.ssr.lpi", **counts)
    wide = timed(mapset, "r.ssr.lpi", **counts, distance=100, months=6)
    narrow = timed(mapset, "r.ssr.lpi", **counts, months=6)
    # The cheapest recipe: sum once in a centred box, then one shifted ratio for each month.
    box = {"size": 9, "method": "sum", "nprocs": THREADS}
    sums = sum(
        timed(mapset, "r.neighbors", input=m, output=f"{m}9", **box).seconds
        for m in ("ground", "total")
    )
    ratio = timed(mapset, "r.mapcalc", expression="x = float(ground9[2,0]) / total9[2,0]").seconds
    print(f"r.ssr.lpi, 12 maps: {ours.seconds:.1f} s, {ours.megabytes:.0f} MB")
    for label, recipe in (("each month", 12 * (sums + ratio)), ("once", sums + 12 * ratio)):
        print(f"r.neighbors {label}: {recipe:.0f} s, {recipe / ours.seconds:.1f} times as long")
    print(f"one map, box of 9: {narrow.seconds:.1f} s; box of 101: {wide.seconds:.1f} s")


tiles = sorted(DATA.glob("lidar/bcts_*.laz"))
with project("EPSG:3005") as mapset:
    lidar(mapset, tiles, "4 tiles, 2.8 million points")
    cloth(mapset, tiles)
    lidar(mapset, shifted_copies(tiles, mapset.files, 5), "20 tiles, 14 million points")
with project("EPSG:26910") as mapset:
    lpi(mapset)
