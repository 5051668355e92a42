MODULE_TOPDIR = ../..

PGM = r.tspar.area

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
