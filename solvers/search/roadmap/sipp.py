"""One leg of one agent, by safe-interval path planning with soft constraints (SIPPS; Li and others, 2022).

It finds the fewest conflicts with the other routes, and then the earliest arrival.

A label is a way to be on a node during one of its intervals. The agent turns on the spot into the next
edge's line, forwards or backwards, and crosses the edge at a steady speed. Of the labels of one interval the
earliest wins, but a query may keep one for each gear and each sector of the heading.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...compiler import kernel
from ...models import Array, Indices
from ..graph import Graph
from ..heap import pop, push
from .reservations import LANE, Events, Reservations, crossing, in_sight, intervals_of

LABELS = 300_000  # a search gives up here, which also keeps each compiled call short
DELAYS = 20  # the most ticks by which a departure is put off to clear an edge between two clear nodes
EVENTS = 2048  # the most beginnings and ends of conflicts on one node
WATCHED = 16  # the most targets that are looked at beforehand, for when one is free
APPROACH = 1.5  # in sights: no label gains by being nearer than this to a target that is not yet free

NODE, INTERVAL, RECORD, PARENT, COST, CONFLICTS, EDGE = range(7)
TIME, ARRIVAL, DEPARTURE, HEADING = range(4)
EXPANDED, QUEUED_COST, QUEUED_TIME = range(3)
FIRST, END, RECORDS = range(3)

Knot = tuple[float, int, float]  # time, node, heading


class Query(NamedTuple):
    agent: int
    source: int
    time: float  # at which it may leave
    arrival: float  # from which it may turn
    heading: float
    targets: Indices
    facing: float  # the heading on the target, or NaN
    after: float  # the stay on the target begins no earlier
    stay: float  # and lasts this long
    budget: int  # the most that its conflicts may cost
    forward: float  # length a tick
    reverse: float
    turning: float  # ticks a radian
    gears: int  # 2 tells them apart; with 1, an agent that has both takes the one that turns less
    sectors: int
    remaining: Array  # (N,), the distance to the targets
    prices: Indices  # (LANE + 1,), what each new conflict costs


class SearchSpace(NamedTuple):
    """The intervals last from one search to the next, for one agent in the same reservations."""

    labels: Indices  # NODE, INTERVAL, RECORD, PARENT, COST, CONFLICTS, EDGE
    times: Array  # TIME, ARRIVAL, DEPARTURE, HEADING of each label
    keys: Array
    items: Indices
    nodes: Indices  # (N, 3), each node's FIRST interval, their END, and its first of the RECORDS
    intervals: Indices  # first tick, last tick, conflicts
    records: Array  # for each interval, gear and sector: the earliest time expanded; the best label queued
    used: Indices  # how many intervals, and how many records
    events: Events
    near: Indices  # (M,)

    @classmethod
    def empty(cls, nodes: int, agents: int) -> SearchSpace:
        def whole(*shape: int) -> Indices:
            return np.empty(shape, np.int64)

        return cls(
            labels=whole(LABELS, 7),
            times=np.empty((LABELS, 4)),
            keys=np.empty(LABELS),
            items=whole(LABELS),
            nodes=whole(nodes, 3),
            intervals=whole(8 * LABELS, 3),
            records=np.empty((8 * LABELS, 3)),
            used=whole(2),
            events=Events(np.empty(EVENTS), whole(EVENTS), np.zeros(LANE + 1, np.int64)),
            near=whole(agents),
        )

    def forget(self) -> None:
        self.nodes[:, FIRST], self.used[0] = -1, 0


def _price(prices: Indices, conflicts: int) -> int:
    total, bit = 0, 0
    while conflicts:
        if conflicts & 1:
            total += prices[bit]
        conflicts, bit = conflicts >> 1, bit + 1
    return total


def _beaten(records: Array, record: int, cost: int, time: float) -> bool:
    return records[record, QUEUED_COST] <= cost and records[record, QUEUED_TIME] <= time


def _label(
    labels: Indices,
    row: int,
    node: int,
    interval: int,
    record: int,
    parent: int,
    cost: int,
    conflicts: int,
    edge: int,
) -> None:
    labels[row, NODE], labels[row, INTERVAL], labels[row, RECORD] = node, interval, record
    labels[row, PARENT], labels[row, COST] = parent, cost
    labels[row, CONFLICTS], labels[row, EDGE] = conflicts, edge


def _time(times: Array, row: int, time: float, arrival: float, departure: float, heading: float) -> None:
    times[row, TIME], times[row, ARRIVAL] = time, arrival
    times[row, DEPARTURE], times[row, HEADING] = departure, heading


def _wrapped(angle: float, period: float) -> float:
    return angle - period * math.floor(angle / period + 0.5)


def _discover(
    reservations: Reservations, i: int, points: Array, node: int, slots: int, work: SearchSpace
) -> bool:
    """Give `node` its intervals, and `slots` fresh records for each, unless there is no room."""
    nodes, used = work.nodes, work.used
    if nodes[node, FIRST] < 0:
        if used[0] + EVENTS + 1 > len(work.intervals):
            return False
        x, y, z = points[node, 0], points[node, 1], points[node, 2]
        nodes[node, FIRST] = used[0]
        used[0] += intervals_of(reservations, i, node, x, y, z, work.events, work.intervals[used[0] :])
        nodes[node, END] = used[0]
    end = used[1] + slots * (nodes[node, END] - nodes[node, FIRST])
    if end > len(work.records):
        return False
    for record in range(used[1], end):
        for column in range(3):
            work.records[record, column] = math.inf
    nodes[node, RECORDS], used[1] = used[1], end
    return True


def _opening(reservations: Reservations, query: Query, work: SearchSpace, speed: float) -> float:
    """The first tick from which a target is free for the whole stay, as far as that is quickly told."""
    if len(query.targets) > WATCHED:
        return 0.0
    horizon, opening = reservations.positions.shape[1] - 1, math.inf
    earliest = max(query.time + query.remaining[query.source] / speed, query.after)
    for v in query.targets:
        for there in range(work.nodes[v, FIRST], work.nodes[v, END]):
            first, last, conflicts = (
                work.intervals[there, 0],
                work.intervals[there, 1],
                work.intervals[there, 2],
            )
            if conflicts == 0 and min(max(first - 1.0, earliest) + query.stay, horizon) < last + 1:
                opening = min(opening, first - 1.0)
    return opening


def _turns_ahead(points: Array, query: Query, v: int, heading: float, gear: int) -> float:
    """About the ticks that are yet to be turned from node v: towards the target, and on it."""
    target, turn = query.targets[0], 0.0
    if v != target:
        bearing = (
            math.atan2(points[target, 1] - points[v, 1], points[target, 0] - points[v, 0]) + gear * math.pi
        )
        turn, heading = abs(_wrapped(bearing - heading, math.tau)), bearing
    if not math.isnan(query.facing):
        turn += abs(_wrapped(query.facing - heading, math.tau))
    return min(turn, math.pi) * query.turning


@kernel
def search(
    graph: Graph, reservations: Reservations, query: Query, work: SearchSpace
) -> tuple[int, int, int, int]:
    """The label that ends the best way, or -1; its cost; the labels expanded; when its interval closes."""
    labels, times, keys, items, nodes, intervals, records, used, _, near = work
    i, source, budget = query.agent, query.source, query.budget
    turning, remaining, prices = query.turning, query.remaining, query.prices
    points, horizon = graph.points, reservations.positions.shape[1] - 1
    speed, slots = max(query.forward, query.reverse), query.gears * query.sectors
    either = query.gears == 1 and query.forward > 0.0 and query.reverse > 0.0
    aimed = query.sectors > 1 and len(query.targets) == 1
    penalty = 2.0 * horizon + 2.0  # one unit of cost outweighs any delay
    used[1] = 0
    for node in range(len(points)):
        nodes[node, RECORDS] = -1
    for k in range(-1, len(query.targets) if len(query.targets) <= WATCHED else 0):
        node = source if k < 0 else query.targets[k]
        if nodes[node, RECORDS] < 0 and not _discover(reservations, i, points, node, slots, work):
            return -1, 0, 0, 0
    opening = _opening(reservations, query, work, speed)
    if opening == math.inf and budget <= 0:
        return -1, 0, 0, 0
    floor = opening - APPROACH * reservations.sight / speed if opening < math.inf else 0.0
    here = nodes[source, FIRST]
    while here + 1 < nodes[source, END] and intervals[here, 1] < query.time:
        here += 1
    _label(
        labels, 0, source, here, nodes[source, RECORDS] + slots * (here - nodes[source, FIRST]), -1, 0, 0, -1
    )
    _time(times, 0, query.time, query.arrival, query.time, query.heading)
    keys[0], items[0] = 0.0, 0
    size, made, expanded = 1, 1, 0

    while size > 0:
        label = pop(keys, items, size)
        size -= 1
        u, here, record = labels[label, NODE], labels[label, INTERVAL], labels[label, RECORD]
        cost, conflicts = labels[label, COST], labels[label, CONFLICTS]
        closing, standing = intervals[here, 1] + 1, intervals[here, 2]
        if record < 0:
            return labels[label, PARENT], cost, expanded, closing
        time, arrival, heading = times[label, TIME], times[label, ARRIVAL], times[label, HEADING]
        if records[record, EXPANDED] <= time:
            continue
        records[record, EXPANDED] = time
        expanded += 1
        if made + 2 > len(labels):
            break
        stay = cost + _price(prices, standing & ~conflicts)

        # Stay: to the end, or into the node's next interval.
        then, finished = float(closing), False
        if remaining[u] == 0.0:
            turn = 0.0 if math.isnan(query.facing) else _wrapped(query.facing - heading, math.tau)
            ready = max(arrival, query.time) + abs(turn) * turning
            finished = closing > min(max(ready, query.after) + query.stay, horizon)
            then = max(time, ready) if finished else then
        if stay <= budget and (finished or closing + remaining[u] / speed <= horizon):
            _label(
                labels,
                made,
                u,
                here + (not finished),
                -1 if finished else record + slots,
                label,
                stay,
                standing,
                -1,
            )
            _time(times, made, then, arrival, then, heading)
            key = stay * penalty + then if stay else max(then, floor)
            push(keys, items, size, key + remaining[u] / speed, made)
            size, made = size + 1, made + 1

        # Or leave, in each gear, for each interval of each neighbour as early as possible.
        count = in_sight(reservations, i, u, time, near)
        for choice in range(query.gears * graph.offsets[u], query.gears * graph.offsets[u + 1]):
            e, gear = (choice >> 1, choice & 1) if query.gears == 2 else (choice, int(query.forward == 0.0))
            v = graph.targets[e]
            turn = _wrapped(graph.angles[e] + gear * math.pi - heading, math.pi if either else math.tau)
            ready = max(time, arrival + abs(turn) * turning)
            duration, ahead = (
                graph.lengths[e] / (query.reverse if gear else query.forward),
                remaining[v] / speed,
            )
            latest = min(closing - 1e-6, horizon - ahead - duration - 1e-6)
            if ready > latest:
                continue
            if nodes[v, RECORDS] < 0 and not _discover(reservations, i, points, v, slots, work):
                return -1, 0, expanded, 0
            slot = gear * (query.gears - 1)
            if query.sectors > 1:
                slot += query.gears * (
                    int(query.sectors * (graph.angles[e] / math.tau + 1.0) + 0.5) % query.sectors
                )
            for there in range(nodes[v, FIRST], nodes[v, END]):
                # An arrival belongs to the interval that holds the next whole tick.
                start = max(ready, intervals[there, 0] - 1 + 1e-6 - duration)
                if start > latest:
                    break
                limit = min(latest, intervals[there, 1] - duration)
                offered, entry = budget + 1, nodes[v, RECORDS] + slots * (there - nodes[v, FIRST]) + slot
                for _delay in range(1 if intervals[there, 2] & ~(conflicts | standing) else DELAYS):
                    end = start + duration
                    if start > limit or records[entry, EXPANDED] <= end:
                        break
                    total, known = (
                        (stay, conflicts | standing) if start >= math.ceil(time) else (cost, conflicts)
                    )
                    met = intervals[there, 2] if end >= intervals[there, 0] else 0
                    total += _price(prices, met & ~known)
                    if total >= offered or _beaten(records, entry, total, end):
                        break
                    passed = crossing(reservations, i, near, count, points, u, v, start, end)
                    total += _price(prices, passed & ~(known | met))
                    if total < offered and made < len(labels) and not _beaten(records, entry, total, end):
                        offered = total
                        if total <= records[entry, QUEUED_COST]:
                            records[entry, QUEUED_COST], records[entry, QUEUED_TIME] = total, end
                        met |= passed if int(end) > int(start) else known
                        _label(labels, made, v, there, entry, label, total, met, e)
                        _time(times, made, end, end, start, heading + turn + graph.bends[e])
                        key = end + _turns_ahead(points, query, v, heading + turn, gear) if aimed else end
                        key = total * penalty + key if total else max(key, floor)
                        push(keys, items, size, key + ahead, made)
                        size, made = size + 1, made + 1
                    start += 1.0
    return -1, 0, expanded, 0


def knots(graph: Graph, work: SearchSpace, label: int) -> list[Knot]:
    """Each departure and arrival on the way to `label`."""
    rows = []
    while (parent := work.labels.item(label, PARENT)) >= 0:
        if (edge := work.labels.item(label, EDGE)) >= 0:
            _, arrival, departure, heading = work.times[label].tolist()
            node, previous = work.labels.item(label, NODE), work.labels.item(parent, NODE)
            rows += [(arrival, node, heading), (departure, previous, heading - graph.bends.item(edge))]
        label = parent
    return rows[::-1]
