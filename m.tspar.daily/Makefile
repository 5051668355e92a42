MODULE_TOPDIR = ../..

PGM = m.tspar.daily

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
