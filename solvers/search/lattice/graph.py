"""The crossings of the grid lines that are free, and the edges between them.

Two agents on a lattice can only come too near each other round a node that both use.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...compiler import kernel
from ...models import Array, Indices
from ...problem import Problem
from ...problem.limits import Obstacles
from ..free_space import SKIN, clear, spatial
from ..request import Poll

Nodes = NDArray[np.int32]
Table = NDArray[np.uint16]  # (M, N), how far each agent's goal is from each node

NONE = -1
FAR = 65_535


class Lattice(NamedTuple):
    points: Array  # (N, 3)
    neighbours: Nodes  # (N, 2 d), or NONE: down the first axis, up it, down the second, and so on
    against: Nodes  # (N, 2 d), 1 where an edge runs against its line, if lines are one-way by turns
    roomy: bool  # whether a closed ring of agents can move on at once, which takes room at its corners

    @classmethod
    def of(cls, problem: Problem, lines: list[Array]) -> Lattice:
        shape, least = tuple(map(len, lines)), problem.separation.least
        cells = np.indices(shape).reshape(len(shape), -1).T
        points = spatial(np.column_stack([line[index] for line, index in zip(lines, cells.T, strict=True)]))
        obstacles = obstacles_for(problem, least)
        free = clear(obstacles, points, points, np.zeros(len(points)))
        numbers = np.pad(np.where(free, free.cumsum() - 1, NONE).reshape(shape), (0, 1), constant_values=NONE)
        points, cells = points[free], cells[free]
        neighbours = np.full((len(points), 2 * len(shape)), NONE, np.int32)
        against = np.empty_like(neighbours)
        for axis, move in enumerate(np.eye(len(shape), dtype=int)):
            onward = numbers[tuple((cells + move).T)]
            tails = np.flatnonzero(onward != NONE)
            tails = tails[clear(obstacles, points[tails], points[onward[tails]], np.zeros(len(tails)))]
            neighbours[tails, 2 * axis + 1], neighbours[onward[tails], 2 * axis] = onward[tails], tails
            against[:, 2 * axis] = (cells.sum(axis=1) - cells[:, axis] + axis) % 2
            against[:, 2 * axis + 1] = 1 - against[:, 2 * axis]
        shortest = min(np.diff(line).min(initial=math.inf) for line in lines)
        return cls(points, neighbours, against, bool(shortest >= math.sqrt(2.0) * least))

    def table(self, goals: Nodes, along: int, against: int, poll: Poll) -> Table:
        """With these costs of an edge along its line and against it."""
        table = np.full((len(goals), len(self.points)), FAR, np.uint16)
        queues = np.empty((2, 2, self.neighbours.size + 1), np.int64)
        for goal, row in zip(goals.tolist(), table, strict=True):
            poll(0.03 * len(row))
            _spread(self, goal, along, against, row, queues)
        return table


@kernel
def _spread(lattice: Lattice, goal: int, along: int, against: int, row: Table, queues: Indices) -> None:
    """Dijkstra's search. With two costs, a plain queue of costs and nodes for each stays in order."""
    row[goal], queues[0, 0, 0], queues[0, 1, 0] = 0, 0, goal
    cheap, cheap_end, dear, dear_end = 0, 1, 0, 0
    while cheap < cheap_end or dear < dear_end:
        if dear == dear_end or (cheap < cheap_end and queues[0, 0, cheap] <= queues[1, 0, dear]):
            cost, v, cheap = queues[0, 0, cheap], queues[0, 1, cheap], cheap + 1
        else:
            cost, v, dear = queues[1, 0, dear], queues[1, 1, dear], dear + 1
        for way in range(lattice.neighbours.shape[1] if cost == row[v] else 0):
            u, wrong = lattice.neighbours[v, way], lattice.against[v, way ^ 1]
            total = min(cost + (against if wrong else along), FAR - 1)
            if u != NONE and total < row[u]:
                end = dear_end if wrong else cheap_end
                row[u], queues[wrong, 0, end], queues[wrong, 1, end] = total, total, u
                cheap_end, dear_end = cheap_end + 1 - wrong, dear_end + wrong


def obstacles_for(problem: Problem, least: float) -> Obstacles:
    """With a clearance that a point exactly on the limit keeps, and that is never none."""
    return problem.obstacles._replace(clearance=max(problem.obstacles.clearance - 1e-10, SKIN * least))
