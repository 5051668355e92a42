"""Compiled kernels follow their sources, and need no home."""

import os
import shutil
import subprocess
import sys

import pytest
from pytest import approx

from harness import ROOT

# A kernel that compiles at once, and takes a constant from two files away.
KERNEL = """
from tspar.compiled import kernel
from tspar.sky import (
    furich,
)

@kernel
def constant():
    return furich.SOLAR_CONSTANT
"""
SCRIPT = """
import sys
from tspar.trial import constant
print(constant(), sum(constant.stats.cache_hits.values()), int("numba.np.arraymath" in sys.modules))
"""


@pytest.fixture
def run(tmp_path):
    """Return a function that gives the result, the cache's hits, and 1 if the compiler loaded."""
    shutil.copytree(ROOT / "lib", tmp_path / "lib", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "lib" / "tspar" / "trial.py").write_text(KERNEL)

    def call(home):
        env = {"PYTHONPATH": str(tmp_path / "lib"), "HOME": str(home), "PATH": os.defpath}
        printed = subprocess.check_output([sys.executable, "-Bc", SCRIPT], env=env, cwd=tmp_path)
        return [float(word) for word in printed.split()]

    return call


def test_a_change_in_another_file_is_compiled_in(run, tmp_path):
    assert run(tmp_path) == approx([1367, 0, 1])
    assert run(tmp_path) == approx([1367, 1, 0])
    source = tmp_path / "lib" / "tspar" / "sky" / "esra.py"
    source.write_text(source.read_text().replace("1367.0", "1361.0"))
    assert run(tmp_path) == approx([1361, 0, 1])


def test_without_a_home_nothing_is_kept(run, tmp_path):
    (tmp_path / "file").touch()
    assert run(tmp_path / "file") == approx([1367, 0, 1])
    assert not list(tmp_path.rglob("*.nb[ic]"))
