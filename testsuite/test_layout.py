"""The modules' headers stay in step, and imports run one way."""

import re
import tomllib

import pytest

from harness import ROOT, SCRIPTS

SOLAR = ["r.tspar.area", "r.tspar.point", "r.ssr.combine", "r.ssr.canopy"]
SHARED = [
    "max_distance",
    "zscale",
    "start",
    "end",
    "timezone",
    "interval",
    "sky",
    "linke",
    "linke_map",
    "albedo",
    "albedo_map",
    "diffuse_multiplier",
    "transmittivity",
    "diffuse_proportion",
    "diffuse_sky",
    "conversion",
    "preset",
    "calibration",
    "quantity",
    "cloud_cover",
    "cloud_mask",
    "cloud_fill",
    "k",
    "engine",
    "nprocs",
    "memory",
]
SCIENCE = ("sun", "terrain", "cloud", "tables", "canopy", "model", "sweep", "station", "upscale")


def header(module):
    blocks = re.findall(r"# %(?:option|flag).*?# %end", SCRIPTS[module].read_text(), re.DOTALL)
    return {key[1]: block for block in blocks if (key := re.search(r"key: (\w+)", block))}


@pytest.mark.parametrize("module", SOLAR[1:])
def test_shared_options_are_declared_alike(module):
    own, first = header(module), header(SOLAR[0])
    assert [own.get(key) for key in SHARED] == [first[key] for key in SHARED]


@pytest.mark.parametrize("module", SCRIPTS)
def test_each_module_is_built_packaged_and_documented(module):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    scripts = project["tool"]["hatch"]["build"]["targets"]["wheel"]["shared-scripts"]
    assert scripts[f"{module}/{module}.py"] == module
    assert module in (ROOT / "Makefile").read_text().split()
    assert f"{module}.html" in (ROOT / "r.tspar.html").read_text()
    assert "<h2>EXAMPLES</h2>" in (ROOT / module / f"{module}.html").read_text()


def test_imports_run_one_way():
    for path in (ROOT / "lib" / "tspar").rglob("*.py"):
        package = path.relative_to(ROOT / "lib" / "tspar").parts[0]
        imports = " ".join(re.findall(r"^\s*(?:from|import) ([\w.]+)", path.read_text(), re.M))
        assert package == "gis" or not re.search(r"\bgrass\b", imports), path
        assert package == "commands" or "tspar.commands" not in imports, path
        if package in SCIENCE:
            assert not re.search(r"tspar\.(gis|plots)", imports), path
