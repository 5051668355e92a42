"""m.tspar.station on long 15-minute records, beside pandas reading and parsing the same file."""

import subprocess
import sys
import time

import numpy as np
import pandas as pd

from common import project, timed

READ = "import sys, pandas; pandas.read_csv(sys.argv[1], parse_dates=['timestamp'])"

with project("XY") as mapset:
    for years in (20, 200):
        times = pd.date_range("1900-01-01 00:15", periods=years * 35_064, freq="15min")
        hour, season = np.radians(times.hour * 15 + times.minute / 4), np.radians(times.day_of_year)
        sun = np.maximum(-0.28 * np.cos(season + 0.17) - 0.68 * np.cos(hour - 0.03), 0)
        clouds = np.random.default_rng(0).uniform(0.3, 1, len(times) // 96 + 1).repeat(96)
        path = mapset.files / f"{years}.csv"
        light = np.round(2000 * sun * clouds[: len(times)], 2)
        pd.DataFrame({"timestamp": times, "PPFD": light}).to_csv(path, index=False)
        bare = []
        for _ in range(3):
            start = time.perf_counter()
            subprocess.run([sys.executable, "-c", READ, path], check=True)
            bare.append(time.perf_counter() - start)
        options = {"timezone": "UTC", "latitude": 45, "longitude": 0, "output": "o", "report": "r"}
        seconds, megabytes, _ = min(
            timed(mapset, "m.tspar.station", input=path, **options) for _ in bare
        )
        print(
            f"{years} years: {seconds:.2f} s, {megabytes:.0f} MB; pandas with its start-up "
            f"{min(bare):.2f} s; ratio {seconds / min(bare):.2f}"
        )
