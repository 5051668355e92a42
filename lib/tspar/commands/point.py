"""r.tspar.point: series of light at points."""

from tspar.commands.call import Call
from tspar.commands.points import sensors_of
from tspar.jobs.point_light import PointRequest, point_light


def run(call: Call) -> None:
    """Run the module."""
    request, sensors = call.sky_request(PointRequest), sensors_of(call)
    files, plot = call.claim_files("output", "horizon"), call.claim_plot()
    found = point_light(request, sensors, call.resources)
    call.write_table(files["output"], found.table())
    if "horizon" in files:
        call.write_table(files["horizon"], found.horizons())
    if plot:
        from tspar.plots.series import plot_points

        plot_points(plot, found.ids, found.period, found.rates, found.quantity)
