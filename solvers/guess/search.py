"""One agent's way through the traffic: safe-interval search with the fewest contacts, and then the earliest.

A label is a way to be on a node during one of its intervals. The agent turns on the spot to the nearer end
of the next edge's line, so that it drives forwards or backwards, and crosses the edge at a steady speed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..kernels.compiler import compiled
from ..models import Array, Indices
from .heap import pop, push
from .roadmap import Roadmap
from .traffic import LANE, Traffic, astray, squared, timeline

LABELS = 300_000  # a search gives up here, which also keeps each compiled call short
DELAYS = 20  # the most ticks by which a departure is put off to clear an edge between two clear nodes
SPELLS = 256

NODE, INTERVAL, PARENT, COST, CONTACTS = range(5)
TIME, ARRIVAL, DEPARTURE, HEADING = range(4)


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


class Workspace(NamedTuple):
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
    def empty(cls, nodes: int, agents: int) -> Workspace:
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


@compiled
def _price(prices: Indices, contacts: int) -> int:
    total, bit = 0, 0
    while contacts:
        if contacts & 1:
            total += prices[bit]
        contacts, bit = contacts >> 1, bit + 1
    return total


@compiled
def _crossing(
    traffic: Traffic,
    i: int,
    near: Indices,
    count: int,
    points: Array,
    u: int,
    v: int,
    start: float,
    end: float,
) -> int:
    """The contacts of agent i with its lane and the first `count` agents of `near`, on its way from u to v."""
    contacts = 0
    for tick in range(int(start) + 1, int(end) + 1):
        share = (tick - start) / (end - start)
        x = points[u, 0] + share * (points[v, 0] - points[u, 0])
        y = points[u, 1] + share * (points[v, 1] - points[u, 1])
        z = points[u, 2] + share * (points[v, 2] - points[u, 2])
        for n in range(count):
            j = near[n]
            distance = squared(traffic.tracks, j, tick, x, y, z)
            if (
                tick <= traffic.lasts[j]
                and not traffic.gaps[i, j] ** 2 <= distance <= traffic.reaches[i, j] ** 2
            ):
                contacts |= 1 << (j % LANE)
        if traffic.windows[i, 0] <= tick <= traffic.windows[i, 1] and astray(traffic.lanes, i, x, y, z) > 0.0:
            contacts |= 1 << LANE
    return contacts


@compiled
def search(roadmap: Roadmap, traffic: Traffic, query: Query, work: Workspace) -> tuple[int, int, int]:
    """The label that ends the best way, or -1; the cost of its contacts; and the labels expanded."""
    labels, times, keys, items, nodes, intervals, records, spells, near = work
    i, source, begin, heading, target, hold, budget, speed, turning, remaining, prices = query
    points, horizon = roadmap.points, traffic.tracks.shape[1] - 1
    penalty = 2.0 * horizon + 2.0  # one unit of cost outweighs any delay
    for node in range(len(nodes)):
        nodes[node, 0] = -1
    used = timeline(
        traffic, i, source, points[source, 0], points[source, 1], points[source, 2], spells, intervals
    )
    nodes[source, 0], nodes[source, 1] = 0, used
    here = 0
    for s in range(used):
        records[s, 0] = records[s, 1] = records[s, 2] = math.inf
        if intervals[s, 0] <= math.ceil(begin):
            here = s
    labels[0, NODE], labels[0, INTERVAL], labels[0, PARENT], labels[0, COST], labels[0, CONTACTS] = (
        source,
        here,
        -1,
        0,
        0,
    )
    times[0, TIME], times[0, ARRIVAL], times[0, DEPARTURE], times[0, HEADING] = begin, begin, begin, heading
    keys[0], items[0] = 0.0, 0
    size, made, expanded = np.int64(1), 1, 0

    while size > 0:
        label = pop(keys, items, size)
        size -= 1
        u, here, cost, contacts = (
            labels[label, NODE],
            labels[label, INTERVAL],
            labels[label, COST],
            labels[label, CONTACTS],
        )
        if here < 0:
            return labels[label, PARENT], cost, expanded
        time, arrival, heading = times[label, TIME], times[label, ARRIVAL], times[label, HEADING]
        if records[here, 0] <= time:
            continue
        records[here, 0] = time
        expanded += 1
        if made + 2 > len(labels):
            break
        closing, standing = intervals[here, 1] + 1, intervals[here, 2]
        stay = cost + _price(prices, standing & ~contacts)

        # Stay: to the end, or into the node's next interval.
        finished = u == target and closing > hold
        if stay <= budget and (finished or closing + remaining[u] / speed <= horizon):
            then = time if finished else float(closing)
            labels[made, NODE], labels[made, INTERVAL] = u, -1 if finished else here + 1
            labels[made, PARENT], labels[made, COST], labels[made, CONTACTS] = label, stay, standing
            times[made, TIME], times[made, ARRIVAL], times[made, HEADING] = then, arrival, heading
            push(keys, items, size, stay * penalty + then + remaining[u] / speed, made)
            size, made = size + 1, made + 1

        count = np.int64(0)
        for j in range(len(near)):
            if (
                j != i
                and traffic.lasts[j] >= time
                and (traffic.visits[u, j, 1] >= time or traffic.reaches[i, j] < math.inf)
            ):
                near[count] = j
                count += 1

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
                seen = timeline(
                    traffic, i, v, points[v, 0], points[v, 1], points[v, 2], spells, intervals[used:]
                )
                nodes[v, 0], nodes[v, 1] = used, used + seen
                for s in range(used, used + seen):
                    records[s, 0] = records[s, 1] = records[s, 2] = math.inf
                used += seen
            for there in range(nodes[v, 0], nodes[v, 1]):
                # An arrival belongs to the interval that holds the next whole tick.
                start = max(ready, intervals[there, 0] - 1 + 1e-6 - duration)
                if start > latest:
                    break
                limit = min(latest, intervals[there, 1] - duration)
                known = contacts | standing
                tries = DELAYS if intervals[there, 2] & ~known == 0 else 1
                offered = budget + 1
                for _ in range(tries):
                    end = start + duration
                    stayed = start >= math.ceil(time)
                    total = stay if stayed else cost
                    if start > limit or total >= offered or records[there, 0] <= end:
                        break
                    if records[there, 1] <= total and records[there, 2] <= end:
                        break
                    met = _crossing(traffic, i, near, count, points, u, v, start, end)
                    total += _price(prices, met & ~(known if stayed else contacts))
                    beaten = records[there, 1] <= total and records[there, 2] <= end
                    if total < offered and not beaten and made < len(labels):
                        offered = total
                        if total <= records[there, 1]:
                            records[there, 1], records[there, 2] = total, end
                        labels[made, NODE], labels[made, INTERVAL], labels[made, PARENT] = v, there, label
                        labels[made, COST], labels[made, CONTACTS] = (
                            total,
                            met if int(end) > int(start) else contacts,
                        )
                        times[made, TIME], times[made, ARRIVAL] = end, end
                        times[made, DEPARTURE], times[made, HEADING] = start, heading + turn
                        push(keys, items, size, total * penalty + end + ahead, made)
                        size, made = size + 1, made + 1
                    start += 1.0
    return -1, 0, expanded


def knots(work: Workspace, label: int) -> list[tuple[float, int, float]]:
    """Time, node and heading at each departure and arrival on the way to `label`."""
    rows = []
    while (parent := work.labels[label, PARENT]) >= 0:
        node, previous = work.labels[label, NODE], work.labels[parent, NODE]
        if node != previous:
            _, arrival, departure, heading = work.times[label].tolist()
            rows += [(arrival, node, heading), (departure, previous, heading)]
        label = parent
    return rows[::-1]
