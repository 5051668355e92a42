MODULE_TOPDIR = ../..

PGM = r.cloud.fraction

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
