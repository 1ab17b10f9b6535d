"""Which initial poses to ask of the testbed. The figures come from benchmarks/drive_in.py. M robots."""

from __future__ import annotations

import itertools

import numpy as np

from ..submit.robot import Flags, Floats, wrap

DIRECT_SPACING = 0.5  # starts at least this far apart are asked for as they are
DIRECT_REGION = (1.45, 0.85)  # if they also leave room for the hand-over error at the walls
HOPELESS_SPACING = 0.4  # below it the drive-in is slow at best, and often never ends
# Columns, rows and their spacings, the roomiest first. A team takes the slots nearest to its starts.
GRIDS = ((5, 3, 0.65, 0.65), (5, 4, 0.65, 0.5))


def closest_pair(poses: Floats) -> tuple[float, int, int]:
    """The least distance between the centres of poses (M, 3), and between whom. Infinite for one robot."""
    distances = np.linalg.norm(poses[:, None, :2] - poses[:, :2], axis=-1)
    distances[np.tril_indices(len(poses))] = np.inf
    i, j = np.unravel_index(np.argmin(distances), distances.shape)
    return float(distances[i, j]), int(i), int(j)


def is_reachable(poses: Floats) -> bool:
    """Whether the drive-in can be trusted with these poses."""
    inside = (np.abs(poses[:, :2]) <= DIRECT_REGION).all()
    return bool(inside and closest_pair(poses)[0] >= DIRECT_SPACING - 1e-9)


def grid(columns: int, rows: int, across: float, along: float) -> Floats:
    """(columns * rows, 2) positions around the arena's centre."""
    cells = np.array(list(itertools.product(range(columns), range(rows))), dtype=float)
    return (cells - cells.mean(axis=0)) * (across, along)


def staging_poses(starts: Floats, *, nearest: bool = False, reverses: Flags | bool = True) -> Floats:
    """(M, 3) poses that the drive-in reaches, from which the starts are a short way with few crossings.

    The drive-in frees stuck robots with detours, except robots 0 and 1, which can block each other for good
    where their poses share a row or a column. So theirs do not, unless the `nearest` slots are asked for.
    """
    from scipy.optimize import linear_sum_assignment

    slots = next(grid(*shape) for shape in GRIDS if shape[0] * shape[1] >= len(starts))
    # Straight paths that minimise the sum of squared lengths keep apart when they are driven in step.
    costs = ((starts[:, None, :2] - slots) ** 2).sum(axis=-1)
    if nearest or len(starts) < 2:
        chosen = linear_sum_assignment(costs)[1]
    else:
        choices = []
        for pair in itertools.permutations(range(len(slots)), 2):
            if (slots[pair[0]] != slots[pair[1]]).all():
                free = np.delete(np.arange(len(slots)), pair)
                choices.append(np.concatenate([pair, free[linear_sum_assignment(costs[2:, free])[1]]]))
        chosen = min(choices, key=lambda choice: round(costs[np.arange(len(starts)), choice].sum(), 9))

    way = starts[:, :2] - slots[chosen]
    bearings = np.where(np.hypot(*way.T) > 1e-6, np.arctan2(way[:, 1], way[:, 0]), starts[:, 2])
    backwards = reverses & (np.cos(bearings - starts[:, 2]) < -1e-9)  # that saves a half turn on arrival
    return np.column_stack([slots[chosen], wrap(bearings + np.pi * backwards)])
