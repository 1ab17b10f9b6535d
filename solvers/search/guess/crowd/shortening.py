"""Large-neighbourhood search on the lattice: walk a few agents again, and keep what is no worse."""

from __future__ import annotations

from ....compiler import kernel
from ....kernels.chance import chance, one_of, sow
from .bookings import AFTER, AGENT, EFFORT, LEAVE, NEVER, Bookings, book, cancel, latest, rewalk
from .lattice import NONE, Lattice, Nodes, Table

GROUP = 8  # the most agents that walk again at once
LATE = 10  # the loss of a round of lateness, against one of time
DRAWS = 4  # of agents, of which the most delayed is helped


@kernel
def book_all(bookings: Bookings) -> None:
    for i in range(len(bookings.walks)):
        book(bookings, i)


def _loss(arrival: int, due: int) -> int:
    return arrival + LATE * (max(arrival, due) - due)


def _join(group: Nodes, count: int, i: int) -> int:
    for k in range(count):
        if group[k] == i:
            return count
    group[count] = i
    return count + (i != NONE)


def _neighbourhood(lattice: Lattice, bookings: Bookings, table: Table, due: int, group: Nodes) -> int:
    """Put a delayed agent and some that are in its way into `group`, in any order. Returns how many."""
    walks, visits, i, worst = bookings.walks, bookings.visits, 0, -1
    for _ in range(1 + one_of(DRAWS)):
        j = one_of(len(walks))
        delay = _loss(bookings.arrivals[j], due) - table[j, walks[j, 0]]
        i, worst = (j, delay) if delay > worst else (i, worst)
    if chance() < 0.3:
        first = one_of(len(walks))
        for k in range(len(walks)):
            if bookings.arrivals[(first + k) % len(walks)] > due:
                i = (first + k) % len(walks)
                break
    size, count, group[0] = 1 + one_of(GROUP), 1, i

    if chance() < 0.5:  # the last to cross its goal
        visit = walks[i, -1]
        while visits[visits[visit, AFTER], LEAVE] < NEVER:
            visit = visits[visit, AFTER]
        count = _join(group, count, visits[visit, AGENT]) if count < size else count
    for _ in range(GROUP):  # and those that it meets on a stroll by which it would be earlier
        j = group[one_of(count)]
        time = one_of(bookings.arrivals[j] + 1)
        u = walks[j, time]
        while count < size:
            time, choices, chosen = time + 1, 0, NONE
            for v in lattice.neighbours[u]:
                if v != NONE and time + table[j, v] < bookings.arrivals[j]:
                    odds = 4 if table[j, v] < table[j, u] else 1
                    choices += odds
                    chosen = v if chance() * choices < odds else chosen
            if chosen == NONE:
                break
            u, visit = chosen, latest(visits, chosen, time)
            if visits[visit, LEAVE] >= time:
                count = _join(group, count, visits[visit, AGENT])
    for k in range(one_of(2), count):
        other = k + one_of(count - k)
        group[k], group[other] = group[other], group[k]
    return count


@kernel
def shorten(
    lattice: Lattice, bookings: Bookings, table: Table, due: int, until: int, seed: int, saved: Nodes
) -> None:
    """Work until the bookings' effort is `until`. Arrivals after round `due` are late.

    `saved` (GROUP + 1, at least GROUP and the rounds + 1) is scratch space.
    """
    sow(seed)
    walks, group = bookings.walks, saved[GROUP]
    while bookings.tally[EFFORT] < until:
        count = _neighbourhood(lattice, bookings, table, due, group)
        spare, done = 0, 0  # the loss that the group may have beyond that of its shortest walks
        for k in range(count):
            i = group[k]
            spare += _loss(bookings.arrivals[i], due) - _loss(table[i, walks[i, 0]], due)
            cancel(bookings, i)
            for time in range(walks.shape[1]):
                saved[k, time] = walks[i, time]
        while done < count:
            i = group[done]
            most = spare + _loss(table[i, walks[i, 0]], due)
            end = most if most <= due else due + (most - due) // (1 + LATE)
            if not rewalk(lattice, bookings, table, i, min(end, walks.shape[1] - 1)):
                break
            book(bookings, i)
            spare, done = most - _loss(bookings.arrivals[i], due), done + 1
        if done < count:
            for k in range(done):
                cancel(bookings, group[k])
            for k in range(count):
                for time in range(walks.shape[1]):
                    walks[group[k], time] = saved[k, time]
                book(bookings, group[k])
