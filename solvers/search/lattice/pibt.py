"""Walks by priority inheritance with backtracking (PIBT; Okumura and others, 2019), one round after another.

An agent takes the node nearest its goal, and pushes whoever stands there. One that cannot give way stays, and
its pusher takes the next best. Whoever has been longest off its goal chooses first. Where two must pass in a
corridor, one backs out and draws the other after it: the swap of Okumura, 2023.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ...compiler import kernel
from ...kernels.splitmix import seed_random, uniform
from ...models import Array, Indices
from ..heap import pop, push
from ..request import Poll
from .graph import NONE, Lattice, Nodes, Table

TURN = 0.2  # what it counts to turn, against an edge
NOISE = 0.3  # the most that is added at random
BATCH = 500_000  # moves of single agents between two polls


class Round(NamedTuple):
    goals: Nodes  # (M,)
    table: Table
    came: Nodes  # (M,), each agent's node a round ago
    now: Nodes  # (M,)
    then: Nodes  # (M,), or NONE while it has not chosen
    holders: Nodes  # (N,), who is on each node now
    claims: Nodes  # (N,), and who will be
    candidates: Nodes  # (M, 2 d + 2), the nodes that an agent may take, best first, and then NONE
    ranks: Array  # (2 d + 1,)
    tried: Nodes  # (M,), how many of its candidates
    drawn: Nodes  # (M,), whom it draws after it
    chain: Nodes  # (M,), the agents that push each other

    @classmethod
    def empty(cls, lattice: Lattice, goals: Nodes, table: Table) -> Round:
        (nodes, ways), agents = lattice.neighbours.shape, len(goals)
        came, now, then, tried, drawn, chain = np.full((6, agents), NONE, np.int32)
        holders, claims = np.full((2, nodes), NONE, np.int32)
        candidates, ranks = np.empty((agents, ways + 2), np.int32), np.empty(ways + 1)
        return cls(goals, table, came, now, then, holders, claims, candidates, ranks, tried, drawn, chain)


class Priorities(NamedTuple):
    waits: Nodes  # (M,), the rounds since each agent was last on its goal
    ties: Array  # (M,), below one: who goes first of those that have waited as long
    order: Indices  # (M,), the agents, most urgent first
    keys: Array  # (M,), and a heap to sort them
    items: Indices


def pibt(
    lattice: Lattice, starts: Nodes, goals: Nodes, table: Table, rounds: int, rng: Generator, poll: Poll
) -> Nodes | None:
    """Walks from `starts` to `goals`, unless they take more than `rounds`."""
    agents, state = len(starts), Round.empty(lattice, goals, table)
    state.now[:] = state.then[:] = starts
    away = table[np.arange(agents), starts] * rng.uniform(0.9, 1.0, agents)
    order, items = np.empty((2, agents), np.int64)
    priorities = Priorities(
        np.zeros(agents, np.int32), away / (away.max() + 1.0), order, np.empty(agents), items
    )
    batches = [starts[None]]
    while (state.then != goals).any():
        if rounds <= 0:
            return None
        batch = np.empty((min(rounds, BATCH // agents + 1), agents), np.int32)
        played = _play(lattice, state, priorities, batch, int(rng.integers(1 << 31)))
        poll(0.3 * agents * played)
        batches.append(batch[:played])
        rounds -= played
    return np.vstack(batches).T.copy()


@kernel
def _play(lattice: Lattice, state: Round, priorities: Priorities, batch: Nodes, seed: int) -> int:
    """Fills each row of `batch` with the nodes after a round, until all have arrived. Returns how many."""
    seed_random(seed)
    for played in range(len(batch)):
        _sort(priorities)
        _next_round(lattice, state, priorities.order)
        arrived = True
        for i in range(len(state.then)):
            batch[played, i] = state.then[i]
            priorities.waits[i] = 0 if state.then[i] == state.goals[i] else priorities.waits[i] + 1
            arrived = arrived and priorities.waits[i] == 0
        if arrived:
            return played + 1
    return len(batch)


def _sort(priorities: Priorities) -> None:
    agents = len(priorities.order)
    for i in range(agents):
        push(priorities.keys, priorities.items, i, -priorities.waits[i] - priorities.ties[i], i)
    for k in range(agents):
        priorities.order[k] = pop(priorities.keys, priorities.items, agents - k)


def _next_round(lattice: Lattice, state: Round, order: Indices) -> None:
    for i in order:
        state.came[i], state.now[i], state.then[i] = state.now[i], state.then[i], NONE
        state.holders[state.now[i]] = i
    for i in order:
        if state.then[i] == NONE:
            _push(lattice, state, i)
    for i in order:
        state.holders[state.now[i]] = state.claims[state.then[i]] = NONE


def _may_take(lattice: Lattice, state: Round, i: int, v: int) -> bool:
    """Unless the node is claimed, or the move would close a ring of agents that has no room to turn."""
    if state.claims[v] != NONE:
        return False
    j, length = state.holders[v], 1
    while j != NONE and j != i and state.then[j] != NONE:
        j, length = state.holders[state.then[j]], length + 1
        if j == i:
            return lattice.roomy and length > 2
        if lattice.roomy:
            break
    return True


def _take(state: Round, i: int, v: int) -> None:
    state.then[i], state.claims[v] = v, i


def _push(lattice: Lattice, state: Round, first: int) -> None:
    """Choose for agent `first` and for all that it pushes."""
    depth, fresh = 0, True
    state.chain[0] = first
    while True:
        i = state.chain[depth]
        if fresh:
            _rank_candidates(lattice, state, i)
        state.then[i] = NONE
        v = state.candidates[i, state.tried[i]]
        while v != NONE and not _may_take(lattice, state, i, v):
            state.tried[i] += 1
            v = state.candidates[i, state.tried[i]]
        if v == NONE:  # never the first, which may stay
            _take(state, i, state.now[i])
            depth, fresh = depth - 1, False
            continue
        _take(state, i, v)
        state.tried[i] += 1
        j = state.holders[v]
        if j == NONE or state.then[j] != NONE:
            break
        depth, fresh = depth + 1, True
        state.chain[depth] = j
    for link in range(depth, -1, -1):
        i = state.chain[link]
        j = state.drawn[i]
        follows = j != NONE and state.tried[i] == 1 and state.then[j] == NONE
        if follows and _may_take(lattice, state, j, state.now[i]):
            _take(state, j, state.now[i])


def _rank_candidates(lattice: Lattice, state: Round, i: int) -> None:
    neighbours, table, candidates, ranks = lattice.neighbours, state.table, state.candidates[i], state.ranks
    u, ways, count = state.now[i], neighbours.shape[1], 0
    for way in range(ways + 1):
        v = neighbours[u, way] if way < ways else u
        if v == NONE:
            continue
        rank = table[i, v] + NOISE * uniform()
        if way < ways and neighbours[u, way ^ 1] != state.came[i]:
            rank += TURN
        k = count
        while k > 0 and ranks[k - 1] > rank:
            ranks[k], candidates[k], k = ranks[k - 1], candidates[k - 1], k - 1
        ranks[k], candidates[k], count = rank, v, count + 1
    candidates[count], state.tried[i] = NONE, 0
    state.drawn[i] = _to_draw(lattice, state, i, candidates[0])
    for k in range(count // 2 if state.drawn[i] != NONE else 0):
        candidates[k], candidates[count - 1 - k] = candidates[count - 1 - k], candidates[k]


def _to_draw(lattice: Lattice, state: Round, i: int, v: int) -> int:
    """Whom agent i has to let past before it goes on to node v: the one ahead, or one that follows it."""
    u = state.now[i]
    for way in range(-1, lattice.neighbours.shape[1] if v != u else -1):
        w = v if way < 0 else lattice.neighbours[u, way]
        j = NONE if w == NONE or (w == v and way >= 0) else state.holders[w]
        if j == NONE or (way < 0 and state.then[j] != NONE):
            continue
        if _in_vain(lattice, state, i if way < 0 else j, j if way < 0 else i, u, v):
            return j if _forks(lattice, state, v, u) else NONE
    return NONE


def _exits(lattice: Lattice, state: Round, u: int, v: int) -> tuple[int, int]:
    """How many ways lead on from v for one who came from u, and one of them. A settled dead end is none."""
    count, onward = 0, NONE
    for w in lattice.neighbours[v]:
        if w >= 0 and w != u:
            degree, j = 0, state.holders[w]
            if j != NONE and state.goals[j] == w:
                for beyond in lattice.neighbours[w]:
                    degree += beyond != NONE
            if degree != 1:
                count, onward = count + 1, w
    return count, onward


def _in_vain(lattice: Lattice, state: Round, pusher: int, pushed: int, u: int, v: int) -> bool:
    """Whether pushing from u to v and onwards ends with the pushed agent still wanting to get back past."""
    table = state.table
    while table[pusher, v] < table[pusher, u]:
        count, onward = _exits(lattice, state, u, v)
        if count > 1:
            return False
        if count == 0:
            break
        u, v = v, onward
    return bool(
        table[pushed, u] < table[pushed, v] and (table[pusher, u] == 0 or table[pusher, v] < table[pusher, u])
    )


def _forks(lattice: Lattice, state: Round, u: int, v: int) -> bool:
    """Whether the corridor from u through v comes to a fork."""
    origin = u
    while v != origin:
        count, onward = _exits(lattice, state, u, v)
        if count != 1:
            return count > 1
        u, v = v, onward
    return False
