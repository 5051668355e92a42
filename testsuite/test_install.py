"""Each way of installing, from outside the checkout, ending in a real run."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.image import imread
from PIL import Image
from pytest import approx

import oracle
from conftest import unavailable
from harness import ROOT, SCRIPTS
from installing import OFFLINE, call, copy_of_checkout, new_user

LEVEL_BEAM = ("2025-06-21", 46.96, 9.01, 500, 0, 0)
AUTHOR = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]


@pytest.fixture
def source(tmp_path):
    return copy_of_checkout(tmp_path)


@pytest.fixture
def user(tmp_path):
    return new_user(tmp_path)


def check_real_run(hill, user, tmp_path, engine="rsun"):
    hill.write("level", 500)
    options = (
        f"engine={engine} elevation=level start=2025-06-21 beam=beam linke=3 quantity=shortwave"
    )
    call("grass", hill.path, "--exec", "r.tspar.area", *options.split(), env=user, cwd=tmp_path)
    assert hill.read("beam") == approx(oracle.plane_beam(*LEVEL_BEAM), rel=0.005)


def check_session_script(hill, user, tmp_path):
    hill.run("r.out.gdal", "-c", input="dem", output=tmp_path / "dem.tif")
    script = ROOT / "examples" / "session_script.py"
    printed = call("python", script, "dem.tif", "2025-06-21", "par.tif", env=user, cwd=tmp_path)
    hill.run("r.tspar.area", elevation="dem", start="2025-06-21", output="par")
    assert float(printed.split()[-2]) == approx(hill.read("par").mean(), rel=1e-4)
    assert Image.open(tmp_path / "par.tif").size == (21, 21)


def without_network():
    """Return a command prefix that keeps g.extension from asking GitHub for its index."""
    for prefix in (["unshare", "-n"], ["unshare", "-rn"]):
        if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0:
            return prefix
    return unavailable("unshare cannot cut the network here")


def test_g_extension(hill, source, user, tmp_path):
    addons = Path(user["HOME"], ".grass8", "addons")
    addons.mkdir(parents=True)
    # Offline, g.extension needs this stand-in for the index.
    (addons / "addons_paths.json").write_text('{"tree": []}')
    # GRASS 8.4 also asks git for the add-ons' branches, for a link in each manual page.
    stand_in = tmp_path / "grass-addons"
    call("git", "init", "-b", "grass8", stand_in, env=user, cwd=tmp_path)
    call("git", *AUTHOR, "commit", "--allow-empty", "-m", "Test", env=user, cwd=stand_in)
    redirect = f"url.file://{tmp_path}/.insteadOf", "https://github.com/OSGeo/"
    call("git", "config", "--global", *redirect, env=user, cwd=tmp_path)
    extension = [*without_network(), "grass", hill.path, "--exec", "g.extension", "r.tspar"]
    call(*extension, f"url={source}", env=user, cwd=tmp_path)
    shutil.rmtree(source)
    assert sorted(path.name for path in (addons / "scripts").iterdir()) == sorted(SCRIPTS)
    for name in ("r.tspar", *SCRIPTS):
        assert "EXAMPLES" in (addons / "docs" / "html" / f"{name}.html").read_text()
    assert "max_distance" in (addons / "docs" / "html" / "r.tspar.point.html").read_text()
    check_real_run(hill, user, tmp_path, "sweep")
    check_session_script(hill, user, tmp_path)
    call(*extension, "-f", "operation=remove", env=user, cwd=tmp_path)
    left = [path.name for path in addons.glob("*/**/*") if path.is_file()]
    assert not [name for name in left if "tspar" in name or name.endswith((".py", ".pyc"))]
    assert not list((addons / "scripts").iterdir())


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_pip(hill, source, user, tmp_path, origin):
    if origin == "wheel":
        call("python", "-m", "build", "--no-isolation", env=user, cwd=source)
        (target,) = source.glob("dist/*.whl")
    else:
        for step in (["init"], ["add", "."], [*AUTHOR, "commit", "-m", "Test"]):
            call("git", *step, env=user, cwd=source)
        target = f"git+file://{source}"
    call("python", "-m", "pip", "install", *OFFLINE, target, env=user, cwd=tmp_path)
    shutil.rmtree(source)
    assert all(shutil.which(module, path=user["PATH"]) for module in SCRIPTS)
    check_real_run(hill, user, tmp_path)
    asking = ("grass", hill.path, "--exec", "r.tspar.area", "--interface-description")
    assert '<task name="r.tspar.area">' in call(*asking, env=user, cwd=tmp_path)
    if origin == "wheel":
        check_session_script(hill, user, tmp_path)


def test_the_extra_all_names_every_optional_package():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    assert extras["all"] == [f"tspar[{','.join(sorted(extras.keys() - {'all', 'dev'}))}]"]


def test_outside_a_session(user, tmp_path):
    result = subprocess.run(["python", SCRIPTS["v.cloud.idw"]], env=user, capture_output=True)
    assert result.stderr == b"ERROR: Run v.cloud.idw inside a GRASS session.\n"


@pytest.mark.parametrize("own_file", [False, True], ids=["sample", "own-file"])
def test_demo(hill, tmp_path, own_file):
    hill.run("r.out.gdal", "-c", input="dem", output=tmp_path / "my dem.tif")
    env = os.environ | {"TSPAR_VENV": sys.prefix}
    call(ROOT / "tools" / "demo", *["my dem.tif"] * own_file, env=env, cwd=tmp_path)
    output = tmp_path / "demo-output"
    par = Image.open(output / "par.tif")
    assert par.size == ((21, 21) if own_file else (403, 344))
    # Open level ground gets 20 to 35 mol/m² on a clear day in October at these latitudes.
    assert 0 < par.getextrema()[0] < 25 < par.getextrema()[1] < 55
    assert len(pd.read_csv(output / "points.csv")) == 2 * 96
    assert imread(output / "par.png").std() > 0.05
    if not own_file:
        darkest, brightest = Image.open(output / "generated_forest.tif").getextrema()
        assert 0 < darkest < brightest / 3


def test_demo_with_a_lidar_file(grass, data, tmp_path):
    env = os.environ | {"TSPAR_VENV": sys.prefix}
    call(ROOT / "tools" / "demo", data / "lidar" / "us_feet.las", env=env, cwd=tmp_path)
    assert imread(tmp_path / "demo-output" / "forest.png").std() > 0.05
