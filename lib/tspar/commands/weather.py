"""m.tspar.weather: a weather file from records, NetCDF files or a dataset."""

from tspar.commands.call import Call
from tspar.errors import TsparError
from tspar.jobs.records import RecordRequest
from tspar.jobs.weather_file import WeatherRequest, read_weather
from tspar.tables.write import write_json
from tspar.weather import file


def run(call: Call) -> None:
    """Run the module."""
    if call["output"] == "-":
        raise TsparError("output=-: a weather file is NetCDF, and not text. Name a file.")
    record = call.request(RecordRequest, **({} if call["input"] else {"input": ()}))
    request = call.request(WeatherRequest, record=record)
    files, plot = call.claim_files("output", "report"), call.claim_plot()
    report = read_weather(request, call.region if "r" in call.flags else None, call.resources)
    file.write(report.made.weather, files["output"])
    if "report" in files:
        write_json(files["report"], report.as_json())
    if plot:
        from tspar.plots.weather import plot_weather

        plot_weather(plot, report)
