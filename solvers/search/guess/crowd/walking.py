"""Walks for all agents: the best of a few searches over configurations, or a bargain, and then shortened."""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from ..settling import Resolve
from .bargaining import bargain
from .bookings import EFFORT, Bookings
from .configurations import explore
from .lattice import Lattice, Nodes, Poll, Table
from .shortening import GROUP, book_all, shorten

TOLLS = ((1, 1), (2, 3), (1, 3))  # the costs of an edge along its street and against it: lanes ease a jam
FIRST = 30  # the effort of the first searches, in the agents times the longest shortest walk
EXPLORING = 20_000_000  # the most effort for any walks, for each unit of patience
SPELL = 30  # the effort of shortening between two timings, in the agents times the rounds
SHORTEST, LONGEST = 20_000, 2_000_000  # and its limits
GAIN = 0.01  # the share of the sum of arrivals that a spell must win, for another to follow on time
SPELLS, URGENT_SPELLS = 4, 40  # the most for each unit of polish on time, and of patience when late
BARGAINING = 150_000_000  # the effort of one bargain, for each unit of patience
SWEEPS = 30  # the turns of each agent that it must pay for
AMPLE = 3  # its rounds at first, in longest shortest walks
FAILURES = 2


class Walking:
    def __init__(
        self,
        lattice: Lattice,
        starts: Nodes,
        goals: Nodes,
        table: Table,
        resolve: Resolve,
        rng: Generator,
        poll: Poll,
    ) -> None:
        self.lattice, self.starts, self.goals, self.table = lattice, starts, goals, table
        self.patience, self.polish, self.rng, self.poll = resolve.patience, resolve.polish, rng, poll
        self.longest = int(table[np.arange(len(starts)), starts].max())
        self.walks: Nodes | None = None
        self._ample = AMPLE * (self.longest + 2)  # the rounds of a bargain
        self._spells, self._failures, self._gain = 0, 0, 1.0

    def improve(self, overrun: float) -> Nodes | None:
        """Better walks, or None if not worth the work. The last took `overrun` times the time allowed."""
        if self.walks is None:
            self.walks = self._any()
            return self.walks
        rounds, late = self.walks.shape[1] - 1, overrun > 1.0
        self._spells += 1
        if self._spells > (
            self.patience * URGENT_SPELLS if late else self.polish * SPELLS * (self._gain > GAIN)
        ):
            return None
        before, due = arrivals(self.walks).sum(), max(self.longest, math.ceil(rounds / overrun) - 1)
        if (late and self._gain < GAIN) or rounds > 2 * self._ample:
            fresh = self._bargained(min(due, self._ample))
            self.walks = self.walks if fresh is None else fresh
        self.walks = self._shortened(self.walks, due)
        self._gain = abs(1.0 - arrivals(self.walks).sum() / max(before, 1))
        return self.walks

    def _any(self) -> Nodes | None:
        effort, spent = FIRST * len(self.starts) * (self.longest + 1), 0
        found: list[Nodes] = []
        while not found and spent < self.patience * EXPLORING:
            for tolls in TOLLS:
                table = self.table if tolls == (1, 1) else self.lattice.table(self.goals, *tolls, self.poll)
                walks, used = explore(
                    self.lattice, self.starts, self.goals, table, effort, self.rng, self.poll
                )
                spent += max(used, effort // 4)
                found += [] if walks is None else [walks]
            if not found and (walks := self._bargained(self._ample)) is not None:
                return walks
            effort *= 4
        return min(found, key=lambda walks: walks.shape[1] + arrivals(walks).mean(), default=None)

    def _bargained(self, rounds: int) -> Nodes | None:
        """Not where that is hopeless, or has failed too often."""
        effort = int(self.patience * BARGAINING)
        if (
            self._failures >= FAILURES
            or SWEEPS * len(self.starts) * rounds * len(self.lattice.points) > effort
        ):
            return None
        walks = bargain(
            self.lattice, self.starts, self.goals, self.table, rounds, effort, self.rng, self.poll
        )
        if walks is None:
            self._failures, self._ample = self._failures + 1, self._ample * 3 // 2
        return walks

    def _shortened(self, walks: Nodes, due: int) -> Nodes:
        bookings = Bookings.empty(len(self.lattice.points), walks.copy())
        book_all(bookings)
        saved = np.empty((GROUP + 1, max(GROUP, walks.shape[1])), np.int32)
        until = bookings.tally[EFFORT] + min(max(SPELL * walks.size, SHORTEST), LONGEST)
        while walks.shape[1] > 1 and bookings.tally[EFFORT] < until:
            self.poll(0.4 * SHORTEST)
            seed = int(self.rng.integers(1 << 31))
            shorten(
                self.lattice, bookings, self.table, due, int(bookings.tally[EFFORT]) + SHORTEST, seed, saved
            )
        moving = np.append(True, np.diff(bookings.walks).any(axis=0))
        return np.ascontiguousarray(bookings.walks[:, moving])


def arrivals(walks: Nodes) -> Nodes:
    """The round from which each agent stays on its goal."""
    return ((walks != walks[:, -1:]) * np.arange(1, walks.shape[1] + 1, dtype=np.int32)).max(axis=1)
