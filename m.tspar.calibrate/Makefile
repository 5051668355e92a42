MODULE_TOPDIR = ../..

PGM = m.tspar.calibrate

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
