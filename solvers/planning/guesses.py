"""Runs the search for first guesses on one MPI rank, and hands each guess to all ranks."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..compiler import clock
from ..continuation.monitor import Monitor
from ..parallel.network import Network
from ..problem import Guess, Problem


@dataclass
class Guesses:
    seed: int
    monitor: Monitor
    network: Network
    searched: bool = False

    def of(self, problem: Problem, **options: Any) -> Iterator[Guess]:
        """Rank 0 searches, until the deadline. The `options` are those of `search.guesses`."""
        from ..search import guesses  # most plans need none, and its imports take longer than they do

        self.searched, monitor = True, self.monitor
        logging.getLogger("solvers").info("Searching for who passes where, and who waits")
        found = guesses(problem, self.seed, lambda: clock() > monitor.deadline, **options)
        while guess := self.network.announce(next(found, None) if self.network.rank == 0 else None):
            monitor.effort += guess.effort
            yield guess
        monitor.expired = self.network.announce(clock() > monitor.deadline)
