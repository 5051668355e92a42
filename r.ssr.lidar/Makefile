MODULE_TOPDIR = ../..

PGM = r.ssr.lidar

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
