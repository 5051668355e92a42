#!/usr/bin/env python3
# MODULE:    m.tspar.daily
# AUTHOR(S): The r.tspar developers
# COPYRIGHT: (C) 2026 by the r.tspar developers
# SPDX-License-Identifier: GPL-2.0-or-later
"""Estimates daily totals of light from a few instants a day."""

# %module
# % description: Estimates daily totals of light from a few instants a day.
# % keyword: miscellaneous
# % keyword: solar
# % keyword: PAR
# % keyword: time series
# % keyword: satellite
# %end
# %option G_OPT_F_INPUT
# % key: input
# % description: Names of files of instants, as m.tspar.station reads them
# % multiple: yes
# % required: yes
# % guisection: Main
# %end
# %option
# % key: column
# % type: string
# % description: Column of light, by name or by number from 1 (default: the only one that fits)
# % required: no
# % guisection: Main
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
# % key: stamp
# % type: string
# % description: Which moment of its interval a time marks (default: rows are instants, unless the format or the column's name says otherwise)
# % options: end,middle,start
# % required: no
# % guisection: Record
# %end
# %option
# % key: station
# % type: string
# % description: Name of the station, which also picks it from a file of several (default: from the file)
# % required: no
# % guisection: Station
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
# % key: thickness_column
# % type: string
# % description: Column of cloud optical thickness; 0 is clear
# % required: no
# % guisection: Clouds
# %end
# %option
# % key: base_column
# % type: string
# % description: Column of cloud base height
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
# % key: hemispheric_column
# % type: string
# % description: Column of hemispheric cloud fraction (default: 1 under a cloud)
# % required: no
# % guisection: Clouds
# %end
# %option
# % key: regional_column
# % type: string
# % description: Column of regional cloud fraction (default: the hemispheric)
# % required: no
# % guisection: Clouds
# %end
# %option
# % key: hidden_column
# % type: string
# % description: Column of the share of the sun that is hidden (default: the hemispheric fraction)
# % required: no
# % guisection: Clouds
# %end
# %option
# % key: quantity
# % type: string
# % description: What method=cloud reports if no column of light is named
# % options: par,shortwave
# % answer: par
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
# %option G_OPT_F_OUTPUT
# % key: output
# % description: Name for output table of days ('-' for standard output)
# % answer: -
# % required: no
# % guisection: Main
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
# %option G_OPT_F_OUTPUT
# % key: cycle
# % description: Name for output table of the course of light, every 15 minutes
# % required: no
# % guisection: Output
# %end
# %option G_OPT_F_OUTPUT
# % key: plot
# % description: Name for output PNG figure
# % required: no
# % guisection: Output
# %end
# %rules
# % collective: latitude, longitude
# % collective: thickness_column, base_column
# % requires: hemispheric_column, thickness_column
# % requires: regional_column, thickness_column
# % requires: hidden_column, thickness_column
# %end

import sys
from pathlib import Path

try:
    import grass.script as gs
except ImportError:
    sys.exit("ERROR: Run m.tspar.daily inside a GRASS session.")

if __name__ == "__main__":
    options, flags = gs.parser()
    # Where g.extension puts the library; pip puts it on the path itself.
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "etc" / "r.tspar"))
    from tspar.commands import main

    sys.exit(main("daily_table", options, flags))
