MODULE_TOPDIR = ../..

PGM = m.tspar.station

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
