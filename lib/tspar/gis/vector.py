"""Read points and zones from the user's vector maps. No user text ever enters SQL."""

import json
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import grass.script as gs
import numpy as np

from tspar.arrays import Array
from tspar.errors import TsparError, listing, warn
from tspar.gis.raster import GrassRaster
from tspar.gis.system import read_text
from tspar.gis.workspace import Workspace
from tspar.tables import cells
from tspar.terrain.grid import Grid


@dataclass(frozen=True)
class Zones:
    """A raster of area `numbers` from 1 to `count`, and the areas of each named zone."""

    numbers: GrassRaster
    count: int
    members: dict[str, list[int]]


class Vector:
    """The existing map that the user gave as `option`, seen through one layer."""

    def __init__(self, workspace: Workspace, name: str, option: str, layer: str = "1") -> None:
        self._workspace, self._layer = workspace, layer
        self.source = f"{option}={name}"
        self.name = workspace.find("vector", name) or ""
        if not self.name:
            raise TsparError(
                f"{self.source}: vector map not found. List the maps with g.list type=vector."
            )
        self._map, self._run = self.name, workspace.user.run
        base, mapset = self.name.split("@")
        if (link := workspace.home.parent / mapset / "vector" / base / "frmt").exists():
            self._import(gs.parse_key_val(read_text(link), ":"), option)

    @cached_property
    def info(self) -> dict[str, str]:
        """The map's extent and its counts of features."""
        form = ["format=shell"] * (self._workspace.version >= (8, 5))
        return dict(gs.parse_key_val(self._run("v.info", "-gt", *form, map=self._map)))

    def points(self) -> tuple[list[int], Array, Array]:
        """Return the category, easting and northing of every point, also outside the region."""
        count = int(self.info["points"])
        if not count:
            raise TsparError(
                f"{self.source} has no points. Make some with v.in.ascii or v.to.points."
            )
        text = self._run(
            "v.out.ascii", input=self._map, layer=self._layer, type="point", precision=10
        )
        rows = [line.split("|") for line in text.splitlines()]
        rows = [row for row in rows if len(row) > 2 + int(self.info["map3d"]) and row[-1]]
        if len(rows) < count:
            raise TsparError(
                f"{self.source}: {count - len(rows)} points have no category in layer "
                f"{self._layer}. Give them one with v.category option=add."
            )
        x, y = np.array([row[:2] for row in rows], float).T
        return [int(row[-1]) for row in rows], x, y

    def texts(self, column: str, option: str, categories: list[int]) -> list[str]:
        """Return a column as text for each category; empty where it has no value."""
        key, records = self._attributes
        names = list(records[0]) if records else []
        found = next((name for name in names if name.casefold() == column.casefold()), None)
        if found is None:
            raise TsparError(
                f"{option}={column}: {self.source} has no such column. "
                f"Choose from: {listing(names, 30)}."
            )
        values = {record[key]: record[found] for record in records}
        return [_as_text(values.get(category)) for category in categories]

    def names(self, column: str, option: str, categories: list[int]) -> list[str]:
        """Return a name for each category: that in `column` if there is one, else the number."""
        texts = self.texts(column, option, categories) if column else [""] * len(categories)
        return [text or str(category) for text, category in zip(texts, categories, strict=True)]

    def labels(self, column: str, option: str, categories: list[int]) -> list[str]:
        """Return names for a message: from `column`, or else from the first column of text."""
        if not column:
            records = self._attributes[1]
            column = next((k for r in records for k, v in r.items() if isinstance(v, str)), "")
        names = zip(self.names(column, option, categories), map(str, categories), strict=True)
        return [
            f"category {cat}" if name == cat else f"{name} (category {cat})" for name, cat in names
        ]

    def zones(self, grid: Grid, column: str, option: str) -> Zones:
        """Return the polygons on `grid`. Zones may overlap, and those of one name are one."""
        if not int(self.info["centroids"]):
            raise TsparError(
                f"{self.source} has no polygons. If it holds closed lines, convert them with "
                "v.type from_type=line to_type=boundary, then v.centroids."
            )
        run = self._workspace.modules.run
        # An area inside several zones has several categories, so each gets a number of its own.
        layers = run("v.category", input=self._map, option="layers").split()
        spare = max(map(int, layers), default=0) + 1
        areas = {"input": "tspar__areas", "type": "centroid"}
        run("v.category", "-t", **areas | {"input": self._map}, output=areas["input"],
            option="add", layer=spare)  # fmt: skip
        listed = run("v.category", **areas, option="print", layer=f"{spare},{self._layer}")
        rows = [line.split("|") for line in listed.splitlines()]
        pairs = sorted((int(c), int(n)) for n, cats in rows for c in cats.split("/") if c)
        if not pairs:
            raise TsparError(
                f"{self.source}: no polygon has a category in layer {self._layer}. "
                "Give them one with v.category option=add."
            )
        members = defaultdict(set)
        for name, (_, number) in zip(
            self.names(column, option, [category for category, _ in pairs]), pairs, strict=True
        ):
            members[name].add(number)
        region = self._workspace.region_setting(grid)
        run("v.to.rast", region=region, input=areas["input"], output=areas["input"],
            layer=spare, type="area", use="cat")  # fmt: skip
        self._warn_if_cut(grid)
        name = f"{areas['input']}@{self._workspace.mapset.name}"
        return Zones(
            GrassRaster(self._workspace, name, self.source),
            len(rows),
            {name: sorted(numbers) for name, numbers in members.items()},
        )

    def _import(self, link: dict[str, str], option: str) -> None:
        """Read from a copy of what v.external links to, which has no topology of its own."""
        source, layer = link.get("dsn", ""), link.get("layer")
        if "conninfo" in link:
            source, layer = (
                f"PG:{link['conninfo']}",
                f"{link.get('schema', 'public')}.{link['table']}",
            )
        elif Path(source).exists():
            source = str(Path(source).resolve())
        self._map, self._layer = f"tspar__linked_{option}", "1"
        self._run = self._workspace.modules.run
        where = {"where": link["where"]} if link.get("where") else {}
        self._run("v.in.ogr", "-o", input=source, layer=layer, output=self._map, **where)

    def _warn_if_cut(self, grid: Grid) -> None:
        x = np.array([self.info["west"], self.info["east"]], float)
        y = np.array([self.info["south"], self.info["north"]], float)
        if not grid.part(grid.box.grown(1, 1)).locate(x, y)[2].all():
            warn(f"{self.source} reaches outside the region. Statistics cover the part inside.")

    def _links(self) -> list[tuple[list[str], str]]:
        """Return the number and the name of each layer that has a table, with its key column."""
        if self._workspace.version >= (8, 5):
            links = json.loads(
                self._run("v.db.connect", "-p", map=self._map, format="json") or "[]"
            )
            return [([str(one["layer"]), one["layer_name"]], one["key"]) for one in links]
        lines = self._run("v.db.connect", "-g", map=self._map).splitlines()
        return [(row[0].split("/"), row[2]) for row in (line.split("|") for line in lines)]

    @cached_property
    def _attributes(self) -> tuple[str, list[dict[str, Any]]]:
        """The key column and every record."""
        run = self._run
        key = next((key for layer, key in self._links() if self._layer in layer), None)
        if key is None:
            raise TsparError(
                f"{self.source} has no attribute table in layer {self._layer}. "
                "Add one with v.db.addtable."
            )
        text = run("v.db.select", map=self._map, layer=self._layer, format="json")
        try:
            records: list[dict[str, Any]] = json.loads(text, strict=False)["records"]
        except ValueError:
            raise TsparError(
                f"{self.source}: the attribute table cannot be read. Look with v.db.select for "
                "text or infinite values in a column of numbers."
            ) from None
        names = records[0] if records else []
        return next((name for name in names if name.casefold() == key.casefold()), key), records


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else cells.text(str(value))
