MODULE_TOPDIR = ../..

PGM = r.tspar.point

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
