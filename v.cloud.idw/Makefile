MODULE_TOPDIR = ../..

PGM = v.cloud.idw

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
