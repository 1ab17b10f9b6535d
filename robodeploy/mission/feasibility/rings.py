"""Closed curves in the plane that no robot can cross.

Overlapping solids form a graph, and each of its cycles is such a curve. Solids are convex, so a point is
walled off exactly if some such curve crosses the straight line to it an odd number of times. There is no
grid, and so no gap too narrow to be seen.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...solvers.models import Array, Indices
from ..geometry import Solids, cross
from ..geometry.boxes import length, nearest_on
from .forbidden import BORDER, MARGIN

MOST_TRIES = 64  # of lanes, and of trips in each, which keeps the check quick for any team
MOST_WALLS = 4  # one behind another


def rings(
    solids: Solids, pairs: Indices, starts: Array, goals: Array, slacks: Array
) -> Iterator[tuple[int, list[int]]]:
    """Trips that are walled off, each with the solids of the wall, in order."""
    if (solids.owners[pairs] == BORDER).all():
        return
    curves = joints(solids, pairs)
    _, odd = odd_cycles(pairs, crossings(curves, starts, goals))
    for trip in [trip for trip in range(len(starts)) if odd >> trip & 1][:MOST_TRIES]:
        # A robot may arrive on either side of a curve that passes within the slack of its goal.
        clear = distance_to(curves, goals[trip]) > slacks[trip] + MARGIN
        clear &= distance_to(curves, starts[trip]) > MARGIN
        line = slice(trip, trip + 1)
        for _ in range(MOST_WALLS):
            if not (
                cycle := odd_cycles(pairs[clear], crossings(curves[clear], starts[line], goals[line]))[0]
            ):
                break
            yield trip, cycle
            # Another wall may stand behind it. That one is made of other obstacles.
            own = np.setdiff1d(solids.owners[cycle], [BORDER])
            clear &= ~np.isin(solids.owners[pairs], own).any(axis=1)


def joints(solids: Solids, pairs: Indices) -> Array:
    """(E, 4, 2): for each pair, a line that runs inside them from one's centre to the other's."""
    centers = (solids.low + solids.high)[pairs] / 2
    return np.stack([centers[:, 0], *solids[pairs[:, 0]].facing(solids[pairs[:, 1]]), centers[:, 1]], axis=1)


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
    """The solids of one odd cycle, in order, if there is any, and the bits in which some cycle is odd."""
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
                        ours, theirs = ancestors(node), ancestors(other)
                        shared = len(set(ours) & set(theirs))
                        cycle = ours[: len(ours) - shared + 1] + theirs[: len(theirs) - shared][::-1]
    return cycle, odd


def distance_to(curves: Array, point: Array) -> Array:
    return length(point - nearest_on(curves[:, :-1], curves[:, 1:], point)).min(axis=1)
