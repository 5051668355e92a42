cmake_minimum_required(VERSION 3.22)

project(r.tspar)

include(build_addon)

# The scripts look for their library here.
install(
  DIRECTORY lib/tspar
  DESTINATION etc/r.tspar
  PATTERN __pycache__ EXCLUDE
)

build_addon(
  ${PROJECT_NAME}
  ADDONS
    m.tspar.calibrate
    m.tspar.daily
    m.tspar.station
    m.tspar.weather
    r.cloud.fraction
    r.ssr.canopy
    r.ssr.combine
    r.ssr.lidar
    r.ssr.lpi
    r.tspar.area
    r.tspar.daily
    r.tspar.point
    v.cloud.idw
)
