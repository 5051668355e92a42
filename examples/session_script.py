"""Run r.tspar from plain Python with grass-session: a day's PAR, as a GeoTIFF.

python session_script.py dem.tif 2025-12-21 par.tif
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path


def main(dem: str, day: str, output: str) -> None:
    """Map `day` on the elevation raster `dem`, and write the GeoTIFF `output`."""
    # grass-session 0.5 looks for GRASS 7: name the program, and later GRASS 8's add-ons.
    os.environ.setdefault("GRASSBIN", shutil.which("grass") or "grass")
    addons = os.environ.get("GRASS_ADDON_BASE", str(Path.home() / ".grass8" / "addons"))
    from grass_session import Session

    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["grass", "-c", dem, "-e", Path(folder, "project")], check=True)
        with Session(gisdb=folder, location="project", mapset="PERMANENT"):
            os.environ["GRASS_ADDON_BASE"] = addons
            # The modules are beside this Python if pip installed them, or among the add-ons.
            folders = Path(sys.executable).parent, os.environ["PATH"], Path(addons, "scripts")
            os.environ["PATH"] = os.pathsep.join(map(str, folders))
            # grass-session also asks for a locale that the machine may not have.
            os.environ["LC_ALL"] = "C.UTF-8"
            import grass.script as gs

            gs.run_command("r.in.gdal", input=dem, output="dem")
            gs.run_command("g.region", raster="dem")
            gs.run_command("r.tspar.area", elevation="dem", start=day, output="par")
            gs.run_command("r.out.gdal", flags="c", input="par", output=output)
            print("Mean PAR:", gs.parse_command("r.univar", map="par", flags="g")["mean"], "mol/m2")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
