"""The tutorials' commands, run as they are printed."""

import os
import re
import shutil
import sys

import pandas as pd
import pytest
from matplotlib.image import imread

from harness import ROOT, Mapset
from installing import call
from worked import in_a_shell


@pytest.mark.parametrize("name", ["terrain", "forest", "stations", "weather"])
def test_tutorial(grass, tmp_path, name):
    text = (ROOT / "docs" / f"tutorial-{name}.md").read_text("utf-8")
    start, *blocks = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    crs = re.fullmatch(r"tools/demo --samples\ncd demo-output\ngrass -c (\S+) \w+\n", start)[1]
    env = os.environ | {"TSPAR_VENV": sys.prefix}
    call(ROOT / "tools" / "demo", "--samples", env=env, cwd=tmp_path)
    samples = tmp_path / "demo-output"
    mapset = Mapset.project(tmp_path / name, crs if ":" in crs else samples / crs)
    shutil.copytree(samples, mapset.files, dirs_exist_ok=True)
    in_a_shell(mapset, "\n".join(blocks))
    promised = set(re.findall(r"`(\w+\.(?:png|csv))`", text.partition("```")[2])) - {"tmy3.csv"}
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
