MODULE_TOPDIR = ../..

PGM = r.ssr.lpi

include $(MODULE_TOPDIR)/include/Make/Script.make

default: script
