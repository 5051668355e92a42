"""Real GRASS projects for tests and benchmarks. Maps go in and out through GRASS's modules."""

import csv
import io
import os
import shutil
import signal
import subprocess
import sys
from functools import cache
from itertools import count
from pathlib import Path

import numpy as np
import pyproj

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("TSPAR_TEST_DATA") or ROOT.parent / "shared" / "data").resolve()
SCRIPTS = {path.stem: path for path in sorted(ROOT.glob("[mrv].*/*.py"))}


@cache
def gisbase():
    return subprocess.check_output(["grass", "--config", "path"], text=True).strip()


class Mapset:
    """A mapset of a real project, in which modules run as they do in a session."""

    _numbers = count()
    #: Seconds after which a module counts as hung.
    patience = 240

    def __init__(self, path):
        self.path = Path(path)
        self.files = self.path.parents[1] / f"files_{self.path.parent.name}_{self.path.name}"
        self.files.mkdir()
        gisrc = self.files / "gisrc"
        gisrc.write_text(
            f"GISDBASE: {self.path.parents[1]}\nLOCATION_NAME: {self.path.parent.name}\n"
            f"MAPSET: {self.path.name}\n"
        )
        base = gisbase()
        self.env = os.environ | {
            "GISBASE": base,
            "GISRC": str(gisrc),
            "PATH": f"{base}/bin:{base}/scripts:{Path(sys.executable).parent}:{os.environ['PATH']}",
            "LD_LIBRARY_PATH": f"{base}/lib",
            "PYTHONPATH": f"{ROOT}/lib:{base}/etc/python",
            "GRASS_PYTHON": sys.executable,
            "GRASS_MESSAGE_FORMAT": "plain",
        }

    @classmethod
    def project(cls, path, crs):
        """Create a project from an EPSG code, a georeferenced file, or XY."""
        subprocess.run(["grass", "-c", str(crs), "-e", str(path)], check=True, capture_output=True)
        return cls(Path(path) / "PERMANENT")

    def sibling(self):
        """Return a new, empty mapset of the same project, with the same region."""
        path = self.path.parent / f"test{next(self._numbers)}"
        path.mkdir()
        shutil.copy(self.path / "WIND", path)
        return Mapset(path)

    def start(self, module, *flags, env=None, **options):
        program = [module]
        if module in SCRIPTS:
            program = [sys.executable, "-W", "error::RuntimeWarning", SCRIPTS[module]]
        return subprocess.Popen(
            [*program, *flags, *(f"{key}={_text(value)}" for key, value in options.items())],
            env=self.env | (env or {}),
            cwd=self.files,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            start_new_session=True,
        )

    def attempt(self, module, *flags, **options):
        """Run a module; return its status and output, and keep its messages in `said`."""
        process = self.start(module, *flags, **options)
        try:
            output, errors = process.communicate(timeout=self.patience)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
        self.said = " ".join(errors.split())
        return process.returncode, output

    def run(self, module, *flags, **options):
        status, output = self.attempt(module, *flags, **options)
        assert status == 0, self.said
        return output

    def refuses(self, module, *flags, **options):
        """Check that a module fails with one message and leaves nothing; return the message."""
        before = self.contents()
        status, output = self.attempt(module, *flags, **options)
        assert status == 1, self.said
        assert "Traceback" not in self.said, self.said
        assert self.said.count("ERROR") == 1, self.said
        assert not output
        assert self.contents() == before
        return self.said.partition("ERROR")[2]

    def rows(self, module, *flags, **options):
        """Run a module that prints a table, and return its rows."""
        return parse_rows(self.run(module, *flags, **options))

    def contents(self):
        """Return the bytes of every stored file, and the temporary mapsets of the project."""
        files = (p for folder in (self.path, self.files) for p in folder.rglob("*") if p.is_file())
        kept = (p for p in files if ".tmp" not in p.parts and p.name != "VAR")
        return {p: p.read_bytes() for p in kept}, list(self.path.parent.glob("tspar_tmp*"))

    def region(self):
        pairs = (line.split("=") for line in self.run("g.region", "-ug").split())
        return {key: float(value) for key, value in pairs}

    def centres(self):
        """Return the easting and northing of every cell of the region."""
        r = self.region()
        x = r["w"] + (np.arange(r["cols"]) + 0.5) * (r["e"] - r["w"]) / r["cols"]
        y = r["n"] - (np.arange(r["rows"]) + 0.5) * (r["n"] - r["s"]) / r["rows"]
        return np.meshgrid(x, y)

    def crs(self):
        return pyproj.CRS(self.run("g.proj", "-wf"))

    def centre_on(self, latitude, longitude, cells, size):
        """Set a square region of `cells` a side, each `size` map units, around a place."""
        transformer = pyproj.Transformer.from_crs(4326, self.crs(), always_xy=True)
        x, y = transformer.transform(longitude, latitude)
        half = cells * size / 2
        self.run("g.region", n=y + half, s=y - half, w=x - half, e=x + half, rows=cells, cols=cells)
        return x, y

    def ground(self, latitude, longitude):
        """Return every cell's true metres east and north of a place."""
        local = pyproj.CRS(proj="aeqd", lat_0=latitude, lon_0=longitude, datum="WGS84")
        transformer = pyproj.Transformer.from_crs(self.crs(), local, always_xy=True)
        return transformer.transform(*self.centres())

    def write(self, name, values):
        """Make a raster of the region from an array or one value; NaN is NULL."""
        r = self.region()
        shape = int(r["rows"]), int(r["cols"])
        path = self.path / ".tmp" / "array"
        path.parent.mkdir(exist_ok=True)
        np.broadcast_to(np.nan_to_num(values, nan=-1e30), shape).astype("f8").tofile(path)
        edges = {"north": r["n"], "south": r["s"], "east": r["e"], "west": r["w"]}
        size = {"rows": shape[0], "cols": shape[1]}
        self.run("r.in.bin", "-d", "--o", input=path, output=name, anull=-1e30, **edges, **size)

    def read(self, name):
        r = self.region()
        path = self.path / ".tmp" / "array"
        path.parent.mkdir(exist_ok=True)
        self.run("r.out.bin", "-f", "--o", input=name, output=path, bytes=8, null="nan")
        return np.fromfile(path).reshape(int(r["rows"]), int(r["cols"]))

    def info(self, name):
        lines = self.run("r.info", "-gre", map=name).splitlines()
        return {key: value.strip('"') for key, _, value in (s.partition("=") for s in lines)}

    def series(self, name):
        """Return the name, start and end of each map of a dataset."""
        text = self.run("t.rast.list", "-u", input=name, columns="name,start_time,end_time")
        return [tuple(line.split("|")) for line in text.splitlines()]

    def file(self, name, content):
        path = self.files / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def points(self, name, rows, columns):
        """Make a vector from rows of x, y and attributes; `columns` declares the attributes."""
        lines = ("|".join("" if cell is None else str(cell) for cell in row) for row in rows)
        path = self.file(f"{name}.txt", "\n".join(lines) + "\n")
        declared = f"x double precision, y double precision, {columns}"
        self.run("v.in.ascii", input=path, output=name, columns=declared, text="")


def parse_rows(text):
    """Return CSV rows, with numbers as floats outside the columns of names."""

    def cell(key, value):
        try:
            return value if key in {"id", "zone", "station"} else float(value or "nan")
        except ValueError:
            return value

    return [{k: cell(k, v) for k, v in row.items()} for row in csv.DictReader(io.StringIO(text))]


def column(rows, name):
    return np.array([row[name] for row in rows])


def _text(value):
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
