"""Map a day of PAR over terrain under clouds, and under a forest.

Without a file, both are shown on samples. With one, it is taken as terrain, or as a
forest if it is LAS or LAZ. Run this through tools/demo.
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
        folder.mkdir(exist_ok=True)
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


def generated_forest(path: Path) -> Path:
    """Write made-up returns: conifers with a clearing and a lone tree, on a slope in California."""
    import laspy
    import pyproj

    random = np.random.default_rng(0)
    x, y = random.uniform(0, 240, (2, 400_000))
    crowns = np.zeros(len(x))
    stems = random.uniform(0, 240, (900, 2))
    stems = stems[np.hypot(stems[:, 0] - 120, (stems[:, 1] - 120) * 1.4) > 75]
    for east, north in [*stems, (120, 110)]:
        near = np.flatnonzero((np.abs(x - east) < 6) & (np.abs(y - north) < 6))
        radius = np.hypot(x[near] - east, y[near] - north)
        height = random.uniform(16, 28) * (1 - radius / 9)
        crowns[near] = np.maximum(crowns[near], np.where(radius < 5, height, 0))
    # A pulse goes on into a crown until a needle stops it, or it comes out below.
    hit = crowns - random.exponential(4, len(x))
    stopped = (crowns > 0) & (hit > 6)
    points = laspy.create(point_format=6)
    points.header.offsets = [444_000, 4_397_000, 0]
    points.header.add_crs(pyproj.CRS("EPSG:32610"))
    points.x, points.y = x + 444_000, y + 4_397_000
    points.z = 400 + 0.1 * y + 3 * np.sin(x / 40) + hit * stopped
    points.classification = np.where(stopped, 5, 2)
    points.write(path)
    return path


def forest_demo(folder: Path, path: Path, date: str, output: Path, *, generated: bool) -> None:
    """Take a LiDAR file to a day's PAR under its trees."""
    import laspy

    name = "generated_forest" if generated else "forest"
    what = "generated points, not a real survey" if generated else path.name
    try:
        with laspy.open(path) as reader:
            crs = reader.header.parse_crs()
    except laspy.LaspyException:
        sys.exit(f"ERROR: {path} is not a LAS or LAZ file.")
    if crs is None:
        sys.exit(f"ERROR: {path} states no CRS. Run r.ssr.lidar yourself, with crs=.")
    (folder / "crs.prj").write_text(crs.to_2d().to_wkt("WKT1_GDAL"))
    project = Project(folder / "forest", folder / "crs.prj")
    size = 1 / (111_000 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor)
    counts, surfaces = (
        {n: n for n in pair} for pair in (("ground", "total"), ("elevation", "canopy"))
    )
    project.run(
        "r.ssr.lidar",
        "-e",
        input=path,
        resolution=f"{size:.3g}",
        ground_tolerance=0.3,
        **counts,
        **surfaces,
        foliage="foliage",
    )
    project.run("g.region", raster="total")
    project.run("r.ssr.lpi", **counts, output="lpi")
    ssr = {**surfaces, "lpi": "lpi", "start": date, "engine": "sweep"}
    project.run("r.ssr.combine", "-l", **ssr, output="ssr", plot=output / f"{name}_ssr.png")
    rays = {"elevation": "elevation", "foliage": "foliage", "start": date, "sky": "spectral"}
    project.run("r.ssr.canopy", **rays, output="par", plot=output / f"{name}.png")
    project.export("par", output / f"{name}.tif")
    project.export("ssr", output / f"{name}_ssr.tif")
    print(f"\nIn {output}, from {what}:")
    print(f"  {name}.tif, .png      PAR through the foliage on {date}, in mol/m2")
    print(f"  {name}_ssr.tif, .png  the same by the published SSR model")


def main() -> None:
    """Run the demo."""
    parser = argparse.ArgumentParser(prog="tools/demo", description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="your elevation raster, or LiDAR file")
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
        if file is None:
            terrain_demo(sample_terrain(folder), arguments.date, output)
            file = generated_forest(folder / "generated.laz")
            forest_demo(folder, file, arguments.date, output, generated=True)
        elif file.suffix.lower() in {".las", ".laz"}:
            forest_demo(folder, file.resolve(), arguments.date, output, generated=False)
        else:
            terrain_demo(own_terrain(folder, file.resolve()), arguments.date, output)


if __name__ == "__main__":
    main()
