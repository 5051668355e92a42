"""v.cloud.idw: cloud masks from stations."""

from datetime import datetime, time, timedelta

import numpy as np

from tspar import limits
from tspar.commands.call import Call
from tspar.commands.points import vector_cover
from tspar.errors import TsparError, listing, warn
from tspar.gis.draft import Drafts
from tspar.gis.raster_out import Legend
from tspar.gis.series import MapSeries
from tspar.gis.vector import Vector
from tspar.jobs.cloud_masks import MaskJob, MaskRequest, StationNames, daily_covers
from tspar.model.tile import Output


def run(call: Call) -> None:
    """Run the module."""
    region, request = call.region, call.request(MaskRequest)
    vector = Vector(call.workspace, call["input"], "input", call["layer"])
    limits.check(int(vector.info["points"]), limits.POINTS, "points in input", "Use fewer.")
    categories, x, y = vector.points()
    if region.geography.is_geographic and np.abs(y).max() > 90:
        raise TsparError(f"{vector.source} has latitudes over 90. Are east and north swapped?")
    labels, clear = request.labels, request.clear
    legends = {
        "mask": Legend.of(labels["mask"], vector.name, "grey", (1 - 1 / request.k, 1)),
        "cover": Legend.of(labels["cover"], vector.name, "blues", (0, 1)),
        "corrected": Legend.of(labels["corrected"], clear.name if clear else ""),
    }
    write = _write_days if request.table else _write_one
    write(call, vector, categories, MaskJob(request, x, y, region, call.resources), legends)


def _write_one(
    call: Call, vector: Vector, categories: list[int], job: MaskJob, legends: dict[str, Legend]
) -> None:
    covers = vector_cover(vector, call["column"], "column", categories)
    if np.isnan(covers).all():
        raise TsparError(f"column={call['column']} has no value at any station. Fill it in.")
    if np.isnan(covers).any():
        dropped = np.array(vector.labels(call["key"], "key", categories))[np.isnan(covers)]
        warn(f"Stations with no cloud cover are left out: {listing(dropped)}.")
    names = call.claim_rasters({"mask": "output", "cover": "cover", "corrected": "corrected"})
    drafts = call.drafts(*map(Output, names))
    job.run_once(covers, drafts)
    for key, name in names.items():
        drafts[Output(key)].save(name, legends[key])


def _write_days(
    call: Call, vector: Vector, categories: list[int], job: MaskJob, legends: dict[str, Legend]
) -> None:
    names = vector.texts(call["key"], "key", categories)
    points = StationNames(f"key={call['key']} in {vector.source}", names)
    days, covers = daily_covers(job.request, points)
    starts = [datetime.combine(day, time()) for day in days]
    times = [(start, start + timedelta(1)) for start in starts]
    series = MapSeries(call.workspace, call.outputs, call["strds"], times, "local days")
    job.run_daily(covers, Drafts(series.as_outputs("mask")))
    series.save(legends["mask"])
