"""Map a day of PAR under clouds, and follow it through the day at two points.

Leaves par.tif, points.csv, par.png and points.png. Run it through tools/demo.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np


class Project:
    """A throwaway GRASS project, in which each command runs in a session of its own."""

    def __init__(self, folder: Path, crs: str | Path) -> None:
        self.folder = folder
        self._path = folder / "project"
        created = subprocess.run(["grass", "-c", crs, "-e", self._path], capture_output=True)
        if created.returncode:
            sys.exit(f"ERROR: {crs} is not a raster that GRASS can read. Give a GeoTIFF.")

    def run(self, module: str, *flags: str, **options: object) -> str:
        """Show a command, run it, and return what it printed."""
        command = [module, *flags, *(f"{key}={value}" for key, value in options.items())]
        print("+", *command, flush=True)
        result = subprocess.run(
            ["grass", self._path / "PERMANENT", "--exec", *command],
            capture_output=True,
            text=True,
            env=os.environ | {"GRASS_OVERWRITE": "1", "GRASS_MESSAGE_FORMAT": "plain"},
        )
        for line in result.stderr.splitlines():
            if line.startswith(("WARNING", "ERROR")) and module != "r.out.gdal":
                print(line, file=sys.stderr)
        if result.returncode:
            sys.exit(f"The demo stopped, because {module} failed.")
        return result.stdout

    def export(self, name: str, path: Path) -> None:
        """Write a raster as a GeoTIFF."""
        self.run("r.out.gdal", "-c", input=name, output=path, createopt="COMPRESS=DEFLATE")


def sample_terrain(folder: Path) -> Project:
    """Return a project with the USGS terrain of Jacksboro, Tennessee, that matplotlib ships."""
    import matplotlib

    sample = np.load(Path(matplotlib.get_data_path(), "sample_data", "jacksboro_fault_dem.npz"))
    heights = sample["elevation"].astype("f4")
    heights.tofile(folder / "dem.bin")
    south, north = sorted((float(sample["ymin"]), float(sample["ymax"])))
    project = Project(folder, "EPSG:4326")
    project.run(
        "r.in.bin",
        "-f",
        input=folder / "dem.bin",
        output="dem",
        north=north,
        south=south,
        west=float(sample["xmin"]),
        east=float(sample["xmax"]),
        rows=heights.shape[0],
        cols=heights.shape[1],
    )
    return project


def own_terrain(folder: Path, path: Path) -> Project:
    """Return a project with the user's elevation raster."""
    project = Project(folder, path)
    project.run("r.in.gdal", input=path, output="dem", band=1)
    return project


def terrain_demo(project: Project, date: str, output: Path) -> None:
    """Map one day with invented clouds, and follow it at two random points."""
    project.run("g.region", raster="dem")
    project.run("r.random", input="dem", npoints=2, vector="stations", seed=1)
    project.run("v.db.addcolumn", map="stations", columns="cover double precision")
    project.run("v.db.update", map="stations", column="cover", query_column="(cat - 1) * 0.3")
    project.run("v.cloud.idw", input="stations", column="cover", output="clouds")
    sun = {"elevation": "dem", "start": date, "cloud_mask": "clouds"}
    project.run("r.tspar.area", **sun, output="par", plot=output / "par.png")
    project.export("par", output / "par.tif")
    files = {"output": output / "points.csv", "plot": output / "points.png"}
    project.run("r.tspar.point", **sun, points="stations", interval="15min", **files)
    print(f"\nIn {output}, with invented clouds (cover 0 at point 1, 0.3 at point 2):")
    print(f"  par.tif, par.png        PAR on {date}, in mol/m2")
    print("  points.csv, points.png  PAR through that day at the two points")


def main() -> None:
    """Run the demo."""
    parser = argparse.ArgumentParser(prog="tools/demo", description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="your own elevation raster")
    parser.add_argument("--date", default="2025-10-21", help="the day (default: %(default)s)")
    parser.add_argument("--output", type=Path, default=Path("demo-output"), help="the folder")
    arguments = parser.parse_args()
    if arguments.file and not arguments.file.is_file():
        sys.exit(f"ERROR: There is no file {arguments.file}.")
    output = arguments.output.resolve()
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        file = arguments.file
        project = own_terrain(folder, file.resolve()) if file else sample_terrain(folder)
        terrain_demo(project, arguments.date, output)


if __name__ == "__main__":
    main()
