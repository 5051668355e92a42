"""Maps of light on the bare ground: r.tspar.area, and `tspar.terrain_light`."""

from types import MappingProxyType

from tspar.jobs.light_maps import MapJob
from tspar.model.terrain_light import TerrainLight


class TerrainJob(MapJob):
    """Light and its parts, hours of sun, and the sky view."""

    titles = MappingProxyType(
        {
            "total": "{}",
            "beam": "{} (beam)",
            "diffuse": "{} (diffuse)",
            "reflected": "{} (reflected)",
            "sun_hours": "Hours of direct sun",
        }
    )

    def model(self) -> TerrainLight:
        """Return the model of open terrain."""
        names = self.wanted.light
        totals = self._totals(names) if names else None
        return TerrainLight(totals, "sky_view" in self.wanted.whole, self._level)
