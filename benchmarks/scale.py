"""The job of Bode et al. (2014): 4000 x 4000 cells of 2 m, two surfaces, 52 weekly maps.

The scene is put together from real data: Sierra Nevada terrain, interpolated to 2 m, under
copies of the Laret canopy. A tenth of the size is timed too.
"""

import numpy as np
from PIL import Image
from scipy import ndimage

from common import DATA, project, timed

terrain = np.array(Image.open(DATA / "dem" / "sierra_30m.tif"), float)[400:667, 400:667]
terrain = ndimage.zoom(terrain, 15)
trees = np.nan_to_num(np.array(Image.open(DATA / "laret" / "chm.tif"))).clip(0, 60)
trees = np.pad(trees[:880, :852].reshape(220, 4, 213, 4).max(axis=(1, 3)), (0, 3800), "symmetric")
FOREST = {"elevation": "earth", "canopy": "canopy", "lpi": "lpi", "engine": "sweep"}

per_cell = []
for side in (1265, 4000):
    with project("EPSG:26910") as mapset:
        mapset.run(
            "g.region", s=4392000, n=4392000 + 2 * side, w=440000, e=440000 + 2 * side, res=2
        )
        earth, heights = terrain[:side, :side], trees[:side, :side]
        mapset.write("earth", earth)
        mapset.write("canopy", earth + heights)
        mapset.write("total", 20)
        mapset.write("ground", np.round(20 * np.exp(-heights / 8)))
        mapset.run("r.ssr.lpi", ground="ground", total="total", output="lpi")
        if not per_cell:
            mapset.run("r.ssr.combine", **FOREST, start="2025-01-01", output="compiled")
        year = {"start": "2025-01-01", "end": "2025-12-30", "interval": "7d", "strds": "weeks"}
        seconds, megabytes, _ = timed(mapset, "r.ssr.combine", **FOREST, **year)
    per_cell.append(seconds / side**2 * 1e6)
    gaps = (heights < 2).mean()
    print(
        f"{side} x {side}, {gaps:.0%} gaps: {seconds:.0f} s, {megabytes:.0f} MB, "
        f"{per_cell[-1]:.1f} µs a cell"
    )
print(f"time per cell, large over small: {per_cell[1] / per_cell[0]:.2f}")
