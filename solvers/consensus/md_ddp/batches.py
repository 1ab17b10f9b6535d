"""Runs MD-DDP's iterations on threads, until a batch ends or the kernel pauses as `workers` describes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...ddp.grid import Grid
from ...kernels.shape import BLOCK
from ...kernels.vectors import larger
from ...parallel import threads
from ...parallel.lockstep import single, threads_for
from ..results import IterationBatch, Totals
from .algorithm import iterate
from .variables import ThreadScratch, Variables
from .workers import NOTHING, Workers

STEPS = 12  # in lockstep, the most of an iteration: its four, six for the neighbours, and two around them


class BatchRun(NamedTuple):
    """A batch, and how far it has got."""

    batch: IterationBatch
    totals: Totals
    apart: bool
    done: int = 0  # iterations
    awaited: int = NOTHING  # in the next one


class Runner:
    """The kernel, bound to one team."""

    def __init__(self, grid: Grid, team: Variables) -> None:
        unbound: Any = grid.kernel(iterate_batch, wide=True, second_order=grid.second_order)
        self.grid, self.team, self.kernel = grid, team, unbound.given(team)

    def resume(self, run: BatchRun) -> BatchRun:
        ends: list[BatchRun] = []
        if threads.timing():  # block by block
            threads.each(self._blocks, len(self.team.names), 1, run, ends)
        else:
            self._blocks(0, len(self.team.names), run, ends)
        return ends[0]

    def _blocks(self, first: int, last: int, run: BatchRun, ends: list[BatchRun]) -> None:
        grid, team, left = self.grid, self.team, len(run.batch.levels) - run.done
        thread_at = threads_for(first, last, STEPS * left)

        def one_thread(home: int) -> None:
            planes = np.empty((len(team.paths) + team.constraints.slots + 1, grid.d + 4))
            with grid.buffers() as buffers:
                scratch = ThreadScratch(buffers, planes, np.empty((2, len(team.paths)), dtype=np.int64))
                workers = Workers(thread_at(home), scratch, run.apart, np.array([run.awaited], np.int64))
                done = self.kernel(workers, run.batch, run.totals, run.done)
            ends.append(run._replace(done=done, awaited=int(workers.awaited[0])))

        size = BLOCK * grid.steps + int(team.copies.rows[-1]) // len(team.names)
        threads.together(one_thread, last - first, size * max(1, left // 2))


def iterate_batch(team: Variables, workers: Workers, batch: IterationBatch, totals: Totals, done: int) -> int:
    """The kernel that every thread runs. Returns how many iterations are done."""
    for n in range(done, len(batch.levels)):
        single(workers.thread, prepare, (team, batch, n))
        iterate(team, workers)
        if workers.awaited[0] != NOTHING:
            return n
        if single(workers.thread, sum_up, (team, batch, n, totals)):
            return n + 1
    return len(batch.levels)


def prepare(team: Variables, batch: IterationBatch, n: int) -> bool:
    team.penalties.level[0], team.constraints.size[0] = batch.levels[n], batch.sizes[n]
    return True


def sum_up(team: Variables, batch: IterationBatch, n: int, totals: Totals) -> bool:
    """Adds up iteration n's results, and says whether it is the batch's last."""
    results, cost, primal, dual, violation = team.results, 0.0, 0.0, 0.0, 0.0
    for i in range(team.agents):
        cost += results.cost[i]
        violation = larger(results.violation[i], violation)
        for part in range(3):
            primal += results.primal[i, part]
            dual += results.dual[i, part] * batch.levels[n] ** 2
    totals.cost[n], totals.primal[n], totals.dual[n], totals.violation[n] = cost, primal, dual, violation
    return not (batch.tolerance < violation < batch.ceiling and cost + primal < np.inf)
