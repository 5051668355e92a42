"""m.tspar.station: daily totals and cloud cover from logger files."""

from tspar.commands.call import Call
from tspar.jobs.station_days import StationRequest, station_days
from tspar.tables.write import write_json


def run(call: Call) -> None:
    """Run the module."""
    request = call.sky_request(StationRequest)
    files, plot = call.claim_files("output", "report", "shade"), call.claim_plot()
    found = station_days(
        request, call.resources, for_shade="shade" in files, for_report="report" in files
    )
    call.write_table(files["output"], found.table())
    if "shade" in files:
        call.write_table(files["shade"], found.shade())
    if "report" in files:
        write_json(files["report"], found.report())
    if plot:
        from tspar.plots.station import plot_station

        plot_station(plot, found.days, found.clear, found.covers, found.findings["envelope"])
