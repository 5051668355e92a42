#!/usr/bin/env python3
# MODULE:    m.tspar.weather
# AUTHOR(S): The r.tspar developers
# COPYRIGHT: (C) 2026 by the r.tspar developers
# SPDX-License-Identifier: GPL-2.0-or-later
"""Makes a weather file of beam and diffuse light from stations, typical years or grids."""

# %module
# % description: Makes a weather file of beam and diffuse light from stations, typical years or grids.
# % keyword: miscellaneous
# % keyword: solar
# % keyword: PAR
# % keyword: clouds
# % keyword: time series
# %end
# %option G_OPT_F_BIN_INPUT
# % key: input
# % description: Names of stations' records, of a typical year, or of NetCDF files such as ERA5's
# % multiple: yes
# % required: no
# % guisection: Main
# %end
# %option G_OPT_STRDS_INPUT
# % key: strds
# % description: Name of space-time raster dataset of light on open level ground, instead of input
# % required: no
# % guisection: Record
# %end
# %option G_OPT_F_OUTPUT
# % key: output
# % description: Name for output weather file (NetCDF)
# % required: yes
# % guisection: Main
# %end
# %option
# % key: column
# % type: string
# % description: Column or variable of global light, shortwave or PAR (default: the only one that fits)
# % required: no
# % guisection: Main
# %end
# %option
# % key: diffuse_column
# % type: string
# % description: Column of diffuse light on level ground, or of its share
# % required: no
# % guisection: Record
# %end
# %option
# % key: direct_column
# % type: string
# % description: Column of direct light, normal to the beam
# % required: no
# % guisection: Record
# %end
# %option
# % key: reflected_column
# % type: string
# % description: Column of light reflected by the ground, or of the albedo
# % required: no
# % guisection: Record
# %end
# %option
# % key: time_column
# % type: string
# % label: Columns of the time, by name or by number from 1 (default: found by name)
# % description: One column, or date,time or year,doy,time or year,month,day,hour,minute
# % required: no
# % guisection: Record
# %end
# %option
# % key: timezone
# % type: string
# % label: Time zone of the clock, and of the days
# % description: An IANA name, or an offset such as +13:00. A zone stated in the file is believed first
# % required: no
# % guisection: Main
# %end
# %option
# % key: day_timezone
# % type: string
# % description: Time zone in which days begin, if not that of timezone
# % required: no
# % guisection: Record
# %end
# %option
# % key: stamp
# % type: string
# % description: Which moment of its interval a time marks (default: end, unless the format or the column's name says otherwise)
# % options: end,middle,start
# % required: no
# % guisection: Record
# %end
# %option
# % key: shift
# % type: double
# % description: Hours to add to a clock that is wrong
# % answer: 0
# % required: no
# % guisection: Record
# %end
# %option
# % key: date_order
# % type: string
# % description: Order of day, month and year in dates such as 01/02/26
# % options: dmy,mdy,ymd
# % required: no
# % guisection: Record
# %end
# %option
# % key: units
# % type: string
# % label: Unit of the values after scale (default: what the file states)
# % description: umol/m2/s, mmol/m2/s, W/m2, kW/m2, W/m2-PAR or lux; or a sum over each interval: Wh/m2, J/m2, kJ/m2, MJ/m2, J/cm2, mmol/m2 or mol/m2
# % required: no
# % guisection: Record
# %end
# %option
# % key: scale
# % type: double
# % description: Factor from the file's values to units
# % answer: 1
# % required: no
# % guisection: Record
# %end
# %option
# % key: encoding
# % type: string
# % description: Code page of a table that is neither UTF-8 nor UTF-16, such as cp1250
# % required: no
# % guisection: Record
# %end
# %option
# % key: station
# % type: string
# % description: Name of the station, which also picks it from a file of several (default: from the file)
# % required: no
# % guisection: Stations
# %end
# %option
# % key: where
# % type: string
# % key_desc: name=value
# % label: Rows to keep, as a column's name or number and its value
# % description: Rows of several values of one column are averaged
# % multiple: yes
# % required: no
# % guisection: Record
# %end
# %option
# % key: latitude
# % type: double
# % description: Latitude in degrees, south negative
# % required: no
# % guisection: Main
# %end
# %option
# % key: longitude
# % type: double
# % description: Longitude in degrees, west negative
# % required: no
# % guisection: Main
# %end
# %option G_OPT_F_INPUT
# % key: table
# % description: Name of table with each station's name, latitude, longitude and, if known, altitude
# % required: no
# % guisection: Stations
# %end
# %option G_OPT_R_INPUT
# % key: elevation
# % description: Name of elevation raster map, to take the stations' own shade out
# % required: no
# % guisection: Stations
# %end
# %option
# % key: altitude
# % type: double
# % description: Altitude in metres, without elevation (default: as the file states, or else from a coarse world map)
# % required: no
# % guisection: Stations
# %end
# %option
# % key: height
# % type: double
# % description: Height of the sensor above the ground, in metres
# % answer: 0
# % required: no
# % guisection: Stations
# %end
# %option
# % key: max_distance
# % type: double
# % description: How far terrain is looked for, in metres
# % answer: 25000
# % required: no
# % guisection: Stations
# %end
# %option
# % key: directions
# % type: integer
# % description: Number of azimuths in which horizons are found (default: 72)
# % required: no
# % guisection: Stations
# %end
# %option
# % key: zscale
# % type: double
# % label: Metres per unit of elevation (0.3048 for feet)
# % description: Default: the map's units, or else the CRS's vertical unit, or else 1
# % required: no
# % guisection: Stations
# %end
# %option
# % key: albedo
# % type: double
# % description: Albedo of the terrain around the stations (default: the record's, or else 0.2)
# % required: no
# % guisection: Stations
# %end
# %option
# % key: max_gap
# % type: double
# % description: Minutes of daylight that may be interpolated (default: 120)
# % required: no
# % guisection: Gaps
# %end
# %option
# % key: fill
# % type: string
# % options: none,typical
# % descriptions: none;nothing, so that runs on those days are refused;typical;the record's usual sky for that season
# % answer: none
# % description: What longer gaps get
# % required: no
# % guisection: Gaps
# %end
# %option G_OPT_F_OUTPUT
# % key: report
# % description: Name for output JSON report of what was found and done
# % required: no
# % guisection: Output
# %end
# %option G_OPT_F_OUTPUT
# % key: plot
# % description: Name for output PNG figure
# % required: no
# % guisection: Output
# %end
# %option
# % key: engine
# % type: string
# % description: What computes horizons and light
# % options: rsun,sweep
# % descriptions: rsun;r.horizon and r.sun;sweep;compiled kernels: the same answer, far sooner
# % answer: rsun
# % required: no
# % guisection: Computing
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
# % key: r
# % description: Keep only the part of a grid around the current region
# % guisection: Record
# %end
# %flag
# % key: t
# % description: Trust the clock, even if it disagrees with the sun
# % guisection: Record
# %end
# %rules
# % required: input, strds
# % exclusive: input, strds
# % collective: latitude, longitude
# % excludes: table, latitude, station
# % exclusive: elevation, altitude
# %end

import sys
from pathlib import Path

try:
    import grass.script as gs
except ImportError:
    sys.exit("ERROR: Run m.tspar.weather inside a GRASS session.")

if __name__ == "__main__":
    options, flags = gs.parser()
    # Where g.extension puts the library; pip puts it on the path itself.
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "etc" / "r.tspar"))
    from tspar.commands import main

    sys.exit(main("weather", options, flags))
