"""r.ssr.lidar: counts, terrain and canopy from LiDAR files."""

from tspar.canopy.plant_area import LAYER
from tspar.commands.call import Call
from tspar.errors import listing
from tspar.gis.raster_out import Legend, save_array
from tspar.jobs.lidar import LABELS, LidarJob, LidarRequest
from tspar.jobs.resources import log
from tspar.tables.write import write_json


def run(call: Call) -> None:
    """Run the module."""
    # An empty list of classes is no class, and not the default.
    none = {name: () for name in ("ground_classes", "noise_classes") if not call[name]}
    workspace, request = call.workspace, call.request(LidarRequest, **none)
    job = LidarJob(request, workspace.geography, workspace.region, whole="e" in call.flags)
    for file in job.files:
        call.inputs.file(str(file.path))
    names = call.claim_rasters({name: name for name in LABELS if name != "foliage"})
    shown = next((f"raster={name}" for name in names.values()), f"raster_3d={call['foliage']}")
    if call["foliage"]:
        names["foliage"] = call.outputs.volume("foliage", call["foliage"])
    files = call.claim_files("report")
    call.outputs.check_room(job.grid.box.cells, job.scratch_bytes(names))
    maps, audit = job.run(names, call.resources)
    source = listing((file.path.name for file in job.used), 3)
    for key, values in maps.items():
        label = LABELS[key]._replace(notes=tuple(audit.sentences()))
        legend = Legend.of(
            label, source, "elevation" if "elevation" in label.title.lower() else "viridis"
        )
        if key == "foliage":
            from tspar.gis.volume import save_volume

            save_volume(workspace.mapset, names[key], job.grid, values, LAYER, legend)
        else:
            save_array(workspace.mapset, names[key], job.grid, values, legend)
    if files:
        write_json(files["report"], audit.findings())
    if names and job.grid != workspace.region:
        log.info(f"To work with the maps: g.region {shown}")
