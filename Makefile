MODULE_TOPDIR = ../..

PGM = r.tspar

SUBDIRS = lib \
	m.tspar.calibrate \
	m.tspar.daily \
	m.tspar.station \
	m.tspar.weather \
	r.cloud.fraction \
	r.ssr.canopy \
	r.ssr.combine \
	r.ssr.lidar \
	r.ssr.lpi \
	r.tspar.area \
	r.tspar.daily \
	r.tspar.point \
	v.cloud.idw

include $(MODULE_TOPDIR)/include/Make/Dir.make

default: parsubdirs htmldir

install: installsubdirs
	$(INSTALL_DATA) $(HTMLDIR)/$(PGM).html $(INST_DIR)/docs/html/
	$(INSTALL_DATA) $(ARCH_DISTDIR)/docs/man/man1/$(PGM).1 $(INST_DIR)/docs/man/man1/
