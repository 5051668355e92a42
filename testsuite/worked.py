"""Run the first example of each manual page on the samples, as it is printed there.

Its comment lines quote what it prints. As a script, this makes the pages' pictures anew.
"""

import html
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from harness import ROOT, SCRIPTS, Mapset

#: Each project's CRS, and its modules in an order in which each finds what it needs.
PROJECTS = {
    "terrain": (
        "EPSG:4326",
        ["r.tspar.area", "r.tspar.point", "v.cloud.idw", "r.tspar.daily", "r.cloud.fraction"],
    ),
    "records": (
        "EPSG:4326",
        ["m.tspar.weather", "m.tspar.station", "m.tspar.calibrate", "m.tspar.daily"],
    ),
    "forest": ("EPSG:32610", ["r.ssr.lidar", "r.ssr.lpi", "r.ssr.combine", "r.ssr.canopy"]),
}


def with_samples(path, crs):
    """Return the mapset of a new project, whose commands run beside the samples."""
    mapset = Mapset.project(path, crs)
    samples = [sys.executable, ROOT / "examples" / "samples.py", mapset.files]
    subprocess.run(samples, check=True, capture_output=True)
    return mapset


def in_a_shell(mapset, commands, launcher=(sys.executable,)):
    """Run commands as a user types them, and return what they print."""
    modules = (
        f'{module}() {{ {shlex.join(map(str, [*launcher, path]))} "$@"; }}'
        for module, path in SCRIPTS.items()
    )
    result = subprocess.run(
        ["bash", "-ec", "\n".join([*modules, commands])],
        env=mapset.env,
        cwd=mapset.files,
        capture_output=True,
        text=True,
        timeout=mapset.patience,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


def first_example(page):
    """Return the commands of a page's first example."""
    text = page.read_text("utf-8").partition("<h2>EXAMPLES</h2>")[2]
    return html.unescape(re.search(r"<pre>\n(.*?)</pre>", text, re.DOTALL)[1])


def run(project, folder, launcher=(sys.executable,)):
    """Yield each module of a project with what its example prints, and the figures it quotes."""
    crs, modules = PROJECTS[project]
    mapset = with_samples(folder / project, crs)
    if project != "forest":
        in_a_shell(mapset, "r.in.gdal input=dem.tif output=dem; g.region raster=dem")
    for module in modules:
        commands = first_example(SCRIPTS[module].with_suffix(".html"))
        quoted = re.findall(r"-?\d+\.\d+", " ".join(re.findall(r"^# (.*)", commands, re.MULTILINE)))
        yield module, in_a_shell(mapset, commands, launcher), list(map(float, quoted))


def keep_picture(module, folder):
    """Copy the plot of a module's example to its page, if that shows one."""
    page = SCRIPTS[module].with_suffix(".html")
    for name in re.findall(r'<img src="(.*?)"', page.read_text("utf-8")):
        (plot,) = folder.glob("files_*/" + re.findall(r"plot=(\S+)", first_example(page))[-1])
        picture = Image.open(plot).convert("RGB")
        picture.thumbnail((700, 700))
        picture.quantize().save(page.with_name(name), optimize=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or PROJECTS:
        with tempfile.TemporaryDirectory() as scratch:
            for module, printed, _ in run(name, Path(scratch)):
                print(module, printed, sep="\n")
                keep_picture(module, Path(scratch))
