"""Where the lattice's lines lie: through the starts, the goals and the passages, and evenly in between."""

from __future__ import annotations

import math

import numpy as np

from ....models import Array
from ....problem import Problem
from ..scene import clear, spatial, walled

ALIKE = 1e-3  # coordinates that differ by less are the same, in pitches
FILLERS = 8  # the places for a line, in each pitch, that nothing asks for
TIGHT = 0.68  # the least share of the pitch to which rows of pins may narrow it
WIDEST = 3  # the most lanes of a passage that asks for lines
PIN, DOOR, LANE = 1e3, 10.0, 0.3  # the votes of pins in rows, and of passages with one lane and with more


def rows(pins: Array, least: float) -> list[Array]:
    """On each axis, the coordinates of the pins if they stand in rows `least` apart, and else none."""
    found = []
    for column in np.sort(pins, axis=0).T:
        distinct = column[np.append(True, np.diff(column) > ALIKE * least)]
        found.append(distinct if (np.diff(distinct) >= (1.0 - 1e-9) * least).all() else np.empty(0))
    return found


def streets(problem: Problem, pins: Array, box: Array, pitch: float) -> list[Array]:
    """Each axis's lines: about `pitch` apart, or as the rows of `pins` are, but a separation or more."""
    least = problem.separation.least
    pinned = rows(pins, least)
    nearest = min(np.diff(each).min(initial=math.inf) for each in pinned)
    if TIGHT * pitch <= nearest < math.inf:
        pitch = nearest / max(1, math.floor(nearest / pitch))
    lines = []
    for axis, (low, high) in enumerate(box.T):
        lanes, votes = _passages(problem, axis, pitch)
        fillers = np.linspace(low, high, math.ceil(FILLERS * (high - low) / pitch) + 1)
        # The rows' own pitch carries on beyond and between them.
        origin = pinned[axis][0] if len(pinned[axis]) else (low + high) / 2
        even = origin + pitch * np.arange((low - origin) // pitch, (high - origin) // pitch + 1)
        places = np.concatenate([pinned[axis], lanes, even, fillers])
        votes = np.concatenate(
            [np.full(len(pinned[axis]), PIN), votes, np.full(len(even), ALIKE), 0 * fillers]
        )
        within = (places >= low - 1e-9) & (places <= high + 1e-9)
        _, first, same = np.unique(np.rint((places[within] - origin) / (ALIKE * pitch)), True, True)
        lines.append(
            _elect(places[within][first], np.bincount(same, votes[within]).astype(float), least, pitch)
        )
    return lines


def _passages(problem: Problem, axis: int, pitch: float) -> tuple[Array, Array]:
    """The lanes between obstacles that face each other along `axis`, and their votes."""
    clearance = problem.obstacles.clearance
    lows, highs = walled(problem.obstacles, problem.arena.box, pitch).bounding_boxes()
    order, width = np.argsort(lows[:, axis]), max(pitch, 2.0 * clearance) * (1.0 - ALIKE)
    lows, highs = lows[order], highs[order]
    reach = np.array([[-1e-9], [(WIDEST + 1) * width - 2.0 * clearance]])
    firsts, ends = np.searchsorted(lows[:, axis], highs[:, axis] + reach)
    one = np.repeat(np.arange(len(lows)), ends - firsts)
    other = np.arange(len(one)) - np.repeat(np.cumsum(ends - firsts) - ends, ends - firsts)
    low, high = np.maximum(lows[one], lows[other]), np.minimum(highs[one], highs[other])
    facing = np.delete(low <= high, axis, axis=1).all(axis=1) & np.isfinite(low - high).all(axis=1)
    low, high = low[facing], high[facing]
    middles, openings = (low + high) / 2, (low - high)[:, axis] + 2.0 * clearance
    free = clear(problem.obstacles, spatial(middles), spatial(middles), np.full(len(middles), -1e-9))
    counts = np.maximum(openings // width, 1.0)[free, None]
    shares = (np.arange(WIDEST) + 0.5) / counts
    lanes = middles[free, axis, None] + (shares - 0.5) * openings[free, None]
    return lanes[shares < 1.0], np.broadcast_to(np.where(counts == 1, DOOR, LANE), lanes.shape)[shares < 1.0]


def _elect(places: Array, votes: Array, least: float, pitch: float) -> Array:
    """Of sorted `places`, those with the most votes less the squares of their spacings' errors."""
    merits = votes - np.maximum((places - places[0]) / pitch - 0.5, 0.0) ** 2
    before = np.full(len(places), -1)
    firsts, ends = np.searchsorted(places, places - [[2.0 * pitch + least], [(1.0 - 1e-9) * least]], "right")
    for k in np.flatnonzero(ends > firsts):
        span = slice(firsts[k], ends[k])
        errors = (places[k] - places[span]) / pitch - 1.0
        offers = votes[k] + merits[span] - np.where(errors < 0.0, 4.0, 1.0) * errors**2
        if offers.max() > merits[k]:
            merits[k], before[k] = offers.max(), firsts[k] + offers.argmax()
    chosen = [int((merits - np.maximum((places[-1] - places) / pitch - 0.5, 0.0) ** 2).argmax())]
    while before[chosen[-1]] >= 0:
        chosen.append(before[chosen[-1]])
    return places[chosen[::-1]]
