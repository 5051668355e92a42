"""r.cloud.fraction: cloud fractions, shadows and light from one sighting of the clouds."""

from datetime import UTC, datetime

import numpy as np

from tspar import __version__
from tspar.cloud.irradiance import CloudState, irradiance
from tspar.commands.common.cloud_maps import AirOptions, CloudMaps, cloud_bands
from tspar.commands.common.options import Options
from tspar.commands.common.terrain import check_covers
from tspar.commands.common.tile import check_mask, unmasked
from tspar.errors import TsparError
from tspar.gis import messages
from tspar.gis.canvas import Canvas
from tspar.gis.outputs import Outputs
from tspar.gis.raster import Raster
from tspar.gis.raster_out import Legend
from tspar.gis.workspace import Workspace
from tspar.sun.periods import YEARS
from tspar.sun.position import local_sun
from tspar.units import Quantity

_FRACTIONS = {
    "hemispheric": "Hemispheric cloud fraction",
    "regional": "Regional cloud fraction",
    "hidden": "Sun hidden by cloud",
}


def run(options: Options) -> None:
    """Run the module."""
    moment = _moment(options["time"]) if options["time"] else None
    quantity = Quantity(options["quantity"])
    with Workspace() as workspace:
        region, geography, mask = workspace.region, workspace.geography, Raster.mask(workspace)
        workspace.check_size()
        maps = CloudMaps.checked(workspace, options, options["thickness"], options["base"])
        air = AirOptions(workspace, options)
        outputs = Outputs(workspace, [maps.thickness.name, maps.base.name, *air.inputs])
        names = {o: outputs.raster(o, options[o]) for o in options.given(*_FRACTIONS, "irradiance")}
        outputs.check_room(region.box.cells)
        check_mask(mask, region)
        if not options.flag("n"):
            check_covers(maps.thickness, region)
        canvases = {option: Canvas(workspace, region) for option in names}
        progress = messages.Progress(region.box.cells)
        for box, clouds_of in cloud_bands(workspace, options):
            part = region.part(box)
            clouds = CloudState(
                *(f.ravel() for f in clouds_of(maps, moment.timestamp() if moment else None))
            )
            results = clouds._asdict()
            if moment and "irradiance" in names:
                frames = geography.frames(region, box)
                sun = local_sun(np.array([moment.timestamp()]), frames.latitude, frames.longitude)
                light = irradiance(
                    clouds,
                    np.nan_to_num(sun[2].ravel()),
                    moment.date(),
                    air.on(part),
                    quantity.name,
                )
                results["irradiance"] = light
            shown = unmasked(mask, part).ravel()
            for option, canvas in canvases.items():
                canvas.paint(box, np.where(shown, results[option], np.nan))
            progress.advance(box.cells)
        notes, source = (f"r.tspar {__version__}",), maps.thickness.name
        legends = {
            o: Legend(t, "fraction", notes, source, "blues", (0, 1)) for o, t in _FRACTIONS.items()
        }
        legends["irradiance"] = Legend(
            f"{quantity.label}, {moment}", quantity.rate_unit, notes, source
        )
        for option, canvas in canvases.items():
            canvas.save(names[option], legends[option])
        outputs.publish()


def _moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None or moment.year not in YEARS:
        raise TsparError(
            f"time={text}: give a date, a time and its offset, as in 2025-12-21T02:30Z."
        )
    return moment.astimezone(UTC)
