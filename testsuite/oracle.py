"""Slow, plain calculations to judge the product by. Nothing here imports tspar."""

import numpy as np
import pandas as pd
import pvlib
import pyproj
from scipy.ndimage import map_coordinates

GEOD = pyproj.Geod(ellps="WGS84")
MOL_PER_WH = 0.0036 / 0.488


def hill(east, north):
    """Return heights [m] of a lopsided hill, 250 m high, at metres from its top."""
    return 500 + 250 * np.exp(-(((east + 0.4 * north) / 220) ** 2) - (north / 170) ** 2)


def sun_track(day, latitude, longitude, minutes):
    """Return the sun's elevation and azimuth [rad] in the middle of each step of a local day."""
    start = pd.Timestamp(day, tz="UTC") - pd.Timedelta(hours=round(longitude / 15))
    times = start + pd.to_timedelta(np.arange(minutes / 2, 1440, minutes), unit="min")
    sun = pvlib.solarposition.get_solarposition(times, latitude, longitude)
    return np.radians(sun["elevation"].to_numpy()), np.radians(sun["azimuth"].to_numpy())


def esra_normal_beam(day, height, elevation, linke):
    """Return the beam [W/m²] as r.sun's manual gives it, for a sun `height` [rad] above 0."""
    top = 1367 * (
        1 + 0.03344 * np.cos(2 * np.pi * pd.Timestamp(day).day_of_year / 365.25 - 0.048869)
    )
    lift = 0.061359 * np.polyval([0.065656, 1.123, 0.1594], height)
    seen = height + lift / np.polyval([277.3971, 28.9344, 1], height)
    m = np.exp(-elevation / 8434.5) * pvlib.atmosphere.get_relative_airmass(
        90 - np.degrees(seen), "kastenyoung1989"
    )
    thin = np.polyval([-0.00013, 0.0065, -0.1202, 1.7513, 6.6296], m)
    return top * np.exp(-0.8662 * linke * m / np.where(m <= 20, thin, 10.4 + 0.718 * m))


def incidence(height, azimuth, slope, aspect):
    """Return the cosine of incidence, or 0 from behind; `aspect` is a compass angle [rad]."""
    across = np.cos(height) * np.sin(slope) * np.cos(azimuth - aspect)
    return np.maximum(np.sin(height) * np.cos(slope) + across, 0)


def plane_beam(day, latitude, longitude, elevation, slope, aspect, linke=3):
    """Return a day's beam [Wh/m²] on a plane with nothing around it; angles in degrees."""
    height, azimuth = sun_track(day, latitude, longitude, 2)
    height, azimuth = height[height > 0], azimuth[height > 0]
    cosine = incidence(height, azimuth, np.radians(slope), np.radians(aspect))
    return (esra_normal_beam(day, height, elevation, linke) * cosine).sum() * 2 / 60


class RayMarch:
    """Daily beam by walking from a cell toward the sun, over bilinear terrain."""

    def __init__(self, mapset, name="dem"):
        self.heights = mapset.read(name)
        self.top = np.nanmax(self.heights)
        self.x, self.y = mapset.centres()
        self.to_degrees = pyproj.Transformer.from_crs(mapset.crs(), 4326, always_xy=True)

    def some_cells(self, count, within=None):
        """Return the rows and columns of seeded random cells whose neighbours all have heights."""
        windows = np.lib.stride_tricks.sliding_window_view(self.heights, (3, 3))
        good = np.pad(np.isfinite(windows.sum(axis=(2, 3))), 1)
        cells = np.argwhere(good if within is None else good & within)
        return np.random.default_rng(1).choice(cells, count, replace=False).T

    def beam(self, day, rows, cols, distance=25_000, minutes=5):
        return np.array(
            [self._beam(day, *cell, distance, minutes) for cell in zip(rows, cols, strict=True)]
        )

    def _beam(self, day, row, col, distance, minutes):
        block = np.s_[row - 1 : row + 2, col - 1 : col + 2]
        lons, lats = self.to_degrees.transform(self.x[block], self.y[block])
        lon, lat, z = lons[1, 1], lats[1, 1], self.heights[row, col]
        slope, aspect, cell = self._plane(lons, lats, self.heights[block])
        height, azimuth = sun_track(day, lat, lon, minutes)
        cosine = incidence(height, azimuth, slope, aspect) * (height > 0)
        height, azimuth, cosine = height[cosine > 0], azimuth[cosine > 0], cosine[cosine > 0]
        light = esra_normal_beam(day, height, z, 3) * cosine * minutes / 60
        total = 0
        for h, a, step_light in zip(height, azimuth, light, strict=True):
            reach = min(distance, (self.top - z) / np.tan(h) + cell)
            along = np.arange(cell / 2, reach, cell / 2)
            end = GEOD.fwd(lon, lat, np.degrees(a), reach)[:2]
            x, y = self.to_degrees.transform(*end, direction="INVERSE")
            down = (y - self.y[row, col]) / (self.y[1, 0] - self.y[0, 0])
            across = (x - self.x[row, col]) / (self.x[0, 1] - self.x[0, 0])
            place = [row + down * along / reach, col + across * along / reach]
            ground = map_coordinates(self.heights, place, order=1, cval=np.nan)
            if not (ground - along**2 / (2 * 6_371_000) > z + along * np.tan(h)).any():
                total += step_light
        return total

    @staticmethod
    def _plane(lons, lats, heights):
        """Fit a plane with Horn's weights; return its slope, aspect and the cell size [m]."""
        centre = np.full(9, lons[1, 1]), np.full(9, lats[1, 1])
        bearing, _, length = GEOD.inv(*centre, lons.ravel(), lats.ravel())
        east, north = length * np.sin(np.radians(bearing)), length * np.cos(np.radians(bearing))
        weight = np.sqrt([1, 2, 1, 2, 4, 2, 1, 2, 1])
        design = np.stack([east, north, np.ones(9)], axis=1) * weight[:, None]
        rise_east, rise_north, _ = np.linalg.lstsq(design, heights.ravel() * weight, rcond=None)[0]
        slope = np.arctan(np.hypot(rise_east, rise_north))
        return slope, np.arctan2(-rise_east, -rise_north), min(length[1], length[3])


def errors(found, expected):
    """Return the bias, mean absolute error and 99th percentile, in % of the expected mean."""
    error = 100 * (found - expected)[np.isfinite(found + expected)] / np.nanmean(expected)
    return error.mean(), np.abs(error).mean(), np.percentile(np.abs(error), 99)
