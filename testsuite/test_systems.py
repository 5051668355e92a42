"""What Windows, macOS and other installations do otherwise, as far as Linux can show it."""

import re
import subprocess
import sys

import pytest

import worked
from harness import ROOT, SCRIPTS

DAY = {"elevation": "dem", "start": "2025-06-21"}


def test_names_that_differ_only_in_case(hill):
    hill.run("r.tspar.area", **DAY, output="DEM", beam="Dem", plot="a.png", contours="a")
    assert hill.read("dem").min() > 100 > hill.read("DEM").max()
    # With these links, the mapset and the folder answer to any case as such a file system does.
    (hill.path / "wind").symlink_to("WIND")
    hill.files.with_name(hill.files.name.swapcase()).symlink_to(hill.files)
    run = ("r.tspar.area", "--o")
    assert "would replace the input" in hill.refuses(*run, **DAY, output="DEM")
    assert "both name" in hill.refuses(*run, **DAY, output="par", beam="PAR")
    assert "not a legal name" in hill.refuses(*run, **DAY, output="mask")
    files = {"output": "day.csv", "horizon": "Day.csv", "coordinates": [500500, 5200500]}
    assert "another option" in hill.refuses("r.tspar.point", **DAY, **files)


def test_a_python_that_cannot_make_datasets_shows_before_the_work(hill, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.modules['grass.temporal'] = None")
    env = {"PYTHONPATH": f"{tmp_path}:{hill.env['PYTHONPATH']}"}
    message = hill.refuses("r.tspar.area", **DAY, strds="days", env=env)
    assert f"grass.temporal in {sys.executable}" in message
    assert "Computing" not in hill.said


def test_dates_before_1970(hill):
    run = {"elevation": "dem", "start": "1957-07-01", "coordinates": [500500, 5200500]}
    (row,) = hill.rows("r.tspar.point", **run, timezone="Europe/Zurich")
    assert row["start"] == "1957-07-01T00:00:00+01:00"


def test_grass_own_runner_claims_no_test(hill, tmp_path):
    command = [sys.executable, "-m", "grass.gunittest.main", "--location-type", "nc"]
    command += ["--location", hill.path.parent.name, "--grassdata", hill.path.parents[1]]
    command += ["--output", tmp_path / "report"]
    result = subprocess.run(command, env=hill.env, cwd=ROOT, capture_output=True, text=True)
    assert "Executed 0 test files" in result.stdout + result.stderr


@pytest.mark.parametrize("project", worked.PROJECTS)
def test_the_manuals_examples_without_posix(grass, tmp_path, project):
    """Each page's first example, which gives the figure that the page quotes."""
    launcher = [sys.executable, "-X", "warn_default_encoding", ROOT / "testsuite/without_posix.py"]
    for module, printed, quoted in worked.run(project, tmp_path, launcher):
        assert quoted, module
        numbers = [float(n) for n in re.findall(r"-?\d+\.?\d*", printed)]
        for figure in quoted:
            assert any(abs(n - figure) <= 0.012 * abs(figure) for n in numbers), (module, printed)
    assert not list(tmp_path.rglob("tspar_tmp*"))


def test_every_module_has_such_an_example():
    assert sorted(name for _, names in worked.PROJECTS.values() for name in names) == sorted(
        SCRIPTS
    )
