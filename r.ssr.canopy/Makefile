MODULE_TOPDIR = ../..

PGM = r.ssr.canopy

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
