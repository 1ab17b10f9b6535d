"""The plane that keeps one step's sweep off one obstacle. `passing` says what a sweep is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...kernels.shape import NP, stack
from ...kernels.vectors import dot, larger, normalise
from ...models import Array
from ..shapes import Shapes, signed_distance, support
from .passing import FAR, closest_approach, cover_start, edge_of, half_steps, overhang, sidestep
from .terms import OPPOSED

TIE_BREAK = 1e-3  # of the least distance, by which a pass leans right. No more: that side may be a dead end


class Passing(NamedTuple):
    """One obstacle, as an agent on one time grid has to pass it."""

    shapes: Shapes
    o: int  # which of them
    least: float  # distance from its core
    incursion: float  # how much nearer the lines between steps may come
    margin: float
    dt: float


def tangent(passing: Passing, path: Array, k: int, normal: Array) -> float:
    """Writes a normal, and returns the offset for which `normal . position >= offset` clears the obstacle."""
    shapes, o, least, incursion, margin, dt = passing
    position, halves, size = path[k], stack(2, NP), 0.0
    half_steps(path, k, halves)
    if k == 1:
        outward(passing, 0, path[0], normal)
        cover_start(halves, normal)
    for c in range(NP):
        size += shapes.half_sizes[o, c]
    if size == 0.0:  # a ball, which is passed as another agent is
        for c in range(NP):
            normal[c] = position[c] - shapes.centers[o, c]
        swept = closest_approach(normal, halves, least, incursion)
        sidestep(normal, halves, least, TIE_BREAK)
        normalise(normal)
    elif margin == 0.0 and beside_face(passing, path, k, normal):
        swept = False
    else:
        distance = outward(passing, k, position, normal)
        behind = overhang(halves, normal)
        swept = behind > incursion and distance - behind <= FAR * least + margin
        swept = swept and best_side(passing, k, position, halves, distance - incursion, normal)
    lift = larger(0.0, overhang(halves, normal) - incursion) if swept else 0.0
    return support(shapes, o, k * dt, normal) + least + lift


def outward(passing: Passing, k: int, point: Array, normal: Array) -> float:
    """The signed distance to the core at step k. Writes the direction in which it grows."""
    x, y, z = point[0], point[1], point[NP - 1]
    distance, normal[0], normal[1], up = signed_distance(passing.shapes, passing.o, k * passing.dt, x, y, z)
    if NP > 2:
        normal[NP - 1] = up
    return distance + passing.shapes.radii[passing.o]


def beside_face(passing: Passing, path: Array, k: int, normal: Array) -> bool:
    """Whether the two steps before k, or the two after, lie along one flat face. If so, writes its normal.

    With no margin, a step in a gap is held fast. Its line to the next one is clear only if that keeps to the
    same plane.
    """
    other = stack(1, NP)[0]
    for side in (-1, 1):
        if 0 <= k + 2 * side < len(path):
            outward(passing, k + side, path[k + side], normal)
            outward(passing, k + 2 * side, path[k + 2 * side], other)
            if dot(normal, other) > 1.0 - 1e-15:
                return True
    return False


def best_side(passing: Passing, k: int, position: Array, halves: Array, enough: float, normal: Array) -> bool:
    """Turns `normal` to leave the widest gap between a sweep and a core, if that is less than `enough`.

    That normal points from the core to a corner of the sweep, or is square to one of its sides. A sweep
    right through the core must leave sideways: pushed back or ahead, it would pass the jump to the next step.
    """
    ends, best, trial = stack(2, NP), stack(1, NP)[0], stack(1, NP)[0]
    begin, along, most = stack(1, NP)[0], stack(1, NP)[0], -np.inf
    for end in range(2):
        for c in range(NP):
            trial[c] = position[c] + halves[end, c]
        outward(passing, k, trial, ends[end])
    through = dot(ends[0], ends[1]) < OPPOSED
    for choice in range(3 + 3 * (2 if NP == 2 else 8)):
        if choice < 3:
            for c in range(NP):
                trial[c] = ends[choice, c] if choice < 2 else normal[c]
        else:
            edge_of(halves, choice % 3, begin, along)
            if normalise(along) == 0.0:
                continue
            for c in range(NP):  # from the corner of the core's box that the best normal so far touches
                corner = (
                    passing.shapes.centers[passing.o, c]
                    + np.sign(best[c]) * passing.shapes.half_sizes[passing.o, c]
                )
                trial[c] = position[c] + begin[c] - corner
            if not square_to(along, choice // 3 - 1, trial):
                continue
        gap = (
            dot(trial, position)
            - overhang(halves, trial)
            - support(passing.shapes, passing.o, k * passing.dt, trial)
        )
        if through and choice < 3 and gap < 0.0:
            gap = -np.inf
        if gap > most or choice == 0:
            most = gap
            for c in range(NP):
                best[c] = trial[c]
    if most >= enough:
        return False
    for c in range(NP):
        normal[c] = best[c]
    return True


def square_to(along: Array, choice: int, trial: Array) -> bool:
    """Writes a normal of a line: six are square to an axis too, and the rest are nearest to `trial`."""
    if choice < 6:
        a, b, sign = choice // 2, (choice // 2 + 1) % NP, 1.0 - 2.0 * (choice % 2)
        for c in range(NP):
            trial[c] = sign * along[b] if c == a else -sign * along[a] if c == b else 0.0
    else:
        share = dot(trial, along)
        for c in range(NP):
            trial[c] -= share * along[c]
    return normalise(trial) > 1e-9
