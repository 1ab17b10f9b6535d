"""Sets MD-DDP's variables up, and carries them to other ranks, to new neighbours and to finer time grids."""

from __future__ import annotations

import numpy as np

from ...ddp.blocks import aligned, packed, unpacked
from ...ddp.grid import Grid
from ...ddp.group import CAP
from ...kernels.shape import BLOCK
from ...models import Array
from ...parallel import threads
from ...settings import Settings
from ..exchange import Exchange, copies_of
from ..neighbours import Neighbours, contacts_of
from ..penalties import starting_penalties
from ..results import IterationBatch, Results, Totals
from .batches import BatchRun, Runner
from .refresh import OldCopies, inherit
from .stiffening import Penalties
from .variables import Variables
from .workers import AVERAGES, COPIES, NOTHING

STIFFENING = (6.0, 4.0)  # of states and controls: the added penalty, times a unit, over the dual
SPARE = 0.5  # room for more copies on one process, for each copy and for each agent and step


class MergedDDP:
    iterations_per_round = 10
    runner: Runner

    def __init__(self, grid: Grid, neighbours: Neighbours, points: Array, settings: Settings) -> None:
        """Algorithm 2, lines 2 and 3: all copies begin as the warm start's `points`, all duals as zero."""
        self.grid, self.neighbours = grid, neighbours
        way = grid.scales.travel / grid.scales.length  # a longer one pulls harder, and so raises the cap
        cap = 0.0 if settings.penalties else max(CAP, way)
        stiffening = np.repeat(STIFFENING, (grid.n, grid.m))
        levels, self.results = np.ones((grid.count, 3)), Results.zeros(grid.count)
        self.penalties = Penalties(
            *starting_penalties(grid, settings), np.ones(1), levels, stiffening / grid.scales.units, cap
        )
        safe, nothing = packed(points), np.zeros(0, np.int32)
        self._begin(
            points, safe, aligned(*safe.shape[:-1]), OldCopies(1, nothing, nothing, np.zeros((0, grid.d)))
        )

    @property
    def team(self) -> Variables:
        return self.runner.team

    def iterate(self, levels: Array) -> Results:
        self.penalties.levels[:] = levels
        self._run(IterationBatch(np.ones(1), self.grid.constraints.size.copy(), 0.0, np.inf), apart=True)
        return self.results

    def run_batch(self, batch: IterationBatch) -> Totals:
        return self._run(batch, apart=False)

    def _run(self, batch: IterationBatch, apart: bool) -> Totals:
        if self.team.constraints is not self.grid.constraints:  # the margin has changed
            self.runner = Runner(self.grid, self.team._replace(constraints=self.grid.constraints))
        run = BatchRun(batch, Totals.zeros(len(batch.levels)), apart)
        while (run := self.runner.resume(run)).awaited != NOTHING:
            self._deliver(run.awaited)
        return Totals(*(column[: run.done] for column in run.totals))

    def trajectories(self) -> Array:
        return unpacked(self.team.points, self.grid.count)

    def extrapolated(self) -> list[Array]:
        return [self.team.safe, self.team.duals, self.team.copies.averages, self.team.copies.duals]

    def regrid(self, grid: Grid) -> None:
        points = grid.track(grid.resample(self.trajectories()), limited=False)
        safe, duals = (aligned(len(grid.blocks), *points.shape[1:]) for _ in range(2))
        grid.resample(_flat(self.team.safe), grid.n * BLOCK, _flat(safe))
        grid.resample_duals(_flat(self.team.duals), grid.n * BLOCK, _flat(duals))
        self.grid = grid
        self.neighbours.thin()
        self._begin(points, safe, duals, self._old_copies())

    def _deliver(self, awaited: int) -> None:
        team = self.team
        if awaited == COPIES:
            self.exchange.send_messages()
        elif awaited == AVERAGES:
            self.exchange.send_to_holders(team.copies.averages)
        elif not any(self.grid.network.share(team.drifts.max() > team.skin)):
            self.exchange.send_to_holders(team.paths)
        else:
            blocks, own = (team.points, team.safe, team.duals, team.slacks), slice(team.agents)
            averages = team.copies.averages.reshape(team.paths.shape)
            self._connect(blocks, team.paths[own], averages[own], self._old_copies())

    def _begin(self, points: Array, safe: Array, duals: Array, old: OldCopies) -> None:
        paths, slacks = np.ascontiguousarray(points[:, :, 0, : self.grid.d]), aligned(*safe.shape[:2])
        self._connect((packed(points), safe, duals, slacks), paths, np.zeros(paths.shape), old)

    def _old_copies(self) -> OldCopies:
        contacts, copies = self.team.contacts, self.team.copies
        return OldCopies(copies.length, contacts.starts, contacts.members, copies.duals)

    def _connect(self, blocks: tuple[Array, ...], paths: Array, averages: Array, old: OldCopies) -> None:
        """Finds the neighbours at each step, and makes the copies of them."""
        grid, length, (points, safe, duals, slacks) = self.grid, self.grid.steps + 1, blocks
        known = self.neighbours.meet(grid, paths, averages, whole=False)
        search = self.neighbours.search(grid, known, slack_links=False)
        contacts = contacts_of(grid, search, SPARE * (grid.network.size == 1))
        rows, originals = contacts.starts[::length].copy(), np.empty_like(contacts.members)
        team = Variables(
            agents=grid.count,
            names=grid.blocks,
            dt=grid.dt,
            stride=grid.stride,
            costs=grid.costs,
            constraints=grid.constraints,
            points=points,
            safe=safe,
            duals=duals,
            copies=copies_of(grid, known, rows, originals, np.zeros((len(originals), grid.d))),
            penalties=self.penalties,
            results=self.results,
            contacts=contacts,
            places=known.places,
            paths=known.paths,
            search=search,
            skin=self.neighbours.skin,
            drifts=np.zeros(grid.count),
            slacks=slacks,
            held=np.empty(points.shape[:2], dtype=np.uint8),
        )
        threads.each(grid.kernel(inherit), len(points), length // 2 + 1, team, old)
        self.exchange = Exchange(grid, known, team.copies)
        self.exchange.send_to_holders(known.averages)
        self.runner = Runner(grid, team._replace(copies=self.exchange.copies))


def _flat(blocks: Array) -> Array:
    """A view with a block's members as more columns."""
    return blocks.reshape(*blocks.shape[:3], -1)
