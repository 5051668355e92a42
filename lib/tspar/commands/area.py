"""r.tspar.area: maps of light over terrain."""

from tspar.commands.common.mapping import MapRun, parse_map_request
from tspar.commands.common.options import Options
from tspar.gis.workspace import Workspace
from tspar.model.terrain_light import TerrainLight
from tspar.sky.clear import COMPONENTS

_TITLES = {
    "output": "{}",
    "beam": "{} (beam)",
    "diffuse": "{} (diffuse)",
    "reflected": "{} (reflected)",
    "sun_hours": "Hours of direct sun",
}


def run(options: Options) -> None:
    """Run the module."""
    request = parse_map_request(options)
    with Workspace(request.nprocs) as workspace:
        job = MapRun(workspace, options, request, COMPONENTS)
        job.claim()
        job.compute(TerrainLight(job.totals_if_wanted(), bool(options["sky_view"])), [job.heights])
        job.save(_TITLES)
