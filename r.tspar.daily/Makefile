MODULE_TOPDIR = ../..

PGM = r.tspar.daily

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
