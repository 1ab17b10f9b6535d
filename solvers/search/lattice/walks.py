"""Walks for all agents: any that PIBT or a negotiation finds, and then shorter ones."""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from ..request import Effort, Poll
from .graph import Lattice, Nodes, Table
from .lns import GROUP, occupy_all, shorten
from .negotiation import negotiate
from .pibt import pibt
from .sipp import WORK, Occupancy

# The costs of an edge along its line and against it. Lines that are one-way by turns ease a jam.
TOLLS = ((1, 1), (2, 3), (1, 3))
ROUNDS = (30, 120, 480)  # the most of PIBT, one try after another, in longest shortest walks
ENTRIES = 16_000_000  # and the most rounds times agents
BATCH = 30  # the work of shortening between two timings, in the agents times the rounds
SHORTEST, LONGEST = 20_000, 2_000_000  # and its limits
GAIN = 0.01  # the share of the sum of arrivals that a batch must win, for another to follow on time
BATCHES, URGENT_BATCHES = 4, 40  # the most at the usual effort: on time, and when late
NEGOTIATION = 150_000_000  # the work of one negotiation, at the usual effort
SWEEPS = 30  # the turns of each agent that it must pay for
AMPLE = 3  # its rounds at first, in longest shortest walks
FAILURES = 2  # after which it is not tried again


class Walks:
    def __init__(
        self,
        lattice: Lattice,
        starts: Nodes,
        goals: Nodes,
        table: Table,
        effort: Effort,
        rng: Generator,
        poll: Poll,
    ) -> None:
        self.lattice, self.starts, self.goals, self.table = lattice, starts, goals, table
        self.repair, self.polish, self.rng, self.poll = effort.repair, effort.polish, rng, poll
        self.longest = int(table[np.arange(len(starts)), starts].max())
        self.walks: Nodes | None = None
        self._ample = AMPLE * (self.longest + 2)  # the rounds of a negotiation
        self._batches, self._failures, self._gain = 0, 0, 1.0

    def improve(self, overrun: float) -> Nodes | None:
        """Better walks, or None if not worth the work. The last took `overrun` times the time allowed."""
        if self.walks is None:
            self.walks = self._any()
            return self.walks
        rounds, late = self.walks.shape[1] - 1, overrun > 1.0
        self._batches += 1
        if self._batches > (
            self.repair * URGENT_BATCHES if late else self.polish * BATCHES * (self._gain > GAIN)
        ):
            return None
        before, due = arrivals(self.walks).sum(), max(self.longest, math.ceil(rounds / overrun) - 1)
        if (late and self._gain < GAIN) or rounds > 2 * self._ample:
            fresh = self._negotiated(min(due, self._ample))
            self.walks = self.walks if fresh is None else fresh
        self.walks = self._shortened(self.walks, due)
        self._gain = abs(1.0 - arrivals(self.walks).sum() / max(before, 1))
        return self.walks

    def _any(self) -> Nodes | None:
        for multiple in ROUNDS:
            rounds, found = min(multiple * (self.longest + 1), ENTRIES // len(self.starts)), []
            for tolls in TOLLS:
                table = self.table if tolls == (1, 1) else self.lattice.table(self.goals, *tolls, self.poll)
                walks = pibt(self.lattice, self.starts, self.goals, table, rounds, self.rng, self.poll)
                found += [] if walks is None else [walks]
            if found:
                return min(found, key=lambda walks: walks.shape[1] + arrivals(walks).mean())
            if (walks := self._negotiated(self._ample)) is not None:
                return walks
        return None

    def _negotiated(self, rounds: int) -> Nodes | None:
        """Not where that is hopeless, or has failed too often."""
        work = int(self.repair * NEGOTIATION)
        if self._failures >= FAILURES or SWEEPS * len(self.starts) * rounds * len(self.lattice.points) > work:
            return None
        walks = negotiate(
            self.lattice, self.starts, self.goals, self.table, rounds, work, self.rng, self.poll
        )
        if walks is None:
            self._failures, self._ample = self._failures + 1, self._ample * 3 // 2
        return walks

    def _shortened(self, walks: Nodes, due: int) -> Nodes:
        occupancy = Occupancy.empty(len(self.lattice.points), walks.copy())
        occupy_all(occupancy)
        saved = np.empty((GROUP + 1, max(GROUP, walks.shape[1])), np.int32)
        until = occupancy.tally[WORK] + min(max(BATCH * walks.size, SHORTEST), LONGEST)
        while walks.shape[1] > 1 and occupancy.tally[WORK] < until:
            self.poll(0.4 * SHORTEST)
            seed = int(self.rng.integers(1 << 31))
            shorten(
                self.lattice, occupancy, self.table, due, int(occupancy.tally[WORK]) + SHORTEST, seed, saved
            )
        moving = np.append(True, np.diff(occupancy.walks).any(axis=0))
        return np.ascontiguousarray(occupancy.walks[:, moving])


def arrivals(walks: Nodes) -> Nodes:
    """The round from which each agent stays on its goal."""
    return ((walks != walks[:, -1:]) * np.arange(1, walks.shape[1] + 1, dtype=np.int32)).max(axis=1)
