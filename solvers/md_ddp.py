"""Merged distributed DDP: one ADMM handles both the constraints and the consensus."""

from __future__ import annotations

import numpy as np

from .consensus import Consensus
from .grid import Grid
from .kernels.contacts import Contacts, inherit
from .kernels.projection import Copies, Own, Scratch, project_agents
from .kernels.stiffening import Penalties
from .models import Array
from .neighbours import Neighbours
from .penalties import starting_penalties
from .results import CONSENSUS, Results
from .settings import Settings
from .threads import each
from .tuning import TUNING


class MergedDDP:
    iterations_per_round = 10

    def __init__(self, grid: Grid, neighbours: Neighbours, points: Array, settings: Settings) -> None:
        self.grid, self.neighbours = grid, neighbours
        self.metric, self.weight = starting_penalties(grid, settings)
        way = grid.scales.travel / grid.scales.length  # a longer one pulls harder, and so raises the cap
        self.cap = 0.0 if settings.penalties else max(TUNING.cap, way)
        stiffening = TUNING.state_stiffening, TUNING.control_stiffening
        self.stiffening = np.repeat(stiffening, (grid.n, grid.m)) / grid.scales.units
        self.points = points  # x and u
        self.safe = points.copy()  # x~ and u~
        self.duals = np.zeros_like(points)  # lambda and xi
        self.penalties = np.zeros_like(points) + self.metric  # on those copies, at each step
        nobody = np.zeros(0, dtype=np.int32)
        self.contacts = Contacts(nobody, nobody)
        self._connect(np.ascontiguousarray(points[:, :, 0, : grid.d]), np.zeros((0, grid.d)), grid.steps)

    def iterate(self, levels: Array) -> Results:
        results = Results.zeros(self.grid.count)
        moves = self._improve(results)
        self._share_paths(moves)
        self._project(levels, results)
        self.consensus.average()
        self.consensus.update_duals()
        results.primal[:, CONSENSUS], results.dual[:, CONSENSUS] = self.consensus.gaps, self.consensus.moves
        return results

    def trajectories(self) -> Array:
        return self.points

    def extrapolated(self) -> list[Array]:
        return [self.safe, self.duals, self.consensus.agreed, self.consensus.duals]

    def regrid(self, grid: Grid) -> None:
        before, self.grid = self.grid, grid
        self.points = grid.track(grid.resample(self.points), limited=False)
        self.safe, self.penalties = grid.resample(self.safe), grid.resample(self.penalties, grid.width)
        self.duals = grid.resample_duals(self.duals)
        self.consensus.duals[self.contacts.starts[before.steps :: before.steps + 1]] = 0.0
        self._connect(
            grid.resample(self.consensus.agreed[: grid.count], grid.d), self.consensus.duals, before.steps
        )

    def _improve(self, results: Results) -> Array:
        """Each agent takes a DDP step alone, pulled to its safe copies. Returns how far each path moved."""
        objectives = self.grid.objectives(self.penalties, self.safe, self.duals)
        costs, moves = self.grid.improve(self.points, objectives, self.paths)
        results.cost[:] = costs * self.grid.stride
        return moves

    def _share_paths(self, moves: Array) -> None:
        """Sends the new positions to the neighbours, who are chosen afresh if anyone has moved far."""
        grid = self.grid
        self.drifts += moves
        if self.neighbours.radius and max(grid.network.share(self.drifts.max())) > self.neighbours.skin:
            self._connect(self.consensus.agreed[: grid.count], self.consensus.duals, grid.steps)
        else:
            self.consensus.show(self.paths)

    def _connect(self, agreed: Array, old_duals: Array, old_steps: int) -> None:
        """Chooses the neighbours at each step. Copies that were there before keep their duals."""
        grid, old = self.grid, self.contacts
        known = self.neighbours.meet(grid, np.ascontiguousarray(self.points[:, :, 0, : grid.d]), agreed)
        self.paths, self.drifts = known.paths, np.zeros(grid.count)
        self.contacts = contacts = self.neighbours.contacts(grid, known)
        subjects, duals = np.empty_like(contacts.members), np.zeros((len(contacts.members), grid.d))
        steps = np.rint(np.linspace(0, old_steps, grid.steps + 1)).astype(np.int64)
        arguments = contacts, known.places, subjects, duals, old, steps, old_duals
        each(grid.kernel(inherit), grid.count, grid.steps // 8 + 1, *arguments)
        self.consensus = Consensus(grid, known, contacts.starts[:: grid.steps + 1].copy(), subjects, duals)
        self.most = int(np.diff(contacts.starts).max())

    def _project(self, levels: Array, results: Results) -> None:
        """Each agent finds safe copies of its point and its neighbours' positions, and raises its duals."""
        grid, consensus, kernel = self.grid, self.consensus, self.grid.kernel(project_agents)
        own = Own(grid.own.start, self.points, self.safe, self.duals, grid.scales.gauge)
        held = consensus.subjects, consensus.offers, consensus.duals, consensus.agreed, self.paths
        copies = Copies(self.contacts, self.neighbours.link_counts[grid.own], *held)
        penalties = Penalties(self.metric, self.weight, levels, self.stiffening, self.cap, self.penalties)
        slots = grid.constraints.slots

        def project(first: int, last: int) -> None:
            scratch = Scratch(np.empty((self.most + slots, grid.d + 4)), np.empty(slots, dtype=np.int64))
            kernel(first, last, scratch, own, copies, penalties, grid.constraints, results)

        each(project, grid.count, grid.steps)
