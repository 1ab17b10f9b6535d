"""Where the lattice's lines lie: through the starts, the goals and the passages, and evenly in between."""

from __future__ import annotations

import math

import numpy as np

from ...models import Array
from ...problem import Problem
from ..free_space import clear, spatial, walled

ALIKE = 1e-3  # coordinates that differ by less are the same, in pitches
FILLERS = 8  # the places for a line, in each pitch, that nothing asks for
TIGHT = 0.68  # the least share of the pitch to which rows of terminals may narrow it
WIDEST = 3  # the most lines that a passage asks for
# The weights of lines through rows of terminals, and through passages with room for one line and for more.
ROW, DOOR, HALL = 1e3, 10.0, 0.3


def rows(terminals: Array, least: float) -> list[Array]:
    """On each axis, the coordinates of the terminals if they stand in rows `least` apart, and else none."""
    found = []
    for column in np.sort(terminals, axis=0).T:
        distinct = column[np.append(True, np.diff(column) > ALIKE * least)]
        found.append(distinct if (np.diff(distinct) >= (1.0 - 1e-9) * least).all() else np.empty(0))
    return found


def grid_lines(problem: Problem, terminals: Array, box: Array, pitch: float) -> list[Array]:
    """Each axis's lines: about `pitch` apart, or as the rows of `terminals` are, but a separation or more."""
    least = problem.separation.least
    rowed = rows(terminals, least)
    nearest = min(np.diff(each).min(initial=math.inf) for each in rowed)
    if TIGHT * pitch <= nearest < math.inf:
        pitch = nearest / max(1, math.floor(nearest / pitch))
    lines = []
    for axis, (low, high) in enumerate(box.T):
        passages, weights = _passages(problem, axis, pitch)
        fillers = np.linspace(low, high, math.ceil(FILLERS * (high - low) / pitch) + 1)
        # The rows' own pitch carries on beyond and between them.
        origin = rowed[axis][0] if len(rowed[axis]) else (low + high) / 2
        even = origin + pitch * np.arange((low - origin) // pitch, (high - origin) // pitch + 1)
        places = np.concatenate([rowed[axis], passages, even, fillers])
        weights = np.concatenate(
            [np.full(len(rowed[axis]), ROW), weights, np.full(len(even), ALIKE), 0 * fillers]
        )
        within = (places >= low - 1e-9) & (places <= high + 1e-9)
        _, first, same = np.unique(np.rint((places[within] - origin) / (ALIKE * pitch)), True, True)
        lines.append(
            _best_lines(places[within][first], np.bincount(same, weights[within]).astype(float), least, pitch)
        )
    return lines


def _passages(problem: Problem, axis: int, pitch: float) -> tuple[Array, Array]:
    """The lines between obstacles that face each other along `axis`, and their weights."""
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
    lines = middles[free, axis, None] + (shares - 0.5) * openings[free, None]
    return lines[shares < 1.0], np.broadcast_to(np.where(counts == 1, DOOR, HALL), lines.shape)[shares < 1.0]


def _best_lines(places: Array, weights: Array, least: float, pitch: float) -> Array:
    """Of sorted `places`, those with the most weights less the squares of their spacings' errors."""
    merits = weights - np.maximum((places - places[0]) / pitch - 0.5, 0.0) ** 2
    before = np.full(len(places), -1)
    firsts, ends = np.searchsorted(places, places - [[2.0 * pitch + least], [(1.0 - 1e-9) * least]], "right")
    for k in np.flatnonzero(ends > firsts):
        span = slice(firsts[k], ends[k])
        errors = (places[k] - places[span]) / pitch - 1.0
        totals = weights[k] + merits[span] - np.where(errors < 0.0, 4.0, 1.0) * errors**2
        if totals.max() > merits[k]:
            merits[k], before[k] = totals.max(), firsts[k] + totals.argmax()
    chosen = [int((merits - np.maximum((places[-1] - places) / pitch - 0.5, 0.0) ** 2).argmax())]
    while before[chosen[-1]] >= 0:
        chosen.append(before[chosen[-1]])
    return places[chosen[::-1]]
