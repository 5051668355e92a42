"""scheduler=: real Dask processes on loopback, whose environment knows nothing of GRASS."""

import json
import os
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from distributed import Client
from pytest import approx

from harness import DATA, ROOT

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
DAY = {"elevation": "dem", "start": "2025-06-21", "output": "par"}


def until(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


@pytest.fixture
def cluster(tmp_path):
    """Yield a client of a scheduler with two workers."""
    env = {key: os.environ[key] for key in ("HOME", "XDG_CACHE_HOME") if key in os.environ}
    file, processes = tmp_path / "scheduler.json", []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", file]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        processes.append(
            subprocess.Popen(command, env=env | {"PYTHONPATH": ROOT / "lib"}, cwd=tmp_path, **quiet)
        )

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1")
        until(lambda: file.exists() and file.read_text().endswith("}"))
        with Client(json.loads(file.read_text())["address"]) as client:
            client.wait_for_workers(2, timeout=120)
            yield client
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_worker_dies_in_mid_run(real_dem, cluster):
    mapset = real_dem("taylor3031")
    mapset.write("clouds", np.linspace(0.5, 1, 229))
    dates = {"start": "2026-01-01", "end": "2026-02-28", "interval": "month"}
    options = {"elevation": "dem", **dates, "cloud_mask": "clouds", "engine": "sweep"}
    mapset.run("r.tspar.area", **options, output="here", strds="heres")
    pids = cluster.run(os.getpid)
    remote = {"scheduler": cluster.scheduler.address, "memory": 1}
    process = mapset.start("r.tspar.area", **options, **remote, output="there", strds="theres")
    victim = until(lambda: [worker for worker, tasks in cluster.processing().items() if tasks])[0]
    os.kill(pids[victim], signal.SIGKILL)
    errors = process.communicate(timeout=200)[1]
    assert process.returncode == 0, errors
    assert len(cluster.nthreads()) == 1
    for name in ("here", "heres_2026_02_01"):
        assert mapset.read(f"t{name}") == approx(mapset.read(name), rel=1e-5, nan_ok=True)

    station = {"latitude": -77.6113, "longitude": 163.1701, "altitude": 20, "fill": "typical"}
    mapset.run("m.tspar.weather", input=DATA / "taylor/met_frlm.csv", **station, output="w.nc")
    week = {"start": "2026-01-01", "end": "2026-01-07", "weather": "w.nc", "engine": "sweep"}
    mapset.run("r.tspar.area", elevation="dem", **week, output="near")
    mapset.run("r.tspar.area", elevation="dem", **week, **remote, output="far")
    assert mapset.read("far") == approx(mapset.read("near"), rel=1e-4, nan_ok=True)

    mapset.run("g.region", "-3", res3=250, b=0, t=20, tbres=5)
    mapset.run("r3.mapcalc", expression="leaves = 0.1 * (row() % 3)")
    mapset.run("g.region", save="valley")
    mapset.run("g.region", grow=-40)
    mapset.run("r.ssr.canopy", elevation="dem", foliage="leaves", **week, output="at_home")
    mapset.run("r.ssr.canopy", elevation="dem", foliage="leaves", **week, **remote, output="away")
    assert mapset.read("away") == approx(mapset.read("at_home"), rel=0.01, nan_ok=True)
    mapset.run("g.region", region="valley")

    mapset.write("lpi", 0.3)
    mapset.run("r.mapcalc", expression="canopy = dem + 30 * (row() % 3 == 0)")
    forest = {
        "elevation": "dem",
        "canopy": "canopy",
        "lpi": "lpi",
        "start": "2026-01-01",
        "engine": "sweep",
    }
    mapset.run("r.ssr.combine", **forest, output="under")
    mapset.run("r.ssr.combine", **forest, **remote, output="remote")
    assert mapset.read("remote") == approx(mapset.read("under"), rel=1e-5, nan_ok=True)


def test_an_unreachable_scheduler(hill):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        message = hill.refuses("r.tspar.area", **DAY, engine="sweep", scheduler=address)
        assert f"scheduler={address} cannot be reached" in message
        assert "engine=sweep" in hill.refuses("r.tspar.area", **DAY, scheduler=address)
