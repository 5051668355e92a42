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

import samples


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


def terrain_project(folder: Path, path: Path) -> Project:
    """Return a project with an elevation raster."""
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
    (folder / "crs.prj").write_text(crs.to_2d().to_wkt("WKT1_GDAL"), "utf-8")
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
    parser.add_argument("--samples", action="store_true", help="only write the tutorials' inputs")
    arguments = parser.parse_args()
    if arguments.samples:
        samples.write_all(arguments.output)
        return
    if arguments.file and not arguments.file.is_file():
        sys.exit(f"ERROR: There is no file {arguments.file}.")
    output = arguments.output.resolve()
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        file = arguments.file
        if file is None:
            terrain_demo(
                terrain_project(folder, samples.terrain(folder / "dem.tif")), arguments.date, output
            )
            file = samples.generated_forest(folder / "generated.laz")
            forest_demo(folder, file, arguments.date, output, generated=True)
        elif file.suffix.lower() in {".las", ".laz"}:
            forest_demo(folder, file.resolve(), arguments.date, output, generated=False)
        else:
            terrain_demo(terrain_project(folder, file.resolve()), arguments.date, output)


if __name__ == "__main__":
    main()
