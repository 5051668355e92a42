#!/usr/bin/env python3
# MODULE:    r.ssr.lidar
# AUTHOR(S): The r.tspar developers
# COPYRIGHT: (C) 2026 by the r.tspar developers
# SPDX-License-Identifier: GPL-2.0-or-later
"""Grids LiDAR files into counts of returns, a terrain model and a canopy surface."""

# %module
# % description: Grids LiDAR files into counts of returns, a terrain model and a canopy surface.
# % keyword: raster
# % keyword: import
# % keyword: LIDAR
# % keyword: canopy
# % keyword: solar
# %end
# %option
# % key: input
# % type: string
# % key_desc: path
# % gisprompt: old,bin,file
# % description: LAS, LAZ or COPC files, or folders of them
# % multiple: yes
# % required: yes
# % guisection: Main
# %end
# %option
# % key: returns
# % type: string
# % description: Which returns are counted
# % options: last,first,all
# % answer: last
# % required: no
# % guisection: Selection
# %end
# %option
# % key: ground_classes
# % type: integer
# % description: Classes that are ground
# % answer: 2,8,9,10,11,20
# % multiple: yes
# % required: no
# % guisection: Selection
# %end
# %option
# % key: ground_tolerance
# % type: double
# % description: Also count returns within so many metres of the terrain as ground
# % answer: 0
# % required: no
# % guisection: Selection
# %end
# %option
# % key: noise_classes
# % type: integer
# % description: Classes that are dropped, as withheld points and power lines are
# % answer: 7,18
# % multiple: yes
# % required: no
# % guisection: Selection
# %end
# %option
# % key: crs
# % type: string
# % description: CRS of the files, such as EPSG:32610 (default: what each file states)
# % required: no
# % guisection: Input
# %end
# %option
# % key: zscale
# % type: double
# % description: Metres per unit of height (default: what each file states)
# % required: no
# % guisection: Input
# %end
# %option
# % key: resolution
# % type: double
# % description: Cell size in map units (default: the region's)
# % required: no
# % guisection: Main
# %end
# %option G_OPT_R_OUTPUT
# % key: ground
# % description: Name for output raster map of the count of ground returns
# % required: no
# % guisection: Output
# %end
# %option G_OPT_R_OUTPUT
# % key: total
# % description: Name for output raster map of the count of all returns
# % required: no
# % guisection: Output
# %end
# %option G_OPT_R_OUTPUT
# % key: elevation
# % description: Name for output raster map of the terrain, in metres
# % required: no
# % guisection: Main
# %end
# %option G_OPT_R_OUTPUT
# % key: canopy
# % description: Name for output raster map of the canopy surface, in metres
# % required: no
# % guisection: Output
# %end
# %option G_OPT_R_OUTPUT
# % key: vegetation
# % description: Name for output raster map of the vegetation's height, in metres
# % required: no
# % guisection: Output
# %end
# %option G_OPT_R3_OUTPUT
# % key: foliage
# % description: Name for output 3D raster map of plant area density in m2/m3, by height above the ground
# % required: no
# % guisection: Main
# %end
# %option G_OPT_R_OUTPUT
# % key: lai
# % description: Name for output raster map of the effective plant area index
# % required: no
# % guisection: Output
# %end
# %option G_OPT_R_OUTPUT
# % key: occluded
# % description: Name for output raster map of the depth of foliage that no pulse reached, in metres
# % required: no
# % guisection: Output
# %end
# %option G_OPT_R_OUTPUT
# % key: solid
# % description: Name for output raster map of the elevation of buildings, in metres
# % required: no
# % guisection: Output
# %end
# %option G_OPT_F_OUTPUT
# % key: report
# % description: Name for output JSON file of the audit ('-' for standard output)
# % required: no
# % guisection: Output
# %end
# %option
# % key: nprocs
# % type: integer
# % description: Number of threads; 0 uses all cores
# % answer: 0
# % required: no
# % guisection: Computing
# %end
# %flag
# % key: e
# % description: Cover the data instead of the region
# % guisection: Main
# %end
# %flag
# % key: g
# % description: Find the ground with a cloth simulation, instead of by its classes
# % guisection: Selection
# %end
# %flag
# % key: o
# % description: Drop the overlap of flight lines, by its flag or class 12
# % guisection: Selection
# %end
# %rules
# % required: ground, total, elevation, canopy, vegetation, foliage, lai, occluded, solid, report
# %end

import sys
from pathlib import Path

try:
    import grass.script as gs
except ImportError:
    sys.exit("ERROR: Run r.ssr.lidar inside a GRASS session.")

if __name__ == "__main__":
    options, flags = gs.parser()
    # Where g.extension puts the library; pip puts it on the path itself.
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "etc" / "r.tspar"))
    from tspar.commands import main

    sys.exit(main("lidar", options, flags))
