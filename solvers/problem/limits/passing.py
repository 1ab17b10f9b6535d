"""Limits hold along the straight lines between steps too, and this is how one step answers for them.

A step's *sweep* is the triangle from its position halfway to the steps before and after it, held as those two
`halves` (2, d). A plane with the whole sweep on its free side keeps both half lines off a convex thing, and
the best such plane turns smoothly as the path moves.
"""

from __future__ import annotations

import numpy as np

from ...kernels.shape import NP, stack
from ...kernels.vectors import clamp, dot, larger, normalise, root, smaller
from ...models import Array

DEEP = 0.8  # closer than this share of the least distance, a pass is resolved sideways
FAR = 1.25  # beyond this many times the least distance, the position's own plane will do


def half_steps(path: Array, k: int, halves: Array) -> None:
    after = k + 1 if k + 1 < len(path) else k
    for c in range(NP):
        halves[0, c], halves[1, c] = (
            0.5 * (path[k - 1, c] - path[k, c]),
            0.5 * (path[after, c] - path[k, c]),
        )


def sweep_radius(path: Array, k: int) -> float:
    """How far from its position step k answers for the lines."""
    halves = stack(2, NP)
    half_steps(path, k, halves)
    return (2.0 if k == 1 else 1.0) * root(larger(dot(halves[0], halves[0]), dot(halves[1], halves[1])))


def cover_start(halves: Array, outward: Array) -> None:
    """The start cannot move, so step 1 answers for the whole first line, if that goes against `outward`."""
    if dot(halves[0], outward) > 0.0:
        for c in range(NP):
            halves[0, c] *= 2.0


def overhang(halves: Array, normal: Array) -> float:
    """How far a sweep reaches behind its own position, along a normal."""
    return -smaller(0.0, smaller(dot(halves[0], normal), dot(halves[1], normal)))


def edge_of(halves: Array, edge: int, begin: Array, along: Array) -> None:
    """Writes one of a sweep's three sides, from its position."""
    for c in range(NP):
        begin[c] = halves[0, c] if edge == 2 else 0.0
        along[c] = halves[edge if edge < 2 else 1, c] - begin[c]


def closest_approach(offset: Array, halves: Array, least: float, incursion: float) -> bool:
    """Moves an offset from a centre to its sweep's nearest point, if that is over `incursion` nearer."""
    distance = np.sqrt(dot(offset, offset))
    behind = overhang(halves, offset)  # times the distance
    if behind <= incursion * distance or distance * distance - behind > FAR * least * distance:
        return False
    begin, along, normal, best = stack(1, NP)[0], stack(1, NP)[0], stack(1, NP)[0], stack(1, NP)[0]
    most = -np.inf
    for edge in range(3):
        edge_of(halves, edge, begin, along)
        share = -(dot(offset, along) + dot(begin, along)) / larger(dot(along, along), 1e-300)
        for c in range(NP):
            normal[c] = offset[c] + begin[c] + clamp(share, 0.0, 1.0) * along[c]
        normalise(normal)
        gap = dot(normal, offset) - overhang(halves, normal)
        if gap > most:
            most = gap
            for c in range(NP):
                best[c] = normal[c]
    if not most + incursion < distance:
        return False
    for c in range(NP):
        offset[c] = larger(most, 1e-9 * least) * best[c]
    return True


def sidestep(offset: Array, halves: Array, least: float, right: float) -> None:
    """Moves an offset that lies deep inside the forbidden ball across the motion, leaning `right`.

    The radial direction would push a robot back before the closest point and ahead after it, and never aside.
    """
    if dot(offset, offset) >= (DEEP * least) ** 2:
        return
    motion = stack(1, NP)[0]
    for c in range(NP):
        motion[c] = halves[1, c] - halves[0, c]
    if normalise(motion) < 1e-9 * least:
        return
    along = dot(offset, motion)
    for c in range(NP):
        offset[c] -= along * motion[c]
    offset[0] += right * least * motion[1]
    offset[1] -= right * least * motion[0]
    if NP > 2:  # a climb has no right-hand side, and leans along y
        offset[1] += 0.5 * right * least * motion[NP - 1]
    normalise(offset)
    across = np.sqrt((DEEP * least) ** 2 - along**2)
    for c in range(NP):
        offset[c] = across * offset[c] + along * motion[c]
