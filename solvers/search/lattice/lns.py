"""MAPF-LNS (Li and others, 2021): walk a few agents again in a new order, and keep what is no worse."""

from __future__ import annotations

from ...compiler import kernel
from ...kernels.splitmix import random_below, seed_random, uniform
from .graph import NONE, Lattice, Nodes, Table
from .sipp import AFTER, AGENT, LEAVE, NEVER, WORK, Occupancy, earliest_walk, latest, occupy, vacate

GROUP = 8  # the most agents that walk again at once
LATE = 10  # the loss of a round of lateness, against one of time
DRAWS = 4  # of agents, of which the most delayed is helped


@kernel
def occupy_all(occupancy: Occupancy) -> None:
    for i in range(len(occupancy.walks)):
        occupy(occupancy, i)


def _loss(arrival: int, due: int) -> int:
    return arrival + LATE * (max(arrival, due) - due)


def _join(group: Nodes, count: int, i: int) -> int:
    for k in range(count):
        if group[k] == i:
            return count
    group[count] = i
    return count + (i != NONE)


def _neighbourhood(lattice: Lattice, occupancy: Occupancy, table: Table, due: int, group: Nodes) -> int:
    """Put a delayed agent and some that are in its way into `group`, in any order. Returns how many."""
    walks, visits, i, worst = occupancy.walks, occupancy.visits, 0, -1
    for _ in range(1 + random_below(DRAWS)):
        j = random_below(len(walks))
        delay = _loss(occupancy.arrivals[j], due) - table[j, walks[j, 0]]
        i, worst = (j, delay) if delay > worst else (i, worst)
    if uniform() < 0.3:
        first = random_below(len(walks))
        for k in range(len(walks)):
            if occupancy.arrivals[(first + k) % len(walks)] > due:
                i = (first + k) % len(walks)
                break
    size, count, group[0] = 1 + random_below(GROUP), 1, i

    if uniform() < 0.5:  # the last to cross its goal
        visit = walks[i, -1]
        while visits[visits[visit, AFTER], LEAVE] < NEVER:
            visit = visits[visit, AFTER]
        count = _join(group, count, visits[visit, AGENT]) if count < size else count
    for _ in range(GROUP):  # and those that it meets on a stroll by which it would be earlier
        j = group[random_below(count)]
        time = random_below(occupancy.arrivals[j] + 1)
        u = walks[j, time]
        while count < size:
            time, choices, chosen = time + 1, 0, NONE
            for v in lattice.neighbours[u]:
                if v != NONE and time + table[j, v] < occupancy.arrivals[j]:
                    odds = 4 if table[j, v] < table[j, u] else 1
                    choices += odds
                    chosen = v if uniform() * choices < odds else chosen
            if chosen == NONE:
                break
            u, visit = chosen, latest(visits, chosen, time)
            if visits[visit, LEAVE] >= time:
                count = _join(group, count, visits[visit, AGENT])
    for k in range(random_below(2), count):
        other = k + random_below(count - k)
        group[k], group[other] = group[other], group[k]
    return count


@kernel
def shorten(
    lattice: Lattice, occupancy: Occupancy, table: Table, due: int, until: int, seed: int, saved: Nodes
) -> None:
    """Goes on until the occupancy's WORK is `until`. Arrivals after round `due` are late.

    `saved` (GROUP + 1, at least GROUP and the rounds + 1) is scratch space.
    """
    seed_random(seed)
    walks, group = occupancy.walks, saved[GROUP]
    while occupancy.tally[WORK] < until:
        count = _neighbourhood(lattice, occupancy, table, due, group)
        spare, done = 0, 0  # the loss that the group may have beyond that of its shortest walks
        for k in range(count):
            i = group[k]
            spare += _loss(occupancy.arrivals[i], due) - _loss(table[i, walks[i, 0]], due)
            vacate(occupancy, i)
            for time in range(walks.shape[1]):
                saved[k, time] = walks[i, time]
        while done < count:
            i = group[done]
            most = spare + _loss(table[i, walks[i, 0]], due)
            end = most if most <= due else due + (most - due) // (1 + LATE)
            if not earliest_walk(lattice, occupancy, table, i, min(end, walks.shape[1] - 1)):
                break
            occupy(occupancy, i)
            spare, done = most - _loss(occupancy.arrivals[i], due), done + 1
        if done < count:
            for k in range(done):
                vacate(occupancy, group[k])
            for k in range(count):
                for time in range(walks.shape[1]):
                    walks[group[k], time] = saved[k, time]
                occupy(occupancy, group[k])
