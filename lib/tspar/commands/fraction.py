"""r.cloud.fraction: cloud fractions, shadows and light from one sighting of the clouds."""

from tspar.commands.call import Call
from tspar.gis.raster_out import Legend
from tspar.jobs.cloud_fractions import FractionRequest, cloud_fractions
from tspar.model.tile import Output


def run(call: Call) -> None:
    """Run the module."""
    request = call.request(FractionRequest)
    names = call.claim_rasters({name: name for name in request.labels})
    drafts = call.drafts(*map(Output, names))
    cloud_fractions(request, names, call.region, drafts, call.resources)
    for key, name in names.items():
        label, source = request.labels[key], request.thickness.name
        if key == "irradiance":
            legend = Legend.of(label, source)
        else:
            legend = Legend.of(label, source, "blues", (0, 1))
        drafts[Output(key)].save(name, legend)
