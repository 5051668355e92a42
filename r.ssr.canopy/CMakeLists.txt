cmake_minimum_required(VERSION 3.22)

project(r.ssr.canopy)

include(build_addon)

file(GLOB pictures RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.png)

build_addon(
  ${PROJECT_NAME}
  SOURCES ${PROJECT_NAME}.py
  DOCFILES ${PROJECT_NAME}.html ${PROJECT_NAME}.md ${pictures}
)
