"""Merged distributed DDP: one ADMM handles both the constraints and the consensus.

`kernels.merged` has the iteration. This sets it up, and steps in where ranks talk or neighbours change.
"""

from __future__ import annotations

import numpy as np

from . import threads
from .consensus import Consensus
from .grid import Grid
from .kernels.blocks import aligned, packed, unpacked
from .kernels.contacts import Contacts
from .kernels.merged import (
    ASCEND,
    AVERAGE,
    DONE,
    END,
    IMPROVE,
    PROJECT,
    TAKEN,
    Team,
    Votes,
    first_job,
    inherit,
    work,
)
from .kernels.projection import Own
from .kernels.shape import LANES
from .kernels.sites import Copies
from .kernels.stiffening import Penalties
from .models import Array
from .neighbours import Neighbours
from .penalties import starting_penalties
from .results import Batch, Results, Totals
from .settings import Settings
from .tuning import TUNING


class MergedDDP:
    iterations_per_round = 10

    def __init__(self, grid: Grid, neighbours: Neighbours, points: Array, settings: Settings) -> None:
        self.grid, self.neighbours = grid, neighbours
        way = grid.scales.travel / grid.scales.length  # a longer one pulls harder, and so raises the cap
        cap = 0.0 if settings.penalties else max(TUNING.cap, way)
        stiffening = np.repeat((TUNING.state_stiffening, TUNING.control_stiffening), (grid.n, grid.m))
        metric, weight = starting_penalties(grid, settings)
        self.penalties = Penalties(
            metric, weight, np.ones((grid.count, 3)), stiffening / grid.scales.units, cap
        )
        self.results, self.jobs = Results.zeros(grid.count), np.zeros(END + 1, dtype=np.int64)
        nobody = np.zeros(0, dtype=np.int32)
        self.contacts = Contacts(nobody, nobody, np.zeros(0, dtype=bool))
        blocks = packed(points)
        self._begin(
            points, blocks, packed(points), aligned(*blocks.shape[:-1]), np.zeros((0, grid.d)), grid.steps
        )

    def iterate(self, levels: Array) -> Results:
        """One iteration, with the messages between ranks."""
        self.penalties.levels[:] = levels
        batch, totals = Batch.single(self.grid.constraints.size), Totals.zeros(1)
        self._step(IMPROVE, batch, totals)
        if max(self.grid.network.share(self.drifts.max())) > self.neighbours.skin:
            self._connect(self.consensus.duals, self.grid.steps)
        else:
            self.consensus.show(self.copies.paths)
        self._step(PROJECT, batch, totals)
        self.consensus.send_offers()
        self._step(AVERAGE, batch, totals)
        self.consensus.show(self.copies.agreed)
        self._step(ASCEND, batch, totals)
        return self.results

    def run(self, batch: Batch) -> Totals:
        """Many iterations on one process, which leave the compiled code only to choose neighbours afresh."""
        jobs, totals = first_job(ASCEND + 1, len(self.own.names)) + 1, Totals.zeros(len(batch.levels))
        done = self._work(0, len(batch.levels) * jobs, batch, totals)
        while done % jobs:
            self._connect(self.consensus.duals, self.grid.steps)
            done = self._work(done, len(batch.levels) * jobs, batch, totals)
        return Totals(*(column[: done // jobs] for column in totals))

    def trajectories(self) -> Array:
        return unpacked(self.own.points, self.grid.count)

    def extrapolated(self) -> list[Array]:
        return [self.own.safe, self.own.duals, self.copies.agreed, self.copies.duals]

    def regrid(self, grid: Grid) -> None:
        before, own, old = self.grid, self.own, self.consensus.duals
        points = grid.track(grid.resample(self.trajectories()), limited=False)
        safe, duals = (each.reshape(*each.shape[:3], -1) for each in (own.safe, own.duals))
        blocks, shape = packed(points), (len(safe), grid.steps + 1, *safe.shape[2:])
        safe = grid.resample(safe, grid.n * LANES, aligned(*blocks.shape[:-1]).reshape(shape))
        duals = grid.resample_duals(duals, grid.n * LANES, aligned(*blocks.shape[:-1]).reshape(shape))
        self.grid = grid
        self.neighbours.thin()
        self._begin(
            points, blocks, safe.reshape(blocks.shape), duals.reshape(blocks.shape), old, before.steps
        )

    def _begin(
        self, points: Array, blocks: Array, safe: Array, duals: Array, old: Array, old_steps: int
    ) -> None:
        grid, shape = self.grid, blocks.shape[:2]
        held = np.zeros(shape, dtype=np.uint8)
        self.own = Own(grid.blocks, blocks, safe, duals, aligned(*shape), held, grid.scales.gauge)
        self.paths = np.ascontiguousarray(points[:, :, 0, : grid.d])
        self.agreed = np.zeros(self.paths.shape)
        self._connect(old, old_steps)

    def _connect(self, old_duals: Array, old_steps: int) -> None:
        """Chooses the neighbours at each step. Copies that were there before keep their duals."""
        grid, old = self.grid, self.contacts
        known = self.neighbours.meet(grid, self.paths[: grid.count], self.agreed[: grid.count], whole=False)
        self.paths, self.agreed, self.drifts = known.paths, known.agreed, np.zeros(grid.count)
        self.contacts = contacts = self.neighbours.contacts(grid, known, slack_links=False)
        count = len(contacts.members)
        subjects, duals = np.empty(count, dtype=np.int32), np.zeros((count, grid.d))
        copies = Copies(contacts, known.places, duals[:0], duals, known.agreed, known.paths)
        steps = np.rint(np.arange(grid.steps + 1) * (old_steps / grid.steps)).astype(np.int64)
        self.own.held[:] = 0
        arguments = self.own, copies, subjects, old, steps, old_duals
        threads.each(grid.kernel(inherit), len(grid.blocks), grid.steps // 4 + 1, *arguments)
        self.consensus = Consensus(grid, known, contacts.starts[:: grid.steps + 1].copy(), subjects, duals)
        self.consensus.show(known.agreed)
        self.copies = copies._replace(offers=self.consensus.offers)

    def _step(self, step: int, batch: Batch, totals: Totals) -> None:
        first = first_job(step, blocks := len(self.own.names))
        if threads.timing():
            threads.each(lambda a, b: self._work(first + a, first + b, batch, totals), blocks, 1)
        else:
            self._work(first, first + blocks, batch, totals)

    def _work(self, first: int, last: int, batch: Batch, totals: Totals) -> int:
        """Returns the job before which it ended."""
        grid, consensus = self.grid, self.consensus
        flat = consensus.agreed.reshape(-1, grid.d)
        votes = Votes(
            consensus.rows, consensus.subjects, consensus.starts, consensus.listed, flat, consensus.sums
        )
        parts = self.own, self.copies, votes, self.penalties, grid.constraints, self.drifts, self.results
        team = Team(grid.dt, grid.stride, self.neighbours.skin, grid.costs, *parts)
        kernel, jobs = grid.kernel(work, wide=True, second_order=grid.second_order), self.jobs
        jobs[TAKEN], jobs[DONE], jobs[END] = first, first, last

        def task() -> None:
            with grid.bench() as bench:
                kernel(
                    bench,
                    np.empty((len(self.paths) + grid.constraints.slots + 1, grid.d + 4)),
                    team,
                    batch,
                    totals,
                    jobs,
                )

        threads.together(task, min(last - first, len(self.own.names)), LANES * grid.steps)
        return int(jobs[DONE])
