"""A script that does what t.create and t.register do, and that starts before it is needed.

It says when GRASS's temporal framework has loaded. Then it reads a JSON list of datasets from
standard input, each with a name, a title, a description and the file that lists its maps.
"""

import json
import sys
from functools import cache

if __name__ == "__main__":
    import grass.temporal as tgis
    from grass.temporal import metadata

    print("ready", flush=True)
    if datasets := json.loads(sys.stdin.buffer.read() or "[]"):
        tgis.init()
        # GRASS 8.2 opens the database anew for its version, several times for each map.
        if ask := getattr(metadata, "get_tgis_db_version_from_metadata", None):
            metadata.get_tgis_db_version_from_metadata = cache(ask)
    for name, title, about, listing in datasets:
        tgis.open_new_stds(name, "strds", "absolute", title, about, "sum", None, overwrite=True)
        tgis.register_maps_in_space_time_dataset("raster", name, file=listing)
