"""How threads and ranks share MD-DDP's steps. None of this changes a bit of the result.

An iteration can take less than 0.1 ms, so many of them run inside one kernel, with its threads in `lockstep`.
A kernel can neither send MPI's messages nor allocate. Where it has to, it *pauses*: it skips the remaining
steps and returns. Called again, it skips to the same place and goes on. One process and many ranks thus run
the very same machine code, which rounds alike.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ...kernels.vectors import larger
from ...models import Indices
from ...parallel.lockstep import Thread, shared, single
from .refresh import refresh_in_place
from .variables import ThreadScratch, Variables

NOTHING, PATHS, COPIES, AVERAGES = range(4)  # what a kernel can pause for


class Workers(NamedTuple):
    """As one thread sees them."""

    thread: Thread
    scratch: ThreadScratch
    apart: bool  # whether to pause at every send. On one process, agents read each other's arrays
    awaited: Indices  # (1,), what it has paused for

    def each_block(self, step: Callable[..., None], team: Variables) -> None:
        """Does `step(first, last, team, scratch)` for all blocks of agents, in parallel."""
        if self.awaited[0] == NOTHING:
            shared(self.thread, step, (team, self.scratch))

    def send(self, what: int) -> None:
        if self.awaited[0] == what:
            self.awaited[0] = NOTHING
        elif self.awaited[0] == NOTHING and self.apart:
            self.awaited[0] = what

    def send_paths(self, team: Variables) -> None:
        """If they have drifted too far, the neighbours are found afresh: in a pause, if that needs room."""
        self.send(PATHS)
        stale = not self.apart and single(self.thread, is_stale, (team,))
        if stale and not refresh_in_place(team, self.thread, self.scratch):
            self.awaited[0] = PATHS


def is_stale(team: Variables) -> bool:
    most = 0.0
    for drift in team.drifts:
        most = larger(drift, most)
    return bool(most > team.skin)
