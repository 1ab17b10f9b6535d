"""One agent's earliest walk, by safe-interval path planning (Phillips and Likhachev, 2011) in whole rounds.

A node's visits form a list in the order of time, from a head that ends at round 0 to a tail that never
begins. A gap between two visits is a safe interval, and has the number of the visit before it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...models import Array, Indices
from ..heap import pop, push
from .graph import NONE, Lattice, Nodes, Table

NEVER = 1 << 30
NODE, AGENT, ENTER, LEAVE, BEFORE, AFTER = range(6)  # LEAVE is the first round on the agent's next node
STAMP, TIME, PARENT, WAY, MOVES = range(5)
SEARCHES, WORK = range(2)
TIE = 1e-4  # what a move or a turn counts against a round


class Occupancy(NamedTuple):
    walks: Nodes  # (M, rounds + 1)
    arrivals: Nodes  # (M,), the round from which each stays on its goal
    visits: Nodes  # the N heads, the tail, and for each agent `rounds + 1` rows in the order of its walk
    labels: Nodes  # of the gap after each visit, in the search that has its STAMP
    keys: Array
    items: Indices
    tally: Indices  # the SEARCHES so far, and their WORK in gaps expanded

    @classmethod
    def empty(cls, nodes: int, walks: Nodes) -> Occupancy:
        size = nodes + 1 + walks.size
        visits, labels = np.zeros((size, 6), np.int32), np.zeros((size, 5), np.int32)
        visits[:nodes, NODE], visits[:nodes, AFTER] = np.arange(nodes), nodes
        visits[: nodes + 1, AGENT] = NONE
        visits[nodes, ENTER] = visits[nodes, LEAVE] = NEVER
        arrivals, tally = np.zeros(len(walks), np.int32), np.zeros(2, np.int64)
        return cls(walks, arrivals, visits, labels, np.empty(4 * size), np.empty(4 * size, np.int64), tally)


def _first_visit(occupancy: Occupancy, i: int) -> int:
    return len(occupancy.visits) - occupancy.walks.size + i * occupancy.walks.shape[1]


def latest(visits: Nodes, v: int, time: int) -> int:
    """The last visit of node v that begins by `time`, or its head."""
    visit = v
    while visits[visits[visit, AFTER], ENTER] <= time:
        visit = visits[visit, AFTER]
    return visit


def occupy(occupancy: Occupancy, i: int) -> None:
    walk, visits, visit = occupancy.walks[i], occupancy.visits, _first_visit(occupancy, i) - 1
    for time in range(len(walk)):
        if time == 0 or walk[time] != walk[time - 1]:
            if time > 0:
                visits[visit, LEAVE] = time
            visit, before = visit + 1, latest(visits, walk[time], time)
            after = visits[before, AFTER]
            visits[visit, NODE], visits[visit, AGENT] = walk[time], i
            visits[visit, ENTER], visits[visit, LEAVE], occupancy.arrivals[i] = time, NEVER, time
            visits[visit, BEFORE], visits[visit, AFTER] = before, after
            visits[before, AFTER] = visits[after, BEFORE] = visit
            occupancy.tally[WORK] += 1


def vacate(occupancy: Occupancy, i: int) -> None:
    visits, visit = occupancy.visits, _first_visit(occupancy, i)
    while True:
        before, after = visits[visit, BEFORE], visits[visit, AFTER]
        visits[before, AFTER], visits[after, BEFORE] = after, before
        if visits[visit, LEAVE] == NEVER:
            return
        visit += 1


def _closes_ring(lattice: Lattice, visits: Nodes, u: int, gap: int, time: int) -> bool:
    """Whether moving from u into `gap` at `time` closes a ring of agents that has no room to turn."""
    length = 2
    while visits[gap, LEAVE] == time and (length == 2 or not lattice.roomy):
        if visits[gap + 1, NODE] == u:
            return True
        gap, length = visits[gap + 1, BEFORE], length + 1
    return False


def earliest_walk(lattice: Lattice, occupancy: Occupancy, table: Table, i: int, due: int) -> bool:
    """Give agent i, which is not in the occupancy, its earliest walk, if one ends by round `due`."""
    walk, visits, labels = occupancy.walks[i], occupancy.visits, occupancy.labels
    keys, items, start, goal = occupancy.keys, occupancy.items, walk[0], walk[-1]
    last = latest(visits, goal, NEVER - 1)
    opens = visits[last, LEAVE]
    if opens > due:
        return False
    occupancy.tally[SEARCHES] += 1
    stamp = occupancy.tally[SEARCHES]
    labels[start, STAMP], labels[start, TIME], labels[start, MOVES] = stamp, 0, 0
    labels[start, PARENT] = labels[start, WAY] = NONE
    keys[0], items[0], size = 0.0, start, 1
    while size > 0:
        gap, size = pop(keys, items, size), size - 1
        if gap == last:
            end = len(walk)
            while gap != NONE:
                for time in range(labels[gap, TIME], end):
                    walk[time] = visits[gap, NODE]
                gap, end = labels[gap, PARENT], labels[gap, TIME]
            return True
        occupancy.tally[WORK] += 1
        u, closes = visits[gap, NODE], visits[visits[gap, AFTER], ENTER]
        for way in range(lattice.neighbours.shape[1]):
            v = lattice.neighbours[u, way]
            if v == NONE:
                continue
            soonest, limit = labels[gap, TIME] + 1, min(closes, due - table[i, v])
            moves = labels[gap, MOVES] + 1 + (way != labels[gap, WAY])
            there = latest(visits, v, soonest) if soonest <= limit else NONE
            while there != NONE and visits[there, LEAVE] <= limit:
                time, after = max(soonest, visits[there, LEAVE]), visits[there, AFTER]
                better = labels[there, STAMP] != stamp or time < labels[there, TIME]
                better = better or (time == labels[there, TIME] and moves < labels[there, MOVES])
                better = better and time < visits[after, ENTER] and size < len(keys)
                if better and (time < closes or not _closes_ring(lattice, visits, u, there, time)):
                    labels[there, STAMP], labels[there, TIME], labels[there, PARENT] = stamp, time, gap
                    labels[there, WAY], labels[there, MOVES] = way, moves
                    key = max(time + table[i, v], opens) + TIE * (moves + 1.5 * table[i, v])
                    push(keys, items, size, key, there)
                    size += 1
                there = after
    return False
