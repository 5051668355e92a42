"""m.tspar.daily: daily totals from a table of instants."""

from tspar.commands.call import Call
from tspar.jobs.daily_totals import DailyRequest, daily_totals


def run(call: Call) -> None:
    """Run the module."""
    request = call.request(DailyRequest)
    files, plot = call.claim_files("output", "cycle"), call.claim_plot()
    found = daily_totals(request, with_course=bool(plot or "cycle" in files))
    call.write_table(files["output"], found.table())
    if "cycle" in files:
        call.write_table(files["cycle"], found.cycle())
    if plot:
        from tspar.plots.series import plot_course

        course = found.moments, found.course
        plot_course(plot, found.period, course, found.instants, found.quantity)
