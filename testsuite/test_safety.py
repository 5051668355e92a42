"""A run that fails or is stopped loses nothing and leaves nothing; runs do not collide."""

import math
import os
import resource
import signal
import subprocess
import time

import numpy as np
import pytest
from pytest import approx

from harness import SCRIPTS

DAY = {"elevation": "dem", "start": "2025-06-21"}
LONG = {**DAY, "end": "2045-06-21", "day_step": 1, "output": "old"}


def start_long_run(mapset):
    process = mapset.start("r.tspar.area", "--o", **LONG)
    deadline = time.monotonic() + 120
    while not list(mapset.path.parent.glob("tspar_tmp*/plane*/*/cellhd/*linke")):
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return process


@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)], ids=["int", "term"]
)
def test_a_stopped_run(hill, send, number):
    hill.write("old", 7)
    hill.run("r.mapcalc", expression="MASK = row() > 3")
    before = hill.contents()
    process = start_long_run(hill)
    send(process.pid, number)
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 128 + number
    assert "Traceback" not in errors
    assert hill.contents() == before
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_the_next_run_clears_up_after_a_killed_one(hill):
    process = start_long_run(hill)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    assert hill.contents()[1]
    hill.run("r.tspar.area", **DAY, output="par")
    assert not hill.contents()[1]


def test_a_failure_at_the_last_step_puts_everything_back(hill):
    outputs = {"output": "par", "contours": "lines", "plot": "map.png"}
    hill.run("r.tspar.area", **DAY, **outputs)
    par, plot = hill.read("par"), (hill.files / "map.png").read_bytes()
    lines = hill.run("v.db.select", map="lines")
    # With a folder in place of the temporal database, GRASS cannot create a dataset.
    (hill.path / "tgis" / "sqlite.db").mkdir(parents=True)
    options = {"elevation": "dem", "start": "2025-12-21", "strds": "days"}
    status, _ = hill.attempt("r.tspar.area", "--o", **options, **outputs)
    assert status == 1
    assert "t.create failed" in hill.said
    assert (hill.read("par") == par).all()
    assert (hill.files / "map.png").read_bytes() == plot
    assert hill.run("v.db.select", map="lines") == lines
    assert hill.run("g.list", type="raster,vector").split() == ["dem", "par", "lines"]
    assert not list(hill.path.glob(".tspar*")) + list(hill.files.glob(".tspar*"))


def with_files_up_to(size, mapset, **options):
    """Check that r.tspar.area fails and leaves nothing; return what it said."""
    before = mapset.contents()
    arguments = (f"{key}={value}" for key, value in options.items())
    result = subprocess.run(
        [mapset.env["GRASS_PYTHON"], SCRIPTS["r.tspar.area"], "--o", "--q", *arguments],
        env=mapset.env,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
    )
    assert result.returncode == 1
    assert "Traceback" not in result.stderr
    assert mapset.contents() == before
    return result.stderr


def test_no_room_to_write(hill):
    hill.write("par", 7)
    assert "ERROR" in with_files_up_to(1900, hill, output="par", **DAY)


def test_threads_that_run_out_of_room_together_give_one_message(hill):
    """A draft just fits, and a raster of noise is larger."""
    shape = hill.read("dem").shape
    hill.write("noise", np.random.default_rng(1).uniform(500, 520, shape))
    run = DAY | {"elevation": "noise", "end": "2025-07-20", "engine": "sweep", "nprocs": 4}
    hill.run("r.tspar.area", **run, output="compiled")
    said = with_files_up_to(4 * math.prod(shape), hill, **run, strds="days")
    assert said.count("ERROR") == 1
    assert "The maps cannot be written" in said


def test_two_runs_at_once(hill):
    runs = [
        hill.start(
            "r.tspar.area", **DAY, output=name, strds=f"{name}s", contours=name, cloud_cover=cover
        )
        for name, cover in (("clear", 0), ("grey", 1))
    ]
    for process in runs:
        errors = process.communicate()[1]
        assert process.returncode == 0, errors
    assert hill.read("grey") == approx(hill.read("clear") / 2, rel=1e-5)
    assert [len(hill.series(name)) for name in ("clears", "greys")] == [1, 1]


def test_a_scripts_temporary_region_is_used_and_kept(hill):
    hill.run("g.region", "-u", n=5200500, e=500250, save="part")
    region = (hill.path / "WIND").read_bytes()
    hill.run("r.tspar.area", **DAY, output="par", contours="lines", env={"WIND_OVERRIDE": "part"})
    assert (hill.info("par")["rows"], hill.info("par")["cols"]) == ("10", "5")
    assert (hill.path / "WIND").read_bytes() == region
