"""Spare GRASS's ctypes bindings their search for each library, which runs the linker.

As a script, this runs the GRASS Python module that its arguments name, a second sooner.
"""

import os
import runpy
import sys

from grass.lib import ctypes_loader

ctypes_loader.add_library_search_dirs([f"{os.environ['GISBASE']}/lib"])

if __name__ == "__main__":
    del sys.argv[0], sys.path[0]
    runpy.run_path(sys.argv[0], run_name="__main__")
