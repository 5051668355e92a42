"""r.tspar.daily: maps of daily totals from a dataset of instants."""

from tspar.commands.call import Call
from tspar.gis.raster_out import Legend
from tspar.gis.series import MapSeries
from tspar.jobs.daily_maps import DailyMapsJob, DailyMapsRequest
from tspar.upscale.daily import METHODS


def run(call: Call) -> None:
    """Run the module."""
    job = DailyMapsJob(call.request(DailyMapsRequest), call.region)
    series = {
        name: MapSeries.of_period(call.workspace, call.outputs, call[option], job.period, option)
        for name, option in (("total", "strds"), ("method", "methods"))
        if call[option]
    }
    drafts = call.drafts()
    for name, own in series.items():
        drafts |= own.as_outputs(name)
    labels, source = job.run(drafts, call.resources), call["input"] or call["thickness"]
    series["total"].save(Legend.of(labels["total"], source))
    if "method" in series:
        series["method"].save(Legend.of(labels["method"], source, "viridis", (1, len(METHODS))))
