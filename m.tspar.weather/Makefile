MODULE_TOPDIR = ../..

PGM = m.tspar.weather

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
