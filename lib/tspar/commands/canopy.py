"""r.ssr.canopy: sky view and light through the crowns."""

from tspar.commands.call import Call
from tspar.commands.light_maps import MapOutputs, settle_interval, wanted_maps
from tspar.commands.points import sensors_of
from tspar.jobs.canopy_light import CanopyJob, CanopyRequest


def run(call: Call) -> None:
    """Run the module."""
    settle_interval(call)
    call.options["engine"] = "sweep"  # r.sun cannot see through a crown.
    wanted = wanted_maps(call, ("beam", "diffuse", "sky_view", "gap_fraction", "transmittance"))
    job = CanopyJob(call.sky_request(CanopyRequest), wanted, call.region, call.resources)
    maps = MapOutputs(call, job)
    if call["points"]:
        _at_points(call, job)
    maps.run()


def _at_points(call: Call, job: CanopyJob) -> None:
    sensors = sensors_of(call)
    # With nothing else asked of the points, their table goes to standard output.
    if not call["picture"]:
        call.options.setdefault("point_table", "-")
    files, picture = call.claim_files("point_table"), call.claim_plot("picture")
    found = job.at_points(sensors)
    if files:
        call.write_table(files["point_table"], found.table())
    if picture:
        from tspar.plots.hemisphere import plot_hemispheres

        longitude, latitude = call.region.geography.to_lonlat(sensors.x, sensors.y)
        views = zip(found.ids, found.sky_views, strict=True)
        titles = [f"{name}: sky view {view:.2f}" for name, view in views]
        dates = job.lighting.request.period.dates
        plot_hemispheres(picture, titles, found.skies, latitude, longitude, dates)
