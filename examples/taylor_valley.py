"""Taylor Valley's logger files -> daily cloud cover -> daily masks -> a season's PAR by lake.

Run it inside GRASS, in a project made from tv_dem250_epsg3294.tif:

    python taylor_valley.py DATA_FOLDER OUTPUT_FOLDER

DATA_FOLDER holds that terrain, stations.csv, met_*.csv and lake_*.kml; docs/validation.md
says where they come from. The station HO2M is left out, because its sensor reads a third high.
"""

import csv
import json
import sys
from pathlib import Path

import grass.script as gs

STATIONS = ("BOYM", "FRLM", "EXEM")
SUN = {"elevation": "dem", "timezone": "+13:00", "engine": "sweep"}
SEASON = {"start": "2025-12-12", "end": "2026-03-31"}


def import_features(name: str, features: list[tuple[str, str, list]], folder: Path) -> None:
    """Make a vector from names, geometry types and coordinates in degrees."""
    path = folder / f"{name}.geojson"
    items = [
        {"type": "Feature", "properties": {"name": n}, "geometry": {"type": t, "coordinates": c}}
        for n, t, c in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": items}), "utf-8")
    gs.run_command("v.import", input=path, output=name, quiet=True)


def lake_outline(path: Path) -> list[list[float]]:
    """Return the closed line in a KML file."""
    corners = path.read_text("utf-8").partition("<coordinates>")[2].partition("</")[0].split()
    return [[float(value) for value in corner.split(",")[:2]] for corner in [*corners, corners[0]]]


def main(data: Path, output: Path) -> None:
    """Leave each station's days, and the lakes' season as lakes.csv and season.png."""
    output.mkdir(exist_ok=True)
    gs.run_command("r.in.gdal", input=data / "tv_dem250_epsg3294.tif", output="dem", quiet=True)
    gs.run_command("g.region", raster="dem")
    with (data / "stations.csv").open(encoding="utf-8") as file:
        places = [row for row in csv.DictReader(file) if row["station"] in STATIONS]
    points = [(p["station"], "Point", [float(p["lon"]), float(p["lat"])]) for p in places]
    import_features("stations", points, output)
    lakes = [
        (path.stem.split("_")[1].title(), "Polygon", [lake_outline(path)])
        for path in sorted(data.glob("lake_*.kml"))
    ]
    import_features("lakes", lakes, output)

    for place in places:
        name = place["station"]
        gs.run_command(
            "m.tspar.station",
            input=data / f"met_{name.lower()}.csv",
            column="sw_rad_in",
            units="W/m2",
            latitude=place["lat"],
            longitude=place["lon"],
            **SUN,
            output=output / f"{name}.csv",
        )
    tables = ",".join(str(output / f"{name}.csv") for name in STATIONS)
    gs.run_command("v.cloud.idw", input="stations", key="name", table=tables, strds="masks")
    gs.run_command(
        "r.tspar.area",
        **SUN,
        **SEASON,
        cloud_mask="masks",
        output="season",
        zones="lakes",
        zone_column="name",
        statistics=output / "lakes.csv",
        plot=output / "season.png",
    )
    print((output / "lakes.csv").read_text("utf-8"))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
