"""The parts of space that no robot's centre can pass through, at any speed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solvers.models import Array, Indices
from ..definition import Mission
from ..geometry import Solids, corners, gap
from ..geometry.boxes import length

MARGIN = 1e-7  # radii shrink by this, so that a robot exactly at a limit is outside them
SEAM = 1e-10  # solids this near to each other touch
MOST_TOUCHES = 20_000  # leaving some out can only miss a refusal
BORDER = -1  # the owner of the solids that stand for the outside of the arena or a lane
WALLS = (("arena",), ("distances", "obstacles"))  # the settings that all this rests on


def forbidden(mission: Mission, axes: list[int]) -> Solids:
    """The obstacles, grown by the clearance, as seen along the other axis. Only those that span it count."""
    solids, arena = mission.solids, corners(mission.arena, mission.dynamics.dimensions)
    spans = np.delete((solids.low <= arena[0]) & (solids.high >= arena[1]), axes, axis=1).all(axis=1)
    radii = np.maximum(solids.radii + mission.distances["obstacles"] - MARGIN, 0)
    return replace(solids, low=solids.low[:, axes], high=solids.high[:, axes], radii=radii)[spans]


def fenced(solids: Solids, region: Array, points: Array) -> Solids:
    """The solids, then a large box beyond each side of the region. An open side closes past everything."""
    reach = abs(
        np.concatenate([solids.low, solids.high, points, np.nan_to_num(region, posinf=0, neginf=0)])
    ).max()
    far, axes = 2 * (reach + solids.radii.max(initial=0)) + 1, np.arange(region.shape[1])
    low, high = (np.full((2 * len(axes), len(axes)), side * 2 * far) for side in (-1, 1))
    high[axes, axes], low[len(axes) + axes, axes] = np.clip(region, -far, far)
    none = np.zeros(len(low), dtype=np.int64)
    return Solids(
        np.concatenate([solids.low, low]),
        np.concatenate([solids.high, high]),
        np.append(solids.radii, none),
        np.append(solids.slopes, none),
        np.append(solids.owners, none + BORDER),
    )


def in_the_way(starts: Array, goals: Array, solids: Solids, spare: float = SEAM) -> np.ndarray:
    """(M, S): whether a straight line in the plane comes within the spare of a solid's bounding box."""
    centers = (solids.low + solids.high) / 2
    halves = (solids.high - solids.low) / 2 + solids.radii[:, None] + spare
    met = np.empty((len(starts), len(centers)), dtype=bool)
    size = max(1, 2**16 // max(1, len(centers)))
    for begin in range(0, len(starts), size):
        a, b = starts[begin : begin + size], goals[begin : begin + size]
        x, y = (centers[:, axis] - (a + b)[:, axis, None] / 2 for axis in (0, 1))
        dx, dy = (b - a).T[:, :, None] / 2
        met[begin : begin + size] = (
            (abs(x) <= halves[:, 0] + abs(dx))
            & (abs(y) <= halves[:, 1] + abs(dy))
            & (abs(x * dy - y * dx) <= halves[:, 0] * abs(dy) + halves[:, 1] * abs(dx))
        )
    return met


def widths(solids: Solids, pairs: Indices) -> Array:
    """The room that each pair (E, 2) leaves between them for a centre, negative where they overlap."""
    ours, theirs = solids[pairs[:, 0]].facing(solids[pairs[:, 1]])
    return length(ours - theirs) - solids.radii[pairs].sum(axis=1)


def middle(pair: Solids) -> Array:
    """Of the gap between two solids."""
    (a,), (b,) = pair[:1].facing(pair[1:])
    return (a + b) / 2 + (b - a) / length(b - a) * (pair.radii[0] - pair.radii[1]) / 2


def joints_of(ring: Indices) -> Indices:
    """(E, 2): each solid of a ring, with the one before it."""
    return np.column_stack([ring, np.roll(ring, 1)])


def touching(solids: Solids, first: int = 0, spare: float = SEAM) -> Indices:
    """The pairs (E, 2) with no more than the spare between them, whose later solid is `first` or after."""
    low, high, radii = solids.low, solids.high, solids.radii
    found = [np.empty((0, 2), dtype=np.int64)]
    size = max(1, 2**16 // max(1, len(low)))
    for begin in range(first, len(low), size):
        rows = slice(begin, begin + size)
        near = gap(low[rows, None], high[rows, None], low[: rows.stop], high[: rows.stop])
        pairs = np.argwhere(near <= radii[rows, None] + radii[: rows.stop] + spare) + np.array([begin, 0])
        found.append(pairs[pairs[:, 1] < pairs[:, 0]])
        if sum(map(len, found)) > MOST_TOUCHES:
            break
    pairs = np.concatenate(found)
    return pairs[widths(solids, pairs) <= spare] if solids.slopes.any() else pairs
