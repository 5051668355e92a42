"""The light that surfaces get while the sun clears their skyline, without stepping through time.

Along each of the sun's tracks, a table holds the light summed up to every time. A skyline is
drawn in declination and hour angle, where tracks are straight. Wherever it crosses one, the sun
rises or sets, and the table's value there is taken off or added. So a surface costs about two
look-ups a track, and its shadows begin when they do, not at the nearest time step.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tspar.arrays import Array
from tspar.compiled import fast_helper, helper, kernel
from tspar.fastmath import HALF, HALF_PI, ONE, TINY, ZERO, arctan2, f32, sine
from tspar.lanes import WIDTH, Lanes, filled, greater, halves, lesser, load, load_halves, store
from tspar.sky.steps import Daylight
from tspar.sun.tracks import SunTracks
from tspar.terrain.sites import DIRECTIONS, HORIZON_UNIT, Sites, compass
from tspar.units import SECONDS_PER_DAY

#: The quantities in a table; two times of them fill the lanes. The hours of sun come after them.
ROWS = HOURS = WIDTH // 2
# Sines of declination are told apart in so many levels, up to the highest.
_LEVELS, _HIGHEST = 8192, 0.41
# A longer side of a skyline [rad] is drawn in pieces, since it bends in the new coordinates.
_STRAIGHT = f32(0.07)
_MOST_PIECES = int(np.pi / 2 / _STRAIGHT) + 1
_UNIT, _PER_TURN = f32(HORIZON_UNIT), f32(1 / (2 * np.pi))
# A track's number, its sine of declination, its middle [turns], its steps in a turn, its hours.
_NUMBER, _SINE, _MIDDLE, _PACE, _ALL_HOURS = range(5)
# A crossing's track, the step on it, 1 if the sun sets or else -1, and whole turns to add.
# Then the share of its step that has passed, times that sign, and the step's entry in a table.
_TRACK, _STEP, _SIGN, _TURNS, _LATE, _ENTRY, _CROSSING_FIELDS = range(7)
# Adding this rounds a single-precision number to a whole one.
_ROUNDER = f32(3 << 22)
# A corner of a skyline: the sine and cosine of its azimuth, and its elevation [rad]. Then the
# sine of its declination, its hour angle [turns] to either side of noon, and its level.
_EAST, _NORTH, _ELEVATION, _DECLINATION, _FROM_NOON, _LEVEL, _CORNER_FIELDS = range(7)


def running_sums(daylight: Daylight, light: Array) -> Array:
    """Return the sums of some `light`, shape (ROWS, steps), in steps along tracks.

    The table has the shape (edges of steps, tracks, ROWS), as a skyline crosses neighbouring
    tracks at nearly the same time. The last edge stands twice, so that it too has a next.
    """
    tracks = daylight.steps.count
    table = np.empty((len(daylight.steps.times) // tracks + 2, tracks, ROWS), np.float32)
    _accumulate(np.ascontiguousarray(light, np.float32), daylight.index, table)
    return table


@kernel
def _accumulate(light: Array, index: Array, table: Array) -> None:
    steps, number = len(table) - 2, 0
    for track in range(table.shape[1]):
        for row in range(ROWS):
            table[0, track, row] = ZERO
        for step in range(steps + 1):
            is_day = step < steps and number < len(index) and index[number] == track * steps + step
            for row in range(ROWS):
                more = light[row, number] if is_day else ZERO
                table[step + 1, track, row] = table[step, track, row] + more
            number += is_day


class Crossings(NamedTuple):
    """The `tracks` as the kernel takes them, their `owners`, and the number `below` each level."""

    tracks: Array
    owners: Array
    below: Array
    count_of_sums: int

    @classmethod
    def of(cls, tracks: SunTracks, steps: int) -> "Crossings":
        """Prepare tracks whose tables have so many `steps`."""
        sine, pace = np.sin(tracks.declination), steps * SECONDS_PER_DAY / tracks.seconds
        levels = (np.arange(_LEVELS + 1) + 0.5) * (2 * _HIGHEST / _LEVELS) - _HIGHEST
        fields = np.array([np.arange(len(tracks)), sine, tracks.middle, pace, tracks.hours])
        fields = np.pad(fields, ((0, 0), (0, WIDTH)))
        return cls(fields, tracks.owner, np.searchsorted(sine, levels), tracks.count)

    def sunlit(
        self,
        skylines: "Skylines",
        own: Array,
        tables: tuple[Array, ...],
        weights: Array,
        *,
        hours: bool,
    ) -> Array:
        """Return what the sites `own` get of a blend of `tables`, shape (sites, sums, ROWS + 1).

        `weights` has the shape (sites, tables). The hours of sun are 0 unless `hours` are wanted.
        """
        tracks, longitude = self.tracks.copy(), skylines.longitude[own[0]]
        tracks[_MIDDLE] = (tracks[_MIDDLE] + longitude + 0.5) % 1 - 0.5
        # A whole vector is stored for each sum, so the last needs room beyond.
        out = np.empty((len(own) + 1, self.count_of_sums, ROWS + 1), np.float32)
        sky = tables, weights, tracks.astype(np.float32), self.owners, self.below
        _sum_sunlit(*skylines, longitude, own, *sky, hours, out)
        return out[:-1]


class Skylines(NamedTuple):
    """Some sites as the kernel takes them: `latitude` in radians, and `longitude` in turns."""

    horizon: Array
    compass: Array
    normal: Array
    latitude: Array
    longitude: Array

    @classmethod
    def of(cls, sites: Sites) -> "Skylines":
        """Prepare sites. Their own planes need the usual directions at least, with due south."""
        horizon, count = sites.horizon, len(sites.horizon)
        if count < DIRECTIONS or count % 2:
            parts = 2 * math.ceil(DIRECTIONS / count / 2)
            shares = np.arange(parts, dtype=np.float32)[:, None] / parts
            finer = horizon[:, None] * (1 - shares) + np.roll(horizon, -1, 0)[:, None] * shares
            horizon = np.rint(finer).astype(np.uint16).reshape(count * parts, -1)
        normal = np.ascontiguousarray(sites.normal, np.float32)
        place = np.radians(sites.latitude), sites.longitude / 360
        return cls(np.ascontiguousarray(horizon), compass(len(horizon)), normal, *place)


@kernel
def _sum_sunlit(
    horizon: Array,
    ways: Array,
    normal: Array,
    latitude: Array,
    longitude: Array,
    meridian: float,
    sites: Array,
    tables: tuple[Array, ...],
    weights: Array,
    tracks: Array,
    owners: Array,
    below: Array,
    counts_hours: bool,
    out: Array,
) -> None:
    skyline = np.empty((2, len(horizon)), np.float32)
    corners = np.zeros((_CORNER_FIELDS, len(horizon) * _MOST_PIECES + WIDTH), np.float32)
    crossings = np.zeros((_CROSSING_FIELDS, 4 * tracks.shape[1]), np.float32)
    sums, hours = np.zeros((out.shape[1], WIDTH), np.float32), np.zeros(out.shape[1], np.float64)
    steps = f32(len(tables[0]) - 2)
    for number in range(len(sites)):
        site = sites[number]
        _find_skyline(horizon, ways, normal, site, skyline)
        south, count = _draw(skyline, ways, corners)
        _to_equator(corners, count, latitude[site])
        east = f32(longitude[site] - meridian - np.rint(longitude[site] - meridian))
        sky = (
            tables,
            weights[number],
            tracks[_ALL_HOURS, : len(owners) * counts_hours],
            owners,
            sums,
            hours,
        )
        listed = _list_midnights(corners, south, below, steps, crossings)
        for corner in range(count - 1):
            if listed > 3 * tracks.shape[1]:
                _add(crossings, listed, *sky)
                listed = 0
            side = -ONE if corner < south else ONE
            listed = _list_crossings(
                corners, corner, side, east, tracks, below, steps, crossings, listed
            )
        _add(crossings, listed, *sky)
        for term in range(len(hours)):
            at = term * WIDTH
            both = load(sums, at) + load_halves(sums, at + ROWS, at)
            store(out, (number * len(hours) + term) * (ROWS + 1), both)
            store(sums, at, filled(ZERO))
            out[number, term, HOURS], hours[term] = max(hours[term], 0), 0


@helper
def _find_skyline(horizon: Array, ways: Array, normal: Array, site: int, out: Array) -> None:
    """Put into `out` a site's horizon and its own plane [rad], whose higher is its skyline."""
    east, north, up = normal[0, site], normal[1, site], normal[2, site]
    for i in range(len(horizon)):
        out[0, i] = f32(horizon[i, site]) * _UNIT
    for i in range(len(horizon)):
        out[1, i] = arctan2(-east * ways[0, i] - north * ways[1, i], up)


@helper
def _draw(skyline: Array, ways: Array, corners: Array) -> tuple[int, int]:
    """List a skyline's corners from north round to north; return the south's number, and all."""
    count, south, directions = 0, 0, skyline.shape[1]
    for i in range(directions):
        after, at = np.uint64(i + 1 if i + 1 < directions else 0), np.uint64(count)
        south = count if 2 * i == directions else south
        corners[_EAST, at], corners[_NORTH, at] = ways[0, i], ways[1, i]
        corners[_ELEVATION, at] = max(skyline[0, i], skyline[1, i])
        rise = abs(max(skyline[0, after], skyline[1, after]) - corners[_ELEVATION, at])
        count += 1
        if rise > _STRAIGHT:
            pieces = int(rise / _STRAIGHT) + 1
            for piece in range(1, pieces):
                way = i, after, f32(piece) / f32(pieces)
                corners[_EAST, count] = _between(ways[0], *way)
                corners[_NORTH, count] = _between(ways[1], *way)
                own = _between(skyline[0], *way), _between(skyline[1], *way)
                corners[_ELEVATION, count] = max(own[0], own[1])
                count += 1
    for field in (_EAST, _NORTH, _ELEVATION):
        corners[field, count] = corners[field, 0]
    return south, count + 1


@helper
def _between(values: Array, first: int, second: Any, share: float) -> Any:
    return values[first] + share * (values[second] - values[first])


@helper
def _to_equator(corners: Array, count: int, latitude: float) -> None:
    sin, cos = f32(math.sin(latitude)), f32(math.cos(latitude))
    # Whole vectors are sooner done than a few numbers alone.
    for i in range((count + WIDTH - 1) // WIDTH * WIDTH):
        up, level = sine(corners[_ELEVATION, i]), sine(HALF_PI - corners[_ELEVATION, i])
        east, north = level * corners[_EAST, i], level * corners[_NORTH, i]
        corners[_DECLINATION, i] = height = sin * up + cos * north
        corners[_FROM_NOON, i] = arctan2(abs(east), cos * up - sin * north) * _PER_TURN
        share = min(max(height * f32(0.5 / _HIGHEST) + HALF, ZERO), ONE)
        corners[_LEVEL, i] = share * f32(_LEVELS)


@helper
def _list_midnights(corners: Array, south: int, below: Array, steps: float, out: Array) -> int:
    """List the tracks on which the sun shines at midnight, without having risen; count them."""
    first = last = 0
    if corners[_FROM_NOON, 0] > 0.25:
        first, last = below[np.uint64(corners[_LEVEL, 0])], below[-1]
    elif corners[_FROM_NOON, south] > 0.25:
        last = below[np.uint64(corners[_LEVEL, south])]
    for at in range(last - first):
        out[_TRACK, at], out[_STEP, at], out[_SIGN, at], out[_TURNS, at] = first + at, steps, 1, 0
    return last - first


@helper
def _list_crossings(
    corners: Array,
    corner: int,
    side: float,
    east: float,
    tracks: Array,
    below: Array,
    steps: float,
    out: Array,
    listed: int,
) -> int:
    """List the crossings from one `corner` to the next after those `listed`; count them all.

    The corner is on one `side` of noon, at a site so many turns `east` of the tracks' meridian.
    """
    here, there = np.uint64(corner), np.uint64(corner + 1)
    before, after = (
        below[np.uint64(corners[_LEVEL, here])],
        below[np.uint64(corners[_LEVEL, there])],
    )
    if before == after:
        return listed
    # Going round clockwise, a skyline falls through a track where the sun rises.
    sign, height = ONE if after > before else -ONE, corners[_DECLINATION, here]
    per_height = sign / max(abs(corners[_DECLINATION, there] - height), TINY)
    start, span = corners[_FROM_NOON, here], corners[_FROM_NOON, there] - corners[_FROM_NOON, here]
    first, count = min(before, after), abs(after - before)
    source, target = tracks.shape[1], out.shape[1]
    for done in range(0, count, WIDTH):
        track, at = first + done, listed + done
        share = (load(tracks, _SINE * source + track) - height) * per_height
        time = lesser(greater(share, ZERO), ONE) * (side * span) + (side * start - east)
        time = time - load(tracks, _MIDDLE * source + track)
        turns = (time + _ROUNDER) - _ROUNDER
        step = (time - turns) * load(tracks, _PACE * source + track) + steps * HALF
        store(out, _TRACK * target + at, load(tracks, _NUMBER * source + track))
        store(out, _STEP * target + at, lesser(greater(step, ZERO), steps))
        store(out, _SIGN * target + at, filled(sign))
        store(out, _TURNS * target + at, turns)
    return int(listed + count)


@helper
def _add(
    crossings: Array,
    count: int,
    tables: tuple[Array, ...],
    weights: Array,
    all_hours: Array,
    owners: Array,
    sums: Array,
    hours: Array,
) -> None:
    """Add the light up to each crossing, and any hours."""
    steps, edge = len(tables[0]) - 2, tables[0].shape[1] * ROWS
    is_plain = not len(all_hours)
    for i in range((count + WIDTH - 1) // WIDTH * WIDTH):
        step = np.floor(crossings[_STEP, i])
        crossings[_LATE, i] = (crossings[_STEP, i] - step) * crossings[_SIGN, i]
        crossings[_ENTRY, i] = step * f32(tables[0].shape[1]) + crossings[_TRACK, i]
    _add_within_turns(crossings, count, tables, weights, owners, sums)
    for i in range(count):
        is_plain &= crossings[_TURNS, i] == ZERO
    for i in range(0 if is_plain else count):
        track, sign = np.uint32(crossings[_TRACK, i]), crossings[_SIGN, i]
        term, step, turns = np.uint64(owners[track]), crossings[_STEP, i], crossings[_TURNS, i]
        if turns:
            whole = _blend(tables, weights, steps * edge + int(track) * ROWS, edge)
            at = int(term) * WIDTH
            store(sums, at, whole * halves(sign * turns, ZERO) + load(sums, at))
        if len(all_hours):
            hours[term] += sign * (step * f32(1 / steps) + turns) * all_hours[track]


@fast_helper
def _add_within_turns(
    crossings: Array,
    count: int,
    tables: tuple[Array, ...],
    weights: Array,
    owners: Array,
    sums: Array,
) -> None:
    """Add the light since each track began. The halves of a sum hold the edges of a step.

    Most of a long period's time goes here, so the loop has no branch and little to keep in hand.
    """
    edge = tables[0].shape[1] * ROWS
    for i in range(count):
        at, late = owners[np.uint32(crossings[_TRACK, i])] * WIDTH, crossings[_LATE, i]
        light = _blend(tables, weights, int(crossings[_ENTRY, i]) * ROWS, edge)
        store(sums, at, light * halves(crossings[_SIGN, i] - late, late) + load(sums, at))


@helper
def _blend(tables: tuple[Array, ...], weights: Array, at: int, edge: int) -> Lanes:
    blend: Lanes = load_halves(tables[0], at, at + edge) * weights[0]
    for corner in range(1, len(tables)):
        blend = blend + load_halves(tables[corner], at, at + edge) * weights[corner]
    return blend
