#!/usr/bin/env python3
# MODULE:    r.ssr.combine
# AUTHOR(S): The r.tspar developers
# COPYRIGHT: (C) 2026 by the r.tspar developers
# SPDX-License-Identifier: GPL-2.0-or-later
"""Maps light under a forest with the Subcanopy Solar Radiation (SSR) model."""

# %module
# % description: Maps light under a forest with the Subcanopy Solar Radiation (SSR) model.
# % keyword: raster
# % keyword: solar
# % keyword: PAR
# % keyword: canopy
# % keyword: LIDAR
# % keyword: parallel
# %end
# %option G_OPT_R_ELEV
# % key: elevation
# % label: Name of bare-earth elevation raster map
# % description: Terrain outside the region casts shadows too
# % required: no
# % guisection: Main
# %end
# %option G_OPT_R_INPUT
# % key: canopy
# % description: Name of raster map of the canopy surface's elevation
# % required: no
# % guisection: Main
# %end
# %option G_OPT_R_INPUT
# % key: lpi
# % description: Name of one LPI raster map, or basename of the monthly ones
# % required: yes
# % guisection: Main
# %end
# %option G_OPT_R_INPUT
# % key: vegetation
# % description: Name of raster map of vegetation height (default: canopy less elevation)
# % required: no
# % guisection: Forest
# %end
# %option
# % key: vegetation_zscale
# % type: double
# % description: Metres per unit of canopy and vegetation (default: what the map states, or else zscale)
# % required: no
# % guisection: Forest
# %end
# %option
# % key: gap_height
# % type: double
# % description: Vegetation lower than this, in metres, is a gap
# % answer: 2
# % required: no
# % guisection: Forest
# %end
# %option G_OPT_R_INPUT
# % key: beam
# % description: Name of raster map of one day's direct light on the bare earth
# % required: no
# % guisection: Merge
# %end
# %option G_OPT_R_INPUT
# % key: diffuse
# % description: Name of raster map of that day's diffuse light, after the multiplier
# % required: no
# % guisection: Merge
# %end
# %option G_OPT_R_INPUT
# % key: gap_light
# % description: Name of raster map of that day's global light on the canopy surface
# % required: no
# % guisection: Merge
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
# % key: start
# % type: string
# % key_desc: YYYY-MM-DD
# % description: First day
# % required: no
# % guisection: Main
# %end
# %option
# % key: end
# % type: string
# % key_desc: YYYY-MM-DD
# % description: Last day, included (default: start)
# % required: no
# % guisection: Main
# %end
# %option
# % key: timezone
# % type: string
# % label: Where days begin: an IANA name, or an offset such as +13:00
# % description: Default: the whole hour nearest the longitude
# % required: no
# % guisection: Time
# %end
# %option
# % key: interval
# % type: string
# % label: Length of the intervals that the period is split into
# % description: For example 15min, 1h, 1d, 7d, 14d or month; the last one may be short
# % required: no
# % guisection: Time
# %end
# %option
# % key: time
# % type: string
# % key_desc: HH:MM
# % description: Time of day at which to give the rate of light, instead of a total
# % required: no
# % guisection: Time
# %end
# %option
# % key: hours
# % type: string
# % key_desc: HH:MM-HH:MM
# % description: Part of each day that counts, such as 10:00-14:00
# % required: no
# % guisection: Time
# %end
# %option
# % key: day_step
# % type: integer
# % label: Most days from one computed day to the next, where days are sampled
# % description: 1 computes every day. Default: chosen to keep totals within 0.5%
# % required: no
# % guisection: Time
# %end
# %option G_OPT_R_OUTPUT
# % key: output
# % description: Name for output raster map of the light under the forest
# % required: no
# % guisection: Main
# %end
# %option G_OPT_R_OUTPUT
# % key: understory
# % description: Name for output raster map of the understory model alone
# % required: no
# % guisection: Output
# %end
# %option G_OPT_R_OUTPUT
# % key: gap
# % description: Name for output raster map of the gap model alone
# % required: no
# % guisection: Output
# %end
# %option G_OPT_STRDS_OUTPUT
# % key: strds
# % description: Name for output space-time raster dataset with a map per interval (default: 1d)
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
# % key: sky
# % type: string
# % description: Clear-sky model (default: esra)
# % options: esra,furich,spectral
# % descriptions: esra;the model of r.sun;furich;Fu and Rich, as in ArcGIS and T-sPAR;spectral;true diffuse light, and its own PAR for beam and skylight
# % required: no
# % guisection: Main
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
# %option G_OPT_R_INPUT
# % key: linke_map
# % description: Name of raster map of Linke turbidity for esra and spectral
# % required: no
# % guisection: Sky
# %end
# %option
# % key: albedo
# % type: double
# % description: Ground albedo (default: the weather's, or else 0.2)
# % required: no
# % guisection: Sky
# %end
# %option
# % key: albedo_map
# % type: string
# % key_desc: name
# % description: Name of raster map of ground albedo; for spectral and weather also a space-time dataset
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
# % key: quantity
# % type: string
# % description: What to report
# % options: par,shortwave
# % descriptions: par;totals in mol/m2, rates in umol/m2/s;shortwave;totals in Wh/m2, rates in W/m2
# % answer: par
# % required: no
# % guisection: Output
# %end
# %option G_OPT_F_BIN_INPUT
# % key: weather
# % label: Name of weather file from m.tspar.weather
# % description: Measured light, hour by hour, instead of a clear sky
# % required: no
# % guisection: Main
# %end
# %option
# % key: cloud_cover
# % type: double
# % description: Cloud cover from 0 to 1, everywhere and on all days
# % required: no
# % guisection: Clouds
# %end
# %option
# % key: cloud_mask
# % type: string
# % key_desc: name
# % description: Name of raster map or space-time dataset of masks from v.cloud.idw
# % required: no
# % guisection: Clouds
# %end
# %option
# % key: cloud_fill
# % type: double
# % description: Cloud cover from 0 to 1 on days for which the dataset has no mask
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
# %option
# % key: engine
# % type: string
# % description: What computes horizons and light
# % options: rsun,sweep
# % descriptions: rsun;r.horizon and r.sun;sweep;compiled kernels: the same answer, far sooner
# % answer: rsun
# % required: no
# % guisection: Main
# %end
# %option
# % key: nprocs
# % type: integer
# % description: Number of threads; 0 uses all cores
# % answer: 0
# % required: no
# % guisection: Computing
# %end
# %option
# % key: memory
# % type: integer
# % description: Memory to keep within, in MB
# % answer: 1024
# % required: no
# % guisection: Computing
# %end
# %option
# % key: scheduler
# % type: string
# % key_desc: address
# % description: Address of a dask.distributed scheduler to send tiles to, for engine=sweep
# % required: no
# % guisection: Computing
# %end
# %flag
# % key: a
# % description: Report the mean per day instead of the total
# % guisection: Output
# %end
# %flag
# % key: l
# % description: Map the light on a level surface in every cell, as on roofs and streets
# % guisection: Terrain
# %end
# %flag
# % key: v
# % description: Dim the diffuse light of esra by the sky view
# % guisection: Sky
# %end
# %rules
# % exclusive: conversion, par_multiplier
# % required: elevation, beam
# % collective: elevation, canopy
# % collective: beam, diffuse, gap_light
# % requires: beam, vegetation
# % excludes: beam, elevation, strds, interval, diffuse_multiplier, weather, time, hours
# % required: output, understory, gap, strds, plot
# % exclusive: weather, cloud_cover, cloud_mask
# % exclusive: time, hours
# % exclusive: preset, calibration
# % exclusive: linke, linke_map
# % exclusive: albedo, albedo_map
# % requires: cloud_fill, cloud_mask
# %end

import sys
from pathlib import Path

try:
    import grass.script as gs
except ImportError:
    sys.exit("ERROR: Run r.ssr.combine inside a GRASS session.")

if __name__ == "__main__":
    options, flags = gs.parser()
    # Where g.extension puts the library; pip puts it on the path itself.
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "etc" / "r.tspar"))
    from tspar.commands import main

    sys.exit(main("combine", options, flags))
