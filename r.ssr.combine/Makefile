MODULE_TOPDIR = ../..

PGM = r.ssr.combine

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
