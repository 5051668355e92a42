import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

import oracle
from harness import DATA, Mapset

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

DEMS = {
    "taylor": "taylor/tv_dem250_epsg3294.tif",
    "taylor3031": "taylor/tv_dem250_epsg3031.tif",
    "sierra": "dem/sierra_30m.tif",
    "oetztal": "dem/oetztal_lonlat.tif",
}


def unavailable(reason):
    """Skip, but never under CI, where a skip would hide a broken set-up."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def data():
    if not (DATA / "taylor").is_dir():
        unavailable(f"no real data in {DATA}; set TSPAR_TEST_DATA")
    return DATA


@pytest.fixture(scope="session")
def grass():
    if not shutil.which("grass"):
        unavailable("GRASS is not installed; run tools/setup")


@pytest.fixture(scope="session")
def new_mapset(grass, tmp_path_factory):
    """Return a function that gives an empty mapset in a project with some CRS."""
    projects = {}
    folder = tmp_path_factory.mktemp("grassdata")

    def make(crs, prepare=None):
        if crs not in projects:
            projects[crs] = Mapset.project(folder / f"project{len(projects)}", crs)
            if prepare:
                prepare(projects[crs])
        return projects[crs].sibling()

    return make


@pytest.fixture(scope="session")
def real_dem(new_mapset, data):
    """Return a function that gives a mapset whose region is one of DEMS, mapped as `dem`."""

    def make(name):
        path = data / DEMS[name]
        return new_mapset(
            path, lambda permanent: permanent.run("r.in.gdal", input=path, output="dem")
        )

    return make


@pytest.fixture(params=["rsun", "sweep"])
def engine(request):
    return request.param


@pytest.fixture
def hill(new_mapset):
    """A mapset with `dem`, 21 x 21 cells of 50 m in the Alps: a steep hill on a plain."""
    mapset = new_mapset("EPSG:32632")
    mapset.run("g.region", n=5201050, s=5200000, w=500000, e=501050, res=50)
    x, y = mapset.centres()
    mapset.write("dem", oracle.hill(x - x.mean(), y - y.mean()))
    return mapset
