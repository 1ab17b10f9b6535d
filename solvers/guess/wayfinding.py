"""One agent's way through the traffic: safe-interval search with the fewest contacts, and then the earliest.

A label is a way to be on a node during one of its intervals. The agent turns on the spot to the nearer end
of the next edge's line, so that it drives forwards or backwards, and crosses the edge at a steady speed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..kernels.compiler import kernel
from ..models import Array, Indices
from .heap import pop, push
from .roadmap import Roadmap
from .traffic import Traffic, crossing, in_sight, timeline

LABELS = 300_000  # a search gives up here, which also keeps each compiled call short
DELAYS = 20  # the most ticks by which a departure is put off to clear an edge between two clear nodes
SPELLS = 256

NODE, INTERVAL, PARENT, COST, CONTACTS = range(5)
TIME, ARRIVAL, DEPARTURE, HEADING = range(4)
EXPANDED, QUEUED_COST, QUEUED_TIME = range(3)

Knot = tuple[float, int, float]  # time, node, heading


class Query(NamedTuple):
    agent: int
    source: int
    time: float
    heading: float
    target: int
    hold: int  # the agent stays on the target until this tick
    budget: int  # the most that its contacts may cost
    speed: float  # length a tick
    turning: float  # ticks a radian
    remaining: Array  # (N,), the distance to the target
    prices: Indices  # (LANE + 1,), what each new contact costs


class Scratch(NamedTuple):
    labels: Indices  # NODE, INTERVAL, PARENT, COST, CONTACTS
    times: Array  # TIME, ARRIVAL, DEPARTURE, HEADING of each label
    keys: Array
    items: Indices
    nodes: Indices  # (N, 2), each node's range of intervals, once it has been seen
    intervals: Indices  # first tick, last tick, contacts
    records: Array  # for each interval: the earliest time expanded; cost and time of the best label queued
    spells: Indices
    near: Indices  # (M,)

    @classmethod
    def empty(cls, nodes: int, agents: int) -> Scratch:
        def whole(*shape: int) -> Indices:
            return np.empty(shape, np.int64)

        return cls(
            labels=whole(LABELS, 5),
            times=np.empty((LABELS, 4)),
            keys=np.empty(LABELS),
            items=whole(LABELS),
            nodes=whole(nodes, 2),
            intervals=whole(2 * LABELS, 3),
            records=np.empty((2 * LABELS, 3)),
            spells=whole(SPELLS, 3),
            near=whole(agents),
        )


def _price(prices: Indices, contacts: int) -> int:
    total, bit = 0, 0
    while contacts:
        if contacts & 1:
            total += prices[bit]
        contacts, bit = contacts >> 1, bit + 1
    return total


def _beaten(records: Array, interval: int, cost: int, time: float) -> bool:
    return records[interval, QUEUED_COST] <= cost and records[interval, QUEUED_TIME] <= time


def _label(
    labels: Indices, row: int, node: int, interval: int, parent: int, cost: int, contacts: int
) -> None:
    labels[row, NODE], labels[row, INTERVAL], labels[row, PARENT] = node, interval, parent
    labels[row, COST], labels[row, CONTACTS] = cost, contacts


def _time(times: Array, row: int, time: float, arrival: float, departure: float, heading: float) -> None:
    times[row, TIME], times[row, ARRIVAL] = time, arrival
    times[row, DEPARTURE], times[row, HEADING] = departure, heading


def _discover(traffic: Traffic, i: int, points: Array, node: int, work: Scratch, used: int) -> int:
    """Append the intervals of `node` to the `used` ones, and return their new number."""
    x, y, z = points[node, 0], points[node, 1], points[node, 2]
    end = used + timeline(traffic, i, node, x, y, z, work.spells, work.intervals[used:])
    work.nodes[node, 0], work.nodes[node, 1] = used, end
    for interval in range(used, end):
        for record in range(3):
            work.records[interval, record] = math.inf
    return end


@kernel
def search(roadmap: Roadmap, traffic: Traffic, query: Query, work: Scratch) -> tuple[int, int, int]:
    """The label that ends the best way, or -1; the cost of its contacts; and the labels expanded."""
    labels, times, keys, items, nodes, intervals, records, _, near = work
    i, source, begin, heading, target, hold, budget, speed, turning, remaining, prices = query
    points, horizon = roadmap.points, traffic.tracks.shape[1] - 1
    penalty = 2.0 * horizon + 2.0  # one unit of cost outweighs any delay
    for node in range(len(nodes)):
        nodes[node, 0] = -1
    used = _discover(traffic, i, points, source, work, 0)
    here = 0
    while here + 1 < used and intervals[here, 1] < begin:
        here += 1
    _label(labels, 0, source, here, -1, 0, 0)
    _time(times, 0, begin, begin, begin, heading)
    keys[0], items[0] = 0.0, 0
    size, made, expanded = 1, 1, 0

    while size > 0:
        label = pop(keys, items, size)
        size -= 1
        u, here = labels[label, NODE], labels[label, INTERVAL]
        cost, contacts = labels[label, COST], labels[label, CONTACTS]
        if here < 0:
            return labels[label, PARENT], cost, expanded
        time, arrival, heading = times[label, TIME], times[label, ARRIVAL], times[label, HEADING]
        if records[here, EXPANDED] <= time:
            continue
        records[here, EXPANDED] = time
        expanded += 1
        if made + 2 > len(labels):
            break
        closing, standing = intervals[here, 1] + 1, intervals[here, 2]
        stay = cost + _price(prices, standing & ~contacts)

        # Stay: to the end, or into the node's next interval.
        finished = u == target and closing > hold
        if stay <= budget and (finished or closing + remaining[u] / speed <= horizon):
            then = time if finished else float(closing)
            _label(labels, made, u, -1 if finished else here + 1, label, stay, standing)
            _time(times, made, then, arrival, then, heading)
            push(keys, items, size, stay * penalty + then + remaining[u] / speed, made)
            size, made = size + 1, made + 1

        # Or leave, for each interval of each neighbour as early as possible.
        count = in_sight(traffic, i, u, time, near)
        for e in range(roadmap.offsets[u], roadmap.offsets[u + 1]):
            v = roadmap.targets[e]
            turn = roadmap.angles[e] - heading
            turn -= math.pi * math.floor(turn / math.pi + 0.5)
            ready, duration = max(time, arrival + abs(turn) * turning), roadmap.lengths[e] / speed
            ahead = remaining[v] / speed
            latest = min(closing - 1e-6, horizon - ahead - duration - 1e-6)
            if ready > latest:
                continue
            if nodes[v, 0] < 0:
                if used + 2 * SPELLS + 1 > len(intervals):
                    return -1, 0, expanded
                used = _discover(traffic, i, points, v, work, used)
            for there in range(nodes[v, 0], nodes[v, 1]):
                # An arrival belongs to the interval that holds the next whole tick.
                start = max(ready, intervals[there, 0] - 1 + 1e-6 - duration)
                if start > latest:
                    break
                limit = min(latest, intervals[there, 1] - duration)
                offered = budget + 1
                for _delay in range(1 if intervals[there, 2] & ~(contacts | standing) else DELAYS):
                    end = start + duration
                    if start > limit or records[there, EXPANDED] <= end:
                        break
                    total, known = (
                        (stay, contacts | standing) if start >= math.ceil(time) else (cost, contacts)
                    )
                    met = intervals[there, 2] if end >= intervals[there, 0] else 0
                    total += _price(prices, met & ~known)
                    if total >= offered or _beaten(records, there, total, end):
                        break
                    passed = crossing(traffic, i, near, count, points, u, v, start, end)
                    total += _price(prices, passed & ~(known | met))
                    if total < offered and made < len(labels) and not _beaten(records, there, total, end):
                        offered = total
                        if total <= records[there, QUEUED_COST]:
                            records[there, QUEUED_COST], records[there, QUEUED_TIME] = total, end
                        met |= passed if int(end) > int(start) else known
                        _label(labels, made, v, there, label, total, met)
                        _time(times, made, end, end, start, heading + turn)
                        push(keys, items, size, total * penalty + end + ahead, made)
                        size, made = size + 1, made + 1
                    start += 1.0
    return -1, 0, expanded


def knots(work: Scratch, label: int) -> list[Knot]:
    """Each departure and arrival on the way to `label`."""
    rows = []
    while (parent := work.labels[label, PARENT]) >= 0:
        node, previous = int(work.labels[label, NODE]), int(work.labels[parent, NODE])
        if node != previous:
            _, arrival, departure, heading = work.times[label].tolist()
            rows += [(arrival, node, heading), (departure, previous, heading)]
        label = parent
    return rows[::-1]
