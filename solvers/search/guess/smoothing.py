"""Rounds the corners of the routes of agents with inertia, and keeps each on its side of everything."""

from __future__ import annotations

import math

import numpy as np

from ...compiler import kernel
from ...models import Array
from ...problem import Problem
from ...problem.limits import Obstacles
from .scene import room, walled

SWEEPS = 40
NARROWING = 0.93  # of the bumps from sweep to sweep: narrow ones always fit, and wide ones are smooth
MARGIN = 0.1  # kept on every distance where the routes have it, in separations
SETTLED = 0.2  # the share of the margin that may be missing at the end
OVERSHOOT = 1.3  # of each push, which saves sweeps


def rounded(problem: Problem, routes: Array, half: int, leashes: Array) -> Array:
    """`routes` (M, samples, 3) after two moving averages over `half` samples to either side.

    No sample ends farther from its route than its leash (M, samples). The ends stay.
    """
    smooth = routes
    for _ in range(2):
        padded = np.pad(smooth, ((0, 0), (half + 1, half), (0, 0)), "reflect", reflect_type="odd")
        sums = padded.cumsum(axis=1)
        smooth = (sums[:, 2 * half + 1 :] - sums[:, : -2 * half - 1]) / (2 * half + 1)
    extent = float(np.ptp(routes, axis=(0, 1)).max()) or 1.0
    least = problem.separation.least
    margin = MARGIN * (least or problem.obstacles.clearance or MARGIN * extent)
    obstacles, shifts = walled(problem.obstacles, problem.arena.box, extent), smooth - routes
    stride = float(np.linalg.norm(np.diff(routes, axis=1), axis=-1).max()) or 1.0
    for sweep in range(SWEEPS):
        width = max(1.0, 3.0 * half * NARROWING**sweep)
        sight = margin + float(np.linalg.norm(shifts, axis=-1).max())
        if (
            _push_back(obstacles, least, margin, routes, leashes, width, sight, stride, shifts)
            <= SETTLED * margin
        ):
            break
    off = np.linalg.norm(shifts, axis=-1)
    loose = off > leashes
    shifts[loose] *= (leashes[loose] / off[loose])[:, None]
    return routes + shifts


def _bump(shifts: Array, i: int, k: int, width: float, x: float, y: float, z: float) -> None:
    """Move sample k of agent i, and those within `width` of it less and less."""
    last = shifts.shape[1] - 1
    before, after = min(width, k), min(width, last - k)
    for sample in range(k - math.ceil(before) + 1, k + math.ceil(after)):
        away = (sample - k) / (before if sample < k else after)
        share = OVERSHOOT * (1.0 - away * away) ** 3
        shifts[i, sample, 0] += share * x
        shifts[i, sample, 1] += share * y
        shifts[i, sample, 2] += share * z


def _along(shifts: Array, i: int, k: int, a: float, b: float, c: float) -> float:
    return a * shifts[i, k, 0] + b * shifts[i, k, 1] + c * shifts[i, k, 2]


@kernel
def _push_back(
    obstacles: Obstacles,
    least: float,
    margin: float,
    routes: Array,
    leashes: Array,
    width: float,
    sight: float,
    stride: float,
    shifts: Array,
) -> float:
    """One sweep of bumps, which returns the largest.

    A plane parts each sample of a route from each obstacle and each other agent. Its shift stays behind it.
    Samples are at most `stride` apart, and those that have more room than `sight` are skipped.
    """
    worst, last = 0.0, routes.shape[1] - 1
    for i in range(len(routes)):
        for o in range(len(obstacles.radii)):
            k = 1
            while k < last:
                spare, a, b, c = room(obstacles, o, routes[i, k, 0], routes[i, k, 1], routes[i, k, 2])
                lack = min(margin - spare, 0.0) - _along(shifts, i, k, a, b, c)
                if lack > 0.0:
                    worst = max(worst, lack)
                    _bump(shifts, i, k, width, lack * a, lack * b, lack * c)
                k += max(1, int(min((spare - sight) / stride, last)))
        for j in range(i if least > 0.0 else 0):
            k = 1
            while k < last:
                a, b = routes[i, k, 0] - routes[j, k, 0], routes[i, k, 1] - routes[j, k, 1]
                c = routes[i, k, 2] - routes[j, k, 2]
                gap = math.sqrt(a * a + b * b + c * c)
                closing = (_along(shifts, j, k, a, b, c) - _along(shifts, i, k, a, b, c)) / gap
                lack = min(least + margin - gap, 0.0) + closing
                if lack > 0.0:
                    worst, share = max(worst, lack), 0.5 * lack / gap
                    _bump(shifts, i, k, width, share * a, share * b, share * c)
                    _bump(shifts, j, k, width, -share * a, -share * b, -share * c)
                k += max(1, int(min((0.5 * (gap - least) - sight) / stride, last)))
        for k in range(1, last):
            a, b, c = shifts[i, k, 0], shifts[i, k, 1], shifts[i, k, 2]
            off = math.sqrt(a * a + b * b + c * c)
            if off > leashes[i, k]:
                worst, share = max(worst, off - leashes[i, k]), leashes[i, k] / off - 1.0
                _bump(shifts, i, k, width, share * a, share * b, share * c)
    return worst
