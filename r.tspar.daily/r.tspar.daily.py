#!/usr/bin/env python3
# MODULE:    r.tspar.daily
# AUTHOR(S): The r.tspar developers
# COPYRIGHT: (C) 2026 by the r.tspar developers
# SPDX-License-Identifier: GPL-2.0-or-later
"""Estimates maps of daily totals of light from a dataset of instants."""

# %module
# % description: Estimates maps of daily totals of light from a dataset of instants.
# % keyword: raster
# % keyword: solar
# % keyword: PAR
# % keyword: temporal
# % keyword: satellite
# % keyword: parallel
# %end
# %option G_OPT_STRDS_INPUT
# % key: input
# % description: Name of space-time raster dataset of instants of light
# % required: no
# % guisection: Main
# %end
# %option
# % key: scale
# % type: double
# % description: Factor from the maps' values to umol/m2/s or W/m2
# % answer: 1
# % required: no
# % guisection: Input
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
# %option
# % key: method
# % type: string
# % description: How the day is filled in
# % options: auto,linear,sinusoid,wang,ratio,improved,kriging,cloud
# % descriptions: auto;kriging, or cloud where the sun hardly moves and clouds are given;linear;straight lines, to zero at sunrise and sunset;sinusoid;one sinusoid from sunrise to sunset;wang;a sinusoid through each observation, blended;ratio;interpolate light over the sine of the sun's elevation;improved;a fitted sinusoid, from four observations up;kriging;krige an index of clearness around its daily mean;cloud;interpolate the clouds, and compute the light under them
# % answer: auto
# % required: no
# % guisection: Main
# %end
# %option
# % key: timezone
# % type: string
# % description: Time zone of the datasets' times, and of the days (default: UTC)
# % required: no
# % guisection: Time
# %end
# %option
# % key: day_timezone
# % type: string
# % description: Time zone in which days begin, if not that of timezone
# % required: no
# % guisection: Time
# %end
# %option
# % key: start
# % type: string
# % key_desc: YYYY-MM-DD
# % description: First day (default: that of the first instant)
# % required: no
# % guisection: Time
# %end
# %option
# % key: end
# % type: string
# % key_desc: YYYY-MM-DD
# % description: Last day, included (default: start)
# % required: no
# % guisection: Time
# %end
# %option G_OPT_STRDS_INPUT
# % key: thickness
# % description: Name of dataset of cloud optical thickness; 0 is clear
# % required: no
# % guisection: Clouds
# %end
# %option G_OPT_STRDS_INPUT
# % key: base
# % description: Name of dataset of cloud base height
# % required: no
# % guisection: Clouds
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
# %option G_OPT_STRDS_OUTPUT
# % key: strds
# % description: Name for output space-time raster dataset of daily totals
# % required: yes
# % guisection: Main
# %end
# %option G_OPT_STRDS_OUTPUT
# % key: methods
# % description: Name for output dataset of the code of the method used in each cell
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
# % key: n
# % description: Take NULL thickness as a clear sky, and not as unknown
# % guisection: Clouds
# %end
# %rules
# % required: input, thickness
# % collective: thickness, base
# % requires: end, start
# % exclusive: altitude, elevation
# % exclusive: albedo, albedo_map
# %end

import sys
from pathlib import Path

try:
    import grass.script as gs
except ImportError:
    sys.exit("ERROR: Run r.tspar.daily inside a GRASS session.")

if __name__ == "__main__":
    options, flags = gs.parser()
    # Where g.extension puts the library; pip puts it on the path itself.
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "etc" / "r.tspar"))
    from tspar.commands import main

    sys.exit(main("daily_maps", options, flags))
