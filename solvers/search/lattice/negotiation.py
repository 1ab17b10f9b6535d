"""Walks of a set length for a sliding puzzle, by negotiated congestion (McMurchie and Ebeling, 1995).

Agents may walk through each other, at a price. One after another takes its cheapest walk, and two that still
meet pay more for meeting on that node again. So their meeting wanders until it finds room to pass. This finds
short solutions where PIBT goes in circles, but its work grows with the rounds times the nodes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...compiler import kernel
from ...kernels.splitmix import random_below, seed_random, uniform
from ...models import Array
from ..request import Poll
from .graph import NONE, Lattice, Nodes, Table

PRICES = 1 << 18  # pairs of agents on nodes share so many
BATCH = 2_000_000  # rounds times nodes between two polls
MOVE = 0.002  # what a move costs, against a first meeting
NOISE = 0.15  # the most that it costs or pays, at random, to stay an edge from the goal throughout
RISE = 0.35  # of a price at each meeting: steeper trades one meeting for others too soon
MEMORY, KEPT = 300, 0.9  # after about so many turns, the prices keep this share of their rise
BYSTANDERS = 0.1  # the share of the turns that go to any agent, which may then happen to make room


class Congestion(NamedTuple):
    walks: Nodes  # (M, rounds + 1)
    table: Table
    prices: Array  # (PRICES,), of meeting
    tolls: Array  # (rounds + 1, N, 2 d + 1), for one agent: of each way into a node, and of being there
    totals: Array  # (rounds + 1, N), its least cost so far
    ways: Nodes  # (rounds + 1, N), and from which node
    holders: Nodes  # (rounds + 1, N), one of the agents on each node
    troubled: Nodes  # (M,), whether the agent may still meet another


def negotiate(
    lattice: Lattice,
    starts: Nodes,
    goals: Nodes,
    table: Table,
    rounds: int,
    work: int,
    rng: Generator,
    poll: Poll,
) -> Nodes | None:
    """Walks of so many `rounds`, or None after so much `work` in turns times rounds times nodes."""
    nodes, ways = lattice.neighbours.shape
    walks = np.repeat(starts[:, None], rounds + 1, axis=1)
    walks[:, -1] = goals
    shape = (rounds + 1, nodes)
    congestion = Congestion(
        walks,
        table,
        np.ones(PRICES),
        np.empty((*shape, ways + 1)),
        np.empty(shape),
        np.empty(shape, np.int32),
        np.empty(shape, np.int32),
        np.ones(len(starts), np.int32),
    )
    turns = max(BATCH // (rounds * nodes), 1)
    for _ in range(max(1, work // BATCH)):
        poll(0.025 * BATCH)
        if _negotiate(lattice, congestion, turns, int(rng.integers(1 << 31))):
            return walks
    return None


def _price(i: int, j: int, v: int) -> int:
    return (min(i, j) * 1_000_003 + max(i, j) * 7919 + v * 104_729) % PRICES


def _set_tolls(lattice: Lattice, congestion: Congestion, i: int) -> None:
    """Set agent i's tolls. An edge has one where it would close a ring that has no room to turn."""
    walks, tolls, holders = congestion.walks, congestion.tolls, congestion.holders
    ways = lattice.neighbours.shape[1]
    for time in range(walks.shape[1]):
        for v in range(tolls.shape[1]):
            holders[time, v] = NONE
            for way in range(ways + 1):
                tolls[time, v, way] = 0.0
        for j in range(len(walks)):
            if j != i:
                holders[time, walks[j, time]] = j
                tolls[time, walks[j, time], ways] += congestion.prices[_price(i, j, walks[j, time])]
        for j in range(len(walks) if time else 0):
            v, u = walks[j, time - 1], walks[j, time]
            for _ in range((1 if lattice.roomy else len(walks)) if j != i and u != v else 0):
                for way in range(ways):
                    if lattice.neighbours[v, way] == u:
                        tolls[time, v, way] += congestion.prices[_price(i, j, min(u, v))]
                ahead = holders[time - 1, u]
                if ahead < 0 or ahead == j or walks[ahead, time] == u:
                    break
                u = walks[ahead, time]


def _cheapest(lattice: Lattice, congestion: Congestion, i: int) -> None:
    walk, tolls, totals, neighbours = (
        congestion.walks[i],
        congestion.tolls,
        congestion.totals,
        lattice.neighbours,
    )
    ways, rounds = neighbours.shape[1], len(walk) - 1
    for v in range(totals.shape[1]):
        totals[0, v] = 0.0 if v == walk[0] else np.inf
    away = NOISE * (2.0 * uniform() - 1.0)
    for time in range(1, rounds + 1):
        step = MOVE * (0.5 + uniform())
        for v in range(totals.shape[1]):
            least, origin = totals[time - 1, v], v
            for way in range(ways):
                u = neighbours[v, way]
                if u != NONE and totals[time - 1, u] + tolls[time, v, way] + step < least:
                    least, origin = totals[time - 1, u] + tolls[time, v, way] + step, u
            totals[time, v] = least + tolls[time, v, ways] + away * congestion.table[i, v] / rounds
            congestion.ways[time, v] = origin
    for time in range(rounds, 0, -1):
        walk[time - 1] = congestion.ways[time, walk[time]]


def _raise_prices(lattice: Lattice, congestion: Congestion, i: int) -> None:
    walks, ways = congestion.walks, lattice.neighbours.shape[1]
    congestion.troubled[i] = 0
    for time in range(1, walks.shape[1]):
        u, v = walks[i, time - 1], walks[i, time]
        crossing = False
        for way in range(ways):
            crossing = crossing or (lattice.neighbours[v, way] == u and congestion.tolls[time, v, way] > 0.0)
        for j in range(len(walks) if crossing or congestion.tolls[time, v, ways] > 0.0 else 0):
            if j != i and (walks[j, time] == v or (crossing and walks[j, time - 1] == v)):
                congestion.prices[_price(i, j, v if walks[j, time] == v else min(u, v))] += RISE
                congestion.troubled[i] = congestion.troubled[j] = 1


@kernel
def _negotiate(lattice: Lattice, congestion: Congestion, turns: int, seed: int) -> bool:
    seed_random(seed)
    agents = len(congestion.walks)
    for _ in range(turns):
        count, i = 0, NONE
        for j in range(agents):
            count += congestion.troubled[j]
            i = j if congestion.troubled[j] and uniform() * count < 1.0 else i
        if count == 0:
            return True
        if uniform() < BYSTANDERS:
            i = random_below(agents)
        _set_tolls(lattice, congestion, i)
        _cheapest(lattice, congestion, i)
        _raise_prices(lattice, congestion, i)
        if uniform() * MEMORY < 1.0:
            for k in range(PRICES):
                congestion.prices[k] = 1.0 + KEPT * (congestion.prices[k] - 1.0)
    return False
