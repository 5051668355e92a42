MODULE_TOPDIR = ../../..

include $(MODULE_TOPDIR)/include/Make/Vars.make
include $(MODULE_TOPDIR)/include/Make/Rules.make

LIBRARY = $(ETC)/r.tspar
FILES := $(shell find tspar -type f -not -path '*/__pycache__/*')

# Byte code is made here, so that g.extension knows of it and removes it too.
default: $(addprefix $(LIBRARY)/,$(FILES))
	$(PYTHON) -m compileall -q $(LIBRARY)

$(LIBRARY)/%: %
	$(MKDIR) $(@D)
	$(INSTALL_DATA) $< $@

install:
	$(MKDIR) $(INST_DIR)/etc
	cp -RL $(LIBRARY) $(INST_DIR)/etc/
