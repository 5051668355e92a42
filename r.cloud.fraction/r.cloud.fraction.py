#!/usr/bin/env python3
# MODULE:    r.cloud.fraction
# AUTHOR(S): The r.tspar developers
# COPYRIGHT: (C) 2026 by the r.tspar developers
# SPDX-License-Identifier: GPL-2.0-or-later
"""Maps cloud fractions, cloud shadows and the light under broken clouds."""

# %module
# % description: Maps cloud fractions, cloud shadows and the light under broken clouds.
# % keyword: raster
# % keyword: solar
# % keyword: PAR
# % keyword: clouds
# % keyword: satellite
# %end
# %option G_OPT_R_INPUT
# % key: thickness
# % description: Name of raster map of cloud optical thickness; 0 is clear
# % required: yes
# % guisection: Main
# %end
# %option G_OPT_R_INPUT
# % key: base
# % description: Name of raster map of cloud base height
# % required: yes
# % guisection: Main
# %end
# %option
# % key: base_units
# % type: string
# % description: Unit of the cloud base, which is counted from the ground
# % options: m,km
# % answer: m
# % required: no
# % guisection: Clouds
# %end
# %option
# % key: time
# % type: string
# % description: Moment of the maps with its offset, such as 2025-12-21T02:30Z
# % required: no
# % guisection: Main
# %end
# %option
# % key: altitude
# % type: double
# % description: Altitude of the ground in metres (default: 0)
# % required: no
# % guisection: Air
# %end
# %option
# % key: albedo
# % type: double
# % description: Albedo of the ground (default: 0.2)
# % required: no
# % guisection: Air
# %end
# %option
# % key: visibility
# % type: double
# % description: Visibility in km, from 8 to 300
# % answer: 50
# % required: no
# % guisection: Air
# %end
# %option G_OPT_R_INPUT
# % key: elevation
# % description: Name of raster map of the ground's altitude
# % required: no
# % guisection: Air
# %end
# %option G_OPT_R_INPUT
# % key: albedo_map
# % description: Name of raster map of the ground's albedo
# % required: no
# % guisection: Air
# %end
# %option
# % key: window
# % type: double
# % description: Width in metres of the area whose clouds a cell sees
# % answer: 40000
# % required: no
# % guisection: Clouds
# %end
# %option
# % key: quantity
# % type: string
# % description: What to report
# % options: par,shortwave
# % descriptions: par;totals in mol/m2, rates in umol/m2/s;shortwave;totals in Wh/m2, rates in W/m2
# % answer: par
# % required: no
# % guisection: Output
# %end
# %option G_OPT_R_OUTPUT
# % key: hemispheric
# % description: Name for output raster map of the hemispheric cloud fraction
# % required: no
# % guisection: Main
# %end
# %option G_OPT_R_OUTPUT
# % key: regional
# % description: Name for output raster map of the regional cloud fraction
# % required: no
# % guisection: Output
# %end
# %option G_OPT_R_OUTPUT
# % key: hidden
# % description: Name for output raster map of whether a cloud hides the sun
# % required: no
# % guisection: Output
# %end
# %option G_OPT_R_OUTPUT
# % key: irradiance
# % description: Name for output raster map of the light on level ground
# % required: no
# % guisection: Main
# %end
# %flag
# % key: n
# % description: Take NULL thickness as a clear sky, and not as unknown
# % guisection: Clouds
# %end
# %rules
# % required: hemispheric, regional, hidden, irradiance
# % requires: hidden, time
# % requires: irradiance, time
# % exclusive: altitude, elevation
# % exclusive: albedo, albedo_map
# %end

import sys
from pathlib import Path

try:
    import grass.script as gs
except ImportError:
    sys.exit("ERROR: Run r.cloud.fraction inside a GRASS session.")

if __name__ == "__main__":
    options, flags = gs.parser()
    # Where g.extension puts the library; pip puts it on the path itself.
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "etc" / "r.tspar"))
    from tspar.commands import main

    sys.exit(main("fraction", options, flags))
