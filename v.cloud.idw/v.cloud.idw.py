#!/usr/bin/env python3
# MODULE:    v.cloud.idw
# AUTHOR(S): The r.tspar developers
# COPYRIGHT: (C) 2026 by the r.tspar developers
# SPDX-License-Identifier: GPL-2.0-or-later
"""Interpolates cloud cover from stations to masks on clear-sky light."""

# %module
# % description: Interpolates cloud cover from stations to masks on clear-sky light.
# % keyword: vector
# % keyword: solar
# % keyword: clouds
# % keyword: interpolation
# % keyword: IDW
# %end
# %option G_OPT_V_INPUT
# % key: input
# % label: Name of vector map of stations
# % description: Stations outside the region count too
# % required: yes
# % guisection: Main
# %end
# %option G_OPT_V_FIELD
# % guisection: Input
# %end
# %option G_OPT_DB_COLUMN
# % key: column
# % description: Column with the cloud cover, from 0 to 1
# % required: no
# % guisection: Main
# %end
# %option G_OPT_F_INPUT
# % key: table
# % description: Names of tables with the columns station, date and cloud_cover
# % multiple: yes
# % required: no
# % guisection: Input
# %end
# %option G_OPT_DB_COLUMN
# % key: key
# % description: Column of input with the names of the stations
# % required: no
# % guisection: Input
# %end
# %option
# % key: encoding
# % type: string
# % description: Code page of a table that is neither UTF-8 nor UTF-16, such as cp1250
# % required: no
# % guisection: Input
# %end
# %option
# % key: date_order
# % type: string
# % description: Order of day, month and year in dates such as 01/02/26
# % options: dmy,mdy,ymd
# % required: no
# % guisection: Input
# %end
# %option G_OPT_R_INPUT
# % key: clear
# % description: Name of raster map of clear-sky light
# % required: no
# % guisection: Input
# %end
# %option
# % key: power
# % type: double
# % description: Power of the inverse distance
# % answer: 2
# % required: no
# % guisection: Clouds
# %end
# %option
# % key: npoints
# % type: integer
# % description: Number of nearest stations to use (default: all)
# % required: no
# % guisection: Clouds
# %end
# %option
# % key: k
# % type: double
# % label: Cloud constant
# % description: The mask is 1 - cloud cover / k, so 2 halves the light of an overcast day
# % answer: 2
# % required: no
# % guisection: Clouds
# %end
# %option G_OPT_R_OUTPUT
# % key: output
# % description: Name for output raster map of the mask
# % required: no
# % guisection: Main
# %end
# %option G_OPT_R_OUTPUT
# % key: cover
# % description: Name for output raster map of the cloud cover
# % required: no
# % guisection: Output
# %end
# %option G_OPT_R_OUTPUT
# % key: corrected
# % description: Name for output raster map of clear times the mask
# % required: no
# % guisection: Output
# %end
# %option G_OPT_STRDS_OUTPUT
# % key: strds
# % description: Name for output space-time raster dataset with a mask per day
# % required: no
# % guisection: Output
# %end
# %rules
# % required: column, table
# % exclusive: column, table
# % required: output, cover, corrected, strds
# % collective: clear, corrected
# % collective: table, strds
# % requires: table, key
# % excludes: table, output, cover, corrected
# %end

import sys
from pathlib import Path

try:
    import grass.script as gs
except ImportError:
    sys.exit("ERROR: Run v.cloud.idw inside a GRASS session.")

if __name__ == "__main__":
    options, flags = gs.parser()
    # Where g.extension puts the library; pip puts it on the path itself.
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "etc" / "r.tspar"))
    from tspar.commands import main

    sys.exit(main("idw", options, flags))
