"""The tutorials' commands, run as they are printed."""

import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest
from matplotlib.image import imread

from harness import ROOT, SCRIPTS, Mapset


@pytest.mark.parametrize("name", ["terrain", "forest", "stations", "weather"])
def test_tutorial(grass, data, tmp_path, name):
    text = (ROOT / "docs" / f"tutorial-{name}.md").read_text()
    start, *blocks = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    program, flag, crs, project = start.replace("$DATA", "DATA").split()
    assert (program, flag) == ("grass", "-c")
    crs = crs.strip('"').replace("DATA", str(data))
    mapset = Mapset.project(tmp_path / project, crs)
    modules = [
        f'{module}() {{ {shlex.join([sys.executable, str(path)])} "$@"; }}'
        for module, path in SCRIPTS.items()
    ]
    result = subprocess.run(
        ["bash", "-ec", "\n".join([*modules, *blocks])],
        env=mapset.env | {"DATA": str(data)},
        cwd=mapset.files,
        capture_output=True,
        text=True,
        timeout=mapset.patience,
    )
    assert result.returncode == 0, result.stderr
    promised = set(re.findall(r"`(\w+\.(?:png|csv))`", text.partition("```")[2]))
    assert promised
    for file in promised:
        if file.endswith(".png"):
            assert imread(mapset.files / file).std() > 0.05
        else:
            assert pd.read_csv(mapset.files / file).select_dtypes("number").max().max() > 0


def test_the_docs_link_to_files_that_exist():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
