"""The modules' headers stay in step, and imports run one way."""

import ast
import re
import tomllib

import pytest

import manuals
from harness import ROOT, SCRIPTS

SOLAR = ["r.tspar.area", "r.tspar.point", "r.ssr.combine", "r.ssr.canopy"]
SHARED = [
    "max_distance",
    "directions",
    "zscale",
    "start",
    "end",
    "timezone",
    "interval",
    "time",
    "hours",
    "weather",
    "par_multiplier",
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
LIBRARY = ROOT / "lib" / "tspar"
#: From the bottom up. Those on one line may not import each other.
LAYERS = [
    "__version__ errors arrays units kernel_cache pvlib_files",
    "limits earth compiled lanes",
    "fastmath tables",
    "terrain",
    "sun",
    "sky",
    "cloud canopy",
    "station upscale",
    "weather",
    "model",
    "sweep plots",
    "jobs",
    "parse",
    "gis",
    "commands api",
]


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
    scripts = project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert scripts[f"{module}/{module}.py"] == f"tspar_modules/{module}"
    assert module in project["project"]["scripts"]
    for recipe in ("Makefile", "CMakeLists.txt"):
        assert module in (ROOT / recipe).read_text().split()
        assert module in (ROOT / module / recipe).read_text()
    assert f"{module}.html" in (ROOT / "r.tspar.html").read_text()
    assert "<h2>EXAMPLES</h2>" in (ROOT / module / f"{module}.html").read_text()


@pytest.mark.parametrize("module", SCRIPTS)
def test_a_dialog_opens_on_the_few_options_that_are_needed(module):
    tabs = [re.search(r"guisection: (.*)", block)[1] for block in header(module).values()]
    assert tabs[0] == "Main"
    assert 3 <= tabs.count("Main") <= 9


@pytest.mark.parametrize("page", manuals.PAGES, ids=lambda page: page.stem)
def test_the_markdown_manual_is_the_html_one(page):
    assert page.with_suffix(".md").read_text("utf-8") == manuals.converted(page), "tools/manuals.py"
    for picture in re.findall(r'<img src="(.*?)"', page.read_text("utf-8")):
        assert page.with_name(picture).is_file()


def imports(path):
    """Yield the full name of everything that a file imports, also inside its functions."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, path
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    level = {name: number for number, names in enumerate(LAYERS) for name in names.split()}
    for path in set(LIBRARY.rglob("*.py")) - {LIBRARY / "__init__.py"}:
        own = path.relative_to(LIBRARY).parts[0].removesuffix(".py")
        for package, _, rest in (name.partition(".") for name in imports(path)):
            other = rest.partition(".")[0]
            assert package != "grass" or own == "gis", path
            if package == "tspar" and other != own:
                assert level[other] < level[own], (path, other)
                assert (own, other) != ("api", "gis"), path


def test_no_folder_is_called_common():
    assert not list(LIBRARY.rglob("common/*.py"))


def test_each_coefficient_of_esra_stands_once():
    def numbers(path):
        nodes = ast.walk(ast.parse(path.read_text()))
        values = (node.value for node in nodes if isinstance(node, ast.Constant))
        return {v for v in values if isinstance(v, float) and len(str(v).strip("0.")) >= 4}

    source = LIBRARY / "sky" / "esra.py"
    assert len(numbers(source)) > 30
    for path in set(LIBRARY.rglob("*.py")) - {source}:
        assert not numbers(path) & numbers(source) - {365.25}, path
