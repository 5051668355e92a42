"""r.tspar.area: maps of light over terrain."""

from tspar.commands.call import Call
from tspar.commands.light_maps import MapOutputs, settle_interval, wanted_maps
from tspar.jobs.light_maps import MapRequest
from tspar.jobs.terrain_light import TerrainJob
from tspar.sky.clear import COMPONENTS


def run(call: Call) -> None:
    """Run the module."""
    settle_interval(call)
    wanted = wanted_maps(call, (*COMPONENTS, "sky_view"))
    job = TerrainJob(call.sky_request(MapRequest), wanted, call.region, call.resources)
    MapOutputs(call, job).run()
