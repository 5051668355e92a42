"""m.tspar.calibrate: a clear sky fitted to stations' records."""

from tspar.commands.call import Call
from tspar.jobs.calibration import CalibrationRequest, calibrate
from tspar.station.fit import PARAMETERS
from tspar.tables.write import write_json


def run(call: Call) -> None:
    """Run the module."""
    request = call.sky_request(CalibrationRequest, fixed=frozenset(call.given(*PARAMETERS)))
    files, plot = call.claim_files("output", "report"), call.claim_plot()
    found = calibrate(request, call.resources)
    write_json(files["output"], found.document)
    if "report" in files:
        write_json(files["report"], found.report)
    if plot:
        from tspar.plots.station import plot_calibration

        plot_calibration(plot, found.clear, found.before, found.predicted)
