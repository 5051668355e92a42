"""A new user, and the checkout as that user gets it."""

import os
import shutil
import site
import subprocess
import sys
from pathlib import Path

from harness import ROOT

OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]


def call(*command, env, cwd):
    result = subprocess.run(command, env=env, cwd=cwd, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def copy_of_checkout(tmp_path):
    """Return a copy of the checkout's files."""
    ignored = shutil.ignore_patterns(".*", "__pycache__", "demo-output", "dist")
    return Path(shutil.copytree(ROOT, tmp_path / "source", ignore=ignored))


def new_user(tmp_path):
    """Return the environment of a new user whose Python has the dependencies, but not r.tspar."""
    venv = tmp_path / "venv"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
    # A path file lends the packages without running theirs, which lead to the checkout.
    packages = next(venv.glob("lib/*/site-packages"))
    (packages / "lent.pth").write_text(site.getsitepackages()[0])
    (tmp_path / "home").mkdir()
    kept = {key: os.environ[key] for key in ("LANG",) if key in os.environ}
    return kept | {
        "HOME": str(tmp_path / "home"),
        "PATH": f"{venv}/bin:/usr/local/bin:/usr/bin:/bin",
    }
