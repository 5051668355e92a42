"""What pip's commands call. On Windows a script cannot be a command by itself."""

import importlib.util
import runpy
import sys
from pathlib import Path


def main() -> None:
    """Run the module that has the command's name. GRASS's parser reads the script's header.

    The scripts have no suffix there, as the GUI takes a script's name for its command.
    """
    scripts = importlib.util.find_spec("tspar_modules")
    if scripts is None or not scripts.submodule_search_locations:
        sys.exit("ERROR: The modules' scripts are missing. Install r.tspar again, with pip.")
    name = Path(sys.argv[0]).name.removesuffix(".exe")
    sys.argv[0] = str(Path(next(iter(scripts.submodule_search_locations)), name))
    runpy.run_path(sys.argv[0], run_name="__main__")
