"""Merged distributed DDP: one ADMM handles both the constraints and the consensus.

`kernels.merged` has the iteration. This sets it up, and steps in where ranks talk or copies need room.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..ddp.blocks import aligned, packed, unpacked
from ..ddp.grid import Grid
from ..kernels.shape import LANES
from ..models import Array
from ..parallel import threads
from ..parallel.jobs import CLOSED, OPEN, jobs_from
from ..problem.constraints import Constraints
from ..settings import Settings
from ..tuning import TUNING
from .consensus import Consensus
from .copying import Earlier, Renewal, inherit
from .merged import ASCEND, AVERAGE, IMPROVE, PLACE, PROJECT, STEPS, Desk, Team, work
from .neighbours import Neighbours, contacts_of
from .penalties import starting_penalties
from .projection import Own
from .results import Batch, Results, Totals
from .sites import Copies
from .stiffening import Penalties

SPARE = 0.5  # room for more copies on one process, for each copy and for each agent and step


class MergedDDP:
    iterations_per_round = 10
    _bound: tuple[Constraints, Callable[..., None]] | None

    def __init__(self, grid: Grid, neighbours: Neighbours, points: Array, settings: Settings) -> None:
        self.grid, self.neighbours = grid, neighbours
        way = grid.scales.travel / grid.scales.length  # a longer one pulls harder, and so raises the cap
        cap = 0.0 if settings.penalties else max(TUNING.cap, way)
        stiffening = np.repeat((TUNING.state_stiffening, TUNING.control_stiffening), (grid.n, grid.m))
        metric, weight = starting_penalties(grid, settings)
        self.penalties = Penalties(
            metric, weight, np.ones((grid.count, 3)), stiffening / grid.scales.units, cap
        )
        self.results = Results.zeros(grid.count)
        blocks = packed(points)
        self._begin(points, blocks, packed(points), aligned(*blocks.shape[:-1]))

    def iterate(self, levels: Array) -> Results:
        """One iteration, with the messages between ranks."""
        self.penalties.levels[:] = levels
        batch, totals = Batch.single(self.grid.constraints.size), Totals.zeros(1)
        self._step(IMPROVE, batch, totals)
        if max(self.grid.network.share(self.drifts.max())) > self.neighbours.skin:
            self._connect()
        else:
            self.consensus.show(self.copies.paths)
        self._step(PROJECT, batch, totals)
        self.consensus.send_offers()
        self._step(AVERAGE, batch, totals)
        self.consensus.show(self.copies.agreed)
        self._step(ASCEND, batch, totals)
        return self.results

    def run(self, batch: Batch) -> Totals:
        """Many iterations on one process, which leave the compiled code only for more room."""
        end, totals = len(batch.levels) * STEPS, Totals.zeros(len(batch.levels))
        done = self._work(0, end, batch, totals)
        while done % STEPS == PLACE:
            self._connect()
            done = self._work(done + PROJECT - PLACE, end, batch, totals)
        return Totals(*(column[: done // STEPS] for column in totals))

    def trajectories(self) -> Array:
        return unpacked(self.own.points, self.grid.count)

    def extrapolated(self) -> list[Array]:
        return [self.own.safe, self.own.duals, self.copies.agreed, self.copies.duals]

    def regrid(self, grid: Grid) -> None:
        own, self._bound = self.own, None
        points = grid.track(grid.resample(self.trajectories()), limited=False)
        safe, duals = (each.reshape(*each.shape[:3], -1) for each in (own.safe, own.duals))
        blocks, shape = packed(points), (len(safe), grid.steps + 1, *safe.shape[2:])
        safe = grid.resample(safe, grid.n * LANES, aligned(*blocks.shape[:-1]).reshape(shape))
        duals = grid.resample_duals(duals, grid.n * LANES, aligned(*blocks.shape[:-1]).reshape(shape))
        self.grid = grid
        self.neighbours.thin()
        self._begin(points, blocks, safe.reshape(blocks.shape), duals.reshape(blocks.shape))

    def _begin(self, points: Array, blocks: Array, safe: Array, duals: Array) -> None:
        grid, shape = self.grid, blocks.shape[:2]
        held = np.empty(shape, dtype=np.uint8)
        self.own = Own(grid.blocks, blocks, safe, duals, aligned(*shape), held, grid.scales.gauge)
        paths = np.ascontiguousarray(points[:, :, 0, : grid.d])
        self._connect((paths, np.zeros(paths.shape)))

    def _connect(self, fresh: tuple[Array, Array] | None = None) -> None:
        """Chooses the neighbours at each step. Copies that were there before keep their duals."""
        grid, length = self.grid, self.grid.steps + 1
        self._bound = None
        paths, agreed = fresh or (self.copies.paths[: grid.count], self.copies.agreed[: grid.count])
        known, self.drifts = self.neighbours.meet(grid, paths, agreed, whole=False), np.zeros(grid.count)
        search = self.neighbours.search(grid, known, slack_links=False)
        contacts = contacts_of(grid, search, SPARE * (grid.network.size == 1))
        subjects, duals = np.empty_like(contacts.members), np.zeros((len(contacts.members), grid.d))
        copies = Copies(contacts, known.places, duals[:0], duals, known.agreed, known.paths)
        steps = np.arange(length)
        self.renewal = Renewal(search, steps)
        earlier = Earlier(subjects[:0], subjects[:0], duals[:0], steps)
        if hasattr(self, "copies"):
            old = self.copies
            steps = np.rint(steps * ((old.paths.shape[1] - 1) / grid.steps)).astype(np.int64)
            earlier = Earlier(old.contacts.starts, old.contacts.members, old.duals, steps)
        threads.each(
            grid.kernel(inherit), len(grid.blocks), length // 2 + 1, self.own, copies, subjects, earlier
        )
        self.consensus = Consensus(grid, known, contacts.starts[::length].copy(), subjects, duals)
        self.consensus.show(known.agreed)
        self.copies: Copies = copies._replace(offers=self.consensus.offers)

    def _kernel(self) -> Callable[..., None]:
        """`work`, with the team as it is now."""
        grid = self.grid
        if self._bound is None or self._bound[0] is not grid.constraints:
            parts = self.own, self.copies, self.consensus.votes, self.penalties, grid.constraints, self.drifts
            search = self.renewal.search._replace(radii=self.neighbours.radii(grid, slack_links=False))
            renewal = self.renewal._replace(search=search)  # the margin may have been eased
            team = Team(grid.dt, grid.stride, self.neighbours.skin, grid.costs, *parts, renewal, self.results)
            kernel: Any = grid.kernel(work, wide=True, second_order=grid.second_order)
            self._bound = grid.constraints, kernel.given(team)
        return self._bound[1]

    def _step(self, step: int, batch: Batch, totals: Totals) -> None:
        if threads.timing():
            blocks = len(self.own.names)
            threads.each(lambda a, b: self._work(step, step + 1, batch, totals, slice(a, b)), blocks, 1)
        else:
            self._work(step, step + 1, batch, totals)

    def _work(self, first: int, end: int, batch: Batch, totals: Totals, only: slice = slice(None)) -> int:
        """Returns the step before which it ended. A single step may be done for `only` some blocks."""
        grid, kernel, known = self.grid, self._kernel(), len(self.copies.paths)
        jobs, blocks = jobs_from(first, len(grid.blocks), only), range(len(grid.blocks))[only]

        def task(home: int) -> None:
            planes = np.empty((known + grid.constraints.slots + 1, grid.d + 4))
            with grid.bench() as bench:
                desk = Desk(bench, planes, np.empty((2, known), dtype=np.int64), blocks[home])
                kernel(desk, batch, totals, jobs, end)

        size = LANES * grid.steps + int(self.copies.contacts.starts[-1]) // len(grid.blocks)
        threads.together(task, len(blocks), size * max(1, (end - first) // (2 * STEPS)))
        return int(jobs[OPEN]) - CLOSED
