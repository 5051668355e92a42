#!/usr/bin/env python3
# MODULE:    m.tspar.station
# AUTHOR(S): The r.tspar developers
# COPYRIGHT: (C) 2026 by the r.tspar developers
# SPDX-License-Identifier: GPL-2.0-or-later
"""Turns logger files into daily totals of light, a clear envelope and cloud cover."""

# %module
# % description: Turns logger files into daily totals of light, a clear envelope and cloud cover.
# % keyword: miscellaneous
# % keyword: solar
# % keyword: PAR
# % keyword: clouds
# % keyword: time series
# %end
# %option G_OPT_F_BIN_INPUT
# % key: input
# % description: Names of the station's files: tables, or those of a logger, network or weather service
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
# % key: max_gap
# % type: double
# % description: Longest gap that is interpolated, in minutes of daylight (default: 0)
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
# % key: stamp
# % type: string
# % description: Which moment of its interval a time marks (default: end, unless the format or the column's name says otherwise)
# % options: end,middle,start
# % required: no
# % guisection: Record
# %end
# %option
# % key: pair_column
# % type: string
# % description: Column of shortwave beside PAR, or the reverse, for the conversion (default: found by name)
# % required: no
# % guisection: Record
# %end
# %option
# % key: envelope
# % type: string
# % description: What stands for the clear sky
# % options: auto,loess,model
# % descriptions: auto;loess with two seasons of data, else model;loess;the record's own envelope;model;the modelled clear sky
# % answer: auto
# % required: no
# % guisection: Clouds
# %end
# %option
# % key: k
# % type: double
# % description: Cloud cover is k (1 - total / envelope) (default: 2)
# % required: no
# % guisection: Clouds
# %end
# %option
# % key: overcast
# % type: string
# % key_desc: YYYY-MM-DD
# % description: Days that were overcast throughout, to fit k to
# % multiple: yes
# % required: no
# % guisection: Clouds
# %end
# %option G_OPT_F_INPUT
# % key: sunlit
# % description: Names of the files, laid out like input, of a station in the sun while this one is shaded
# % multiple: yes
# % required: no
# % guisection: Clouds
# %end
# %option
# % key: sunlit_station
# % type: string
# % description: Name of that station, if its files hold several
# % required: no
# % guisection: Clouds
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
# % key: report
# % description: Name for output JSON report
# % required: no
# % guisection: Output
# %end
# %option G_OPT_F_OUTPUT
# % key: shade
# % description: Name for output table of the spells of shade
# % required: no
# % guisection: Output
# %end
# %option G_OPT_F_OUTPUT
# % key: plot
# % description: Name for output PNG figure
# % required: no
# % guisection: Output
# %end
# %option G_OPT_R_INPUT
# % key: elevation
# % description: Name of elevation raster map, for the horizon of the modelled sky
# % required: no
# % guisection: Terrain
# %end
# %option
# % key: max_distance
# % type: double
# % description: How far terrain is looked for, in metres
# % answer: 25000
# % required: no
# % guisection: Terrain
# %end
# %option
# % key: directions
# % type: integer
# % description: Number of azimuths in which horizons are found (default: 72)
# % required: no
# % guisection: Terrain
# %end
# %option
# % key: zscale
# % type: double
# % label: Metres per unit of elevation (0.3048 for feet)
# % description: Default: the map's units, or else the CRS's vertical unit, or else 1
# % required: no
# % guisection: Terrain
# %end
# %option
# % key: height
# % type: double
# % description: Height of the sensor above the ground, in metres
# % answer: 0
# % required: no
# % guisection: Terrain
# %end
# %option
# % key: altitude
# % type: double
# % description: Altitude in metres, without elevation (default: as the file states, or else from a coarse world map)
# % required: no
# % guisection: Terrain
# %end
# %option
# % key: sky
# % type: string
# % description: Clear-sky model (default: esra)
# % options: esra,furich,spectral
# % descriptions: esra;the model of r.sun;furich;Fu and Rich, as in ArcGIS and T-sPAR;spectral;true diffuse light, and its own PAR for beam and skylight
# % required: no
# % guisection: Sky
# %end
# %option
# % key: linke
# % type: double
# % label: Linke turbidity for esra and spectral: one value, or twelve monthly ones
# % description: Default: a monthly world climatology
# % multiple: yes
# % required: no
# % guisection: Sky
# %end
# %option
# % key: diffuse_multiplier
# % type: double
# % description: Factor on diffuse light (default: 0.5 for esra, else 1)
# % required: no
# % guisection: Sky
# %end
# %option
# % key: transmittivity
# % type: double
# % description: Share of the beam that passes one air mass, for furich (default: 0.7)
# % required: no
# % guisection: Sky
# %end
# %option
# % key: diffuse_proportion
# % type: double
# % description: Diffuse share of the global normal light, for furich (default: 0.3)
# % required: no
# % guisection: Sky
# %end
# %option
# % key: diffuse_sky
# % type: string
# % description: How diffuse light is spread over the sky (default: uniform for furich, perez for spectral and weather)
# % options: uniform,overcast,perez
# % required: no
# % guisection: Sky
# %end
# %option
# % key: conversion
# % type: string
# % label: W/m2 of shortwave per umol/m2/s of PAR
# % description: A number, or stefan (0.488), clow (0.505) or taylor-valley (0.383). Default: stefan, but by colour for spectral and weather
# % required: no
# % guisection: Sky
# %end
# %option
# % key: par_multiplier
# % type: double
# % description: Factor on the PAR that spectral and weather find in shortwave (default: 1)
# % required: no
# % guisection: Sky
# %end
# %option
# % key: albedo
# % type: double
# % description: Albedo of the ground around, for spectral (default: 0.2)
# % required: no
# % guisection: Sky
# %end
# %option
# % key: preset
# % type: string
# % description: Published settings; an option given by hand wins
# % options: taylor-valley
# % descriptions: taylor-valley;sky=furich transmittivity=0.7 diffuse_proportion=0.3 conversion=0.383
# % required: no
# % guisection: Sky
# %end
# %option G_OPT_F_BIN_INPUT
# % key: calibration
# % label: Name of calibration file from m.tspar.calibrate
# % description: An option given by hand wins
# % required: no
# % guisection: Sky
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
# % key: v
# % description: Dim the diffuse light of esra by the sky view
# % guisection: Sky
# %end
# %rules
# % exclusive: conversion, par_multiplier
# % collective: latitude, longitude
# % exclusive: k, overcast
# % exclusive: preset, calibration
# % exclusive: elevation, altitude
# % requires: sunlit_station, sunlit
# %end

import sys
from pathlib import Path

try:
    import grass.script as gs
except ImportError:
    sys.exit("ERROR: Run m.tspar.station inside a GRASS session.")

if __name__ == "__main__":
    options, flags = gs.parser()
    # Where g.extension puts the library; pip puts it on the path itself.
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "etc" / "r.tspar"))
    from tspar.commands import main

    sys.exit(main("station", options, flags))
