"""Goals that are walled off.

Overlapping shapes form a graph, and each of its cycles is a closed curve that no robot can cross. Shapes are
convex, so a goal is walled off exactly if some such curve crosses the straight line to it an odd number of
times. There is no grid, and so no gap too narrow to be seen.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ...solvers.models import Array, Indices
from ...solvers.problem import Problem
from ..values import shown
from .shapes import MARGIN, Shapes, cross, forbidden, in_the_way, regions, touching

MOST_TRIES = 64  # of lanes, and of robots in each, which keeps the check quick for any team
BORDER = -1  # the name of the shapes that stand for the outside of the arena or a lane


def walled_off(problem: Problem) -> str | None:
    if not len(problem.obstacles.radii):
        return None
    for plane in map(list, combinations(range(problem.model.dimensions), 2)):
        shapes = forbidden(problem, plane)
        starts, goals = problem.starts[:, plane], problem.goals[:, plane]
        allowed = regions(problem)[:, :, plane]
        teams: dict[bytes, list[int]] = {}
        for robot in np.flatnonzero(in_the_way(starts, goals, shapes).any(axis=1)):
            teams.setdefault(allowed[robot].tobytes(), []).append(int(robot))
        inner = touching(shapes)
        for team in list(teams.values())[:MOST_TRIES]:
            fenced = fence(shapes, allowed[team[0]], np.concatenate([starts[team], goals[team]]))
            pairs = np.concatenate([inner, touching(fenced, len(shapes.names))])
            if found := first_walled(fenced, pairs, starts[team], goals[team], problem.arrival.tolerance):
                return explain(problem, team[found[0]], found[1])
    return None


def fence(shapes: Shapes, region: Array, points: Array) -> Shapes:
    """The shapes, then a large box beyond each side of the region. An open side closes past everything."""
    far = 2 * (abs(np.concatenate([shapes.low, shapes.high, points])).max() + shapes.radii.max())
    sides = np.clip(region, -far, far)
    low, high = np.full((4, 2), -2 * far), np.full((4, 2), 2 * far)
    high[[0, 1], [0, 1]], low[[2, 3], [0, 1]] = sides
    radii, names = np.append(shapes.radii, [0.0] * 4), np.append(shapes.names, [BORDER] * 4)
    return Shapes(np.concatenate([shapes.low, low]), np.concatenate([shapes.high, high]), radii, names)


def first_walled(
    shapes: Shapes, pairs: Indices, starts: Array, goals: Array, tolerance: float
) -> tuple[int, set[int]] | None:
    """A robot that is walled off, and the names of the shapes that make the wall."""
    if (shapes.names[pairs] == BORDER).all():
        return None
    curves = joints(shapes, pairs)
    _, odd = odd_cycles(pairs, crossings(curves, starts, goals))
    for robot in [robot for robot in range(len(starts)) if odd >> robot & 1][:MOST_TRIES]:
        # A robot may arrive on either side of a curve that passes within the tolerance of its goal.
        clear = distance_to(curves, goals[robot]) > tolerance + MARGIN
        line = slice(robot, robot + 1)
        cycle, _ = odd_cycles(pairs[clear], crossings(curves[clear], starts[line], goals[line]))
        if cycle:
            return robot, set(shapes.names[cycle].tolist())
    return None


def joints(shapes: Shapes, pairs: Indices) -> Array:
    """(E, 4, 2): for each pair, a line that runs inside them from one's centre to the other's."""
    low, high = shapes.low[pairs], shapes.high[pairs]
    between = (low.max(axis=1) + high.min(axis=1))[:, None] / 2
    centers, nearest = (low + high) / 2, np.clip(between, low, high)
    return np.stack([centers[:, 0], nearest[:, 0], nearest[:, 1], centers[:, 1]], axis=1)


def crossings(curves: Array, starts: Array, goals: Array) -> list[int]:
    """For each curve, a bit for each robot: whether it crosses the straight line an odd number of times."""
    bits = []
    size = max(1, 2**14 // len(starts))
    way = goals - starts
    for begin in range(0, len(curves), size):
        offsets = curves[begin : begin + size, :, None] - starts
        side, ahead = cross(way, offsets), (way * offsets).sum(axis=-1)
        # Where along the line the side switches stays sound for a piece that lies on the line.
        switches = (side[:, 1:] > 0) != (side[:, :-1] > 0)
        share = side[:, :-1] / np.where(switches, -np.diff(side, axis=1), 1.0)
        where = ahead[:, :-1] + share * np.diff(ahead, axis=1)
        odd = (switches & (where > 0) & (where < (way**2).sum(axis=-1))).sum(axis=1) % 2
        bits += [int.from_bytes(row.tobytes(), "little") for row in np.packbits(odd, 1, bitorder="little")]
    return bits


def odd_cycles(pairs: Indices, bits: list[int]) -> tuple[list[int], int]:
    """The shapes of one odd cycle, if there is any, and the bits in which some cycle is odd."""
    edges: dict[int, list[tuple[int, int]]] = {}
    for (a, b), bit in zip(pairs.tolist(), bits, strict=True):
        edges.setdefault(a, []).append((b, bit))
        edges.setdefault(b, []).append((a, bit))
    parity: dict[int, int] = {}
    parents: dict[int, int] = {}
    cycle: list[int] = []
    odd = 0

    def ancestors(node: int) -> list[int]:
        line = [node]
        while line[-1] in parents:
            line.append(parents[line[-1]])
        return line

    for root in edges:
        queue = [] if root in parity else [root]
        parity.setdefault(root, 0)
        for node in queue:
            for other, bit in edges[node]:
                if other not in parity:
                    parity[other], parents[other] = parity[node] ^ bit, node
                    queue.append(other)
                elif mismatch := parity[node] ^ bit ^ parity[other]:
                    odd |= mismatch
                    if not cycle:
                        ours, theirs = ancestors(node), set(ancestors(other))
                        cycle = [*(set(ours) ^ theirs), next(each for each in ours if each in theirs)]
    return cycle, odd


def distance_to(curves: Array, point: Array) -> Array:
    along, offset = np.diff(curves, axis=1), point - curves[:, :-1]
    share = np.clip((along * offset).sum(axis=2) / np.maximum((along**2).sum(axis=2), 1e-300), 0, 1)
    return np.linalg.norm(offset - share[:, :, None] * along, axis=2).min(axis=1)


def explain(problem: Problem, robot: int, wall: set[int]) -> str:
    names = sorted(wall - {BORDER})
    listed = ", ".join(f"obstacles[{name}]" for name in names[:8]) + (" and more" if len(names) > 8 else "")
    if BORDER in wall:
        listed += " and the edge of the arena" + (
            " or its lane" if np.isfinite(problem.lanes.boxes[robot]).any() else ""
        )
    goal = shown(problem.goals[robot, : problem.model.dimensions])
    return (
        f"the goal of robot {robot}, {goal}, is walled off from its start by {listed}. Open a gap wider than "
        f"{2 * problem.obstacles.clearance:g} m, which is twice distances.obstacles, or lower that distance."
    )
