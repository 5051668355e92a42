#!/usr/bin/env python3
# MODULE:    r.ssr.lpi
# AUTHOR(S): The r.tspar developers
# COPYRIGHT: (C) 2026 by the r.tspar developers
# SPDX-License-Identifier: GPL-2.0-or-later
"""Maps the light penetration index (LPI) of each month from counts of LiDAR returns."""

# %module
# % description: Maps the light penetration index (LPI) of each month from counts of LiDAR returns.
# % keyword: raster
# % keyword: LIDAR
# % keyword: canopy
# % keyword: solar
# %end
# %option G_OPT_R_INPUT
# % key: ground
# % description: Name of raster map of the count of ground returns
# % required: no
# % guisection: Main
# %end
# %option G_OPT_R_INPUT
# % key: total
# % description: Name of raster map of the count of all returns
# % required: no
# % guisection: Main
# %end
# %option G_OPT_R_BASENAME_OUTPUT
# % key: output
# % description: Basename for output raster maps, to which _01 to _12 is added
# % gisprompt: old,cell,raster
# % required: no
# % guisection: Main
# %end
# %option
# % key: months
# % type: integer
# % description: Months to map
# % options: 1-12
# % answer: 1,2,3,4,5,6,7,8,9,10,11,12
# % multiple: yes
# % required: no
# % guisection: Box
# %end
# %option
# % key: tree_height
# % type: double
# % description: Modal tree height in metres (default: 22)
# % required: no
# % guisection: Box
# %end
# %option G_OPT_R_INPUT
# % key: vegetation
# % description: Name of raster map of vegetation height to take the modal tree height from
# % required: no
# % guisection: Box
# %end
# %option
# % key: vegetation_zscale
# % type: double
# % description: Metres per unit of vegetation (default: what the map states)
# % required: no
# % guisection: Box
# %end
# %option
# % key: scan_angle
# % type: double
# % description: Largest scan angle of the survey, in degrees
# % answer: 18
# % required: no
# % guisection: Box
# %end
# %option
# % key: distance
# % type: double
# % description: Reach of the box in metres (default: tree height times tan(scan angle))
# % required: no
# % guisection: Box
# %end
# %option
# % key: format
# % type: string
# % description: Format of tables
# % options: csv,json
# % answer: csv
# % required: no
# % guisection: Output
# %end
# %flag
# % key: c
# % description: Make one map, named output, with a centred box
# % guisection: Box
# %end
# %flag
# % key: p
# % description: Print the boxes
# % guisection: Output
# %end
# %rules
# % required: output, -p
# % requires_all: output, ground, total
# % exclusive: tree_height, vegetation, distance
# %end

import sys
from pathlib import Path

try:
    import grass.script as gs
except ImportError:
    sys.exit("ERROR: Run r.ssr.lpi inside a GRASS session.")

if __name__ == "__main__":
    options, flags = gs.parser()
    # Where g.extension puts the library; pip puts it on the path itself.
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "etc" / "r.tspar"))
    from tspar.commands import main

    sys.exit(main("lpi", options, flags))
