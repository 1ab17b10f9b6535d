"""Depth-first search over configurations, after Okumura's LaCAM.

A configuration's first successor is the round that pushing gives. Each time that the search comes back to it,
the moves of its most urgent agents are dictated in another way, until every successor has been seen. So the
search is quick where pushing works, and complete where it goes in circles.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ....compiler import kernel
from ....kernels.chance import chance, sow
from ....models import Array, Indices
from ..heap import pop
from ..heap import push as enqueue
from .lattice import NONE, Lattice, Nodes, Poll, Table
from .pushing import Round, may_take, push, take

ENTRIES = 16_000_000  # the most configurations times agents
BATCH = 500_000  # moves of single agents between two polls
RESTART = 0.001  # the chance of going back to the start from a configuration that is known already

PARENT, DEPTH, VISITS, HASH = range(4)
COUNT, TOP, SPENT = range(3)
OPEN, EXHAUSTED = -1, -2


class Tree(NamedTuple):
    nodes: Nodes  # (C, M), the configurations
    waits: Nodes  # (C, M), the rounds since each agent was last on its goal
    notes: Indices  # (C, 4), PARENT, DEPTH, VISITS, HASH
    slots: Nodes  # a hash table of the configurations
    stack: Nodes
    tally: Indices  # the COUNT of configurations, the TOP of the stack, the rounds SPENT
    urgency: Array  # (M,), below one: which of two agents goes first that have waited as long
    order: Indices  # (M,)
    keys: Array  # (M,), a heap
    items: Indices


def explore(
    lattice: Lattice,
    starts: Nodes,
    goals: Nodes,
    table: Table,
    effort: int,
    rng: Generator,
    poll: Poll,
) -> tuple[Nodes | None, int]:
    """Walks from `starts` to `goals`, unless they take more than `effort` moves to find; and the effort."""
    agents = len(starts)
    rounds = max(2, effort // agents)
    size = min(rounds, ENTRIES // max(agents, 16)) + 1
    away = table[np.arange(agents), starts] * rng.uniform(0.9, 1.0, agents)
    tree = Tree(
        nodes=np.empty((size, agents), np.int32),
        waits=np.empty((size, agents), np.int32),
        notes=np.empty((size, 4), np.int64),
        slots=np.zeros(2 * size + 1, np.int32),
        stack=np.zeros(rounds + 2, np.int32),
        tally=np.zeros(3, np.int64),
        urgency=away / (away.max() + 1.0),
        order=np.empty(agents, np.int64),
        keys=np.empty(agents),
        items=np.empty(agents, np.int64),
    )
    state, found = Round.empty(lattice, goals, table), OPEN
    state.then[:] = starts
    while found == OPEN and tree.tally[SPENT] < rounds:
        spent = int(tree.tally[SPENT])
        found = _deepen(
            lattice, state, tree, min(rounds, spent + BATCH // agents + 1), int(rng.integers(1 << 31))
        )
        poll(0.3 * agents * (tree.tally[SPENT] - spent))
    way = []
    while found >= 0:
        way.append(found)
        found = int(tree.notes[found, PARENT])
    return tree.nodes[way[::-1]].T.copy() if way else None, int(tree.tally[SPENT]) * agents


def _successor(lattice: Lattice, state: Round, tree: Tree, here: int) -> bool:
    """Put the next successor of `here` into `state.then`, if its dictated moves allow one."""
    agents, ways, parent = len(state.now), lattice.neighbours.shape[1], tree.notes[here, PARENT]
    for i in range(agents):
        state.now[i], state.then[i] = tree.nodes[here, i], NONE
        state.came[i], state.holders[state.now[i]] = tree.nodes[max(parent, 0), i], i
        enqueue(tree.keys, tree.items, i, -tree.waits[here, i] - tree.urgency[i], i)
    for k in range(agents):
        tree.order[k] = pop(tree.keys, tree.items, agents - k)

    # The number of the visit has a digit for each dictated move: first none, then one, then two.
    code, possible = tree.notes[here, VISITS], True
    tree.notes[here, VISITS] += 1
    for i in tree.order:
        if code == 0:
            break
        u, choices = state.now[i], 1
        state.wishes[i, 0] = u
        for way in range(ways):
            state.wishes[i, choices] = lattice.neighbours[u, way]
            choices += lattice.neighbours[u, way] != NONE
        code -= 1
        v, code = state.wishes[i, (code + (tree.notes[here, HASH] >> (i % 32))) % choices], code // choices
        possible = possible and may_take(lattice, state, i, v)
        if possible:
            take(state, i, v)
    if code > 0:
        tree.tally[TOP] -= 1
        possible = False
    for i in tree.order:
        if possible and state.then[i] == NONE:
            possible = push(lattice, state, i)
    for i in range(agents):
        state.holders[state.now[i]] = state.claims[state.now[i]] = NONE
        if state.then[i] != NONE:
            state.claims[state.then[i]] = NONE
    return possible


def _record(state: Round, tree: Tree, parent: int) -> int:
    """The number of the configuration `state.then`, which is added if it is new."""
    digest, depth = 0, 0 if parent == NONE else tree.notes[parent, DEPTH] + 1
    for v in state.then:
        digest = ((digest ^ (digest >> 29)) + v + 1) * 0x2545F4914F6CDD1D & 0x3FFFFFFFFFFFFFFF
    slot = digest % len(tree.slots)
    while tree.slots[slot]:
        known = tree.slots[slot] - 1
        same = tree.notes[known, HASH] == digest
        for i in range(len(state.then) if same else 0):
            same = same and tree.nodes[known, i] == state.then[i]
        if same:
            if depth < tree.notes[known, DEPTH]:
                tree.notes[known, PARENT], tree.notes[known, DEPTH] = parent, depth
            return known
        slot = (slot + 1) % len(tree.slots)
    new = tree.tally[COUNT]
    tree.tally[COUNT] = tree.slots[slot] = new + 1
    tree.notes[new, PARENT], tree.notes[new, DEPTH] = parent, depth
    tree.notes[new, VISITS], tree.notes[new, HASH] = 0, digest
    for i in range(len(state.then)):
        away = parent != NONE and state.then[i] != state.goals[i]
        tree.nodes[new, i], tree.waits[new, i] = state.then[i], tree.waits[parent, i] + 1 if away else 0
    return new


@kernel
def _deepen(lattice: Lattice, state: Round, tree: Tree, until: int, seed: int) -> int:
    """The goals' configuration, or OPEN, or EXHAUSTED. The first call finds the starts in `state.then`."""
    sow(seed)
    tally, here = tree.tally, NONE
    while tally[SPENT] < until:
        if tally[COUNT] > 0:
            if tally[TOP] == 0 or tally[COUNT] == len(tree.nodes):
                return EXHAUSTED
            here = tree.stack[tally[TOP] - 1]
            tally[SPENT] += 1
            if not _successor(lattice, state, tree, here):
                continue
        count = tally[COUNT]
        there = _record(state, tree, here)
        arrived = True
        for i in range(len(state.then)):
            arrived = arrived and state.then[i] == state.goals[i]
        if arrived:
            return there
        tree.stack[tally[TOP]] = 0 if there < count and chance() < RESTART else there
        tally[TOP] += there != here
    return OPEN
