"""r.ssr.lpi: monthly maps of the light penetration index."""

from tspar.commands.call import Call
from tspar.gis.raster_out import Legend, duplicate
from tspar.jobs.lpi import LpiJob, LpiRequest


def run(call: Call) -> None:
    """Run the module."""
    request = call.request(LpiRequest)
    job = LpiJob(request, call.region)
    if "p" in call.flags:
        call.write_table(call.outputs.file("-p", "-"), job.boxes())
    if not call["output"] or request.total is None:
        return
    base, at, mapset = call["output"].partition("@")
    names = {
        month: call.outputs.raster("output", base + f"_{month:02d}" * bool(month) + at + mapset)
        for month in job.outputs
    }
    drafts = call.drafts(*job.outputs.values())
    job.run(drafts, call.resources)
    for month, output in job.outputs.items():
        legend = Legend.of(job.label(month), request.total.name, "viridis", (0, 1))
        if output.interval == month:
            drafts[output].save(names[month], legend)
        else:
            duplicate(call.workspace.mapset, names[output.interval or 0], names[month], legend)
