"""Nested distributed DDP: consensus ADMM around AL-DDP on each agent's neighbourhood."""

from __future__ import annotations

import numpy as np

from ..ddp.grid import Grid
from ..ddp.group import Group, augmented_lagrangian
from ..ddp.passes import Objective
from ..models import Array
from ..parallel.threads import each
from ..settings import Settings
from ..tuning import TUNING
from .consensus import Consensus
from .neighbours import Neighbours, contacts_of
from .penalties import starting_penalties
from .results import CONSENSUS, STATES, Results


class NestedDDP:
    """The consensus duals are kept divided by the metric, so that one weight serves a whole copy."""

    iterations_per_round = 5
    solve_locally = staticmethod(augmented_lagrangian)

    def __init__(self, grid: Grid, neighbours: Neighbours, points: Array, settings: Settings) -> None:
        self.grid, self.neighbours = grid, neighbours
        self.metric = starting_penalties(grid, settings)[0]
        self.stiffens = settings.penalties is None
        self.groups = [Group(grid, grid.own[i : i + 1], 1, points[i]) for i in range(grid.count)]
        self._connect(points[:, :, 0].copy(), [np.zeros_like(own) for own in points])

    def iterate(self, levels: Array) -> Results:
        """The states' level serves the consensus here, and the third the augmented Lagrangian."""
        grid, results = self.grid, Results.zeros(self.grid.count)
        self._refresh_neighbours()

        def solve(first: int, last: int) -> None:
            for i in range(first, last):
                self._local_step(i, levels[i, STATES], levels[i, CONSENSUS], results)

        each(solve, grid.count, 20 * grid.steps)
        self.consensus.average()
        self.consensus.update_duals()
        results.dual[:, STATES], results.primal[:, STATES], widest = self.consensus.sums
        np.maximum(results.breach, np.sqrt(widest), out=results.breach)
        return results

    def trajectories(self) -> Array:
        return self.consensus.agreed[: self.grid.count, :, None].copy()

    def extrapolated(self) -> list[Array]:
        return [self.consensus.agreed, self.consensus.duals]

    def regrid(self, grid: Grid) -> None:
        duals = [grid.resample_duals(self._held(self.consensus.duals, i)[None])[0] for i in range(grid.count)]
        agreed = grid.resample(self.consensus.agreed[: grid.count])
        self.grid = grid
        for group in self.groups:
            group.regrid(grid)
        self._connect(agreed, duals)

    def _local_step(self, i: int, consensus_level: float, constraint_level: float, results: Results) -> None:
        """Agent i optimises its copies of its whole neighbourhood, and makes its offers."""
        grid, group, consensus = self.grid, self.groups[i], self.consensus
        places = self.places[group.names]
        shares = 1 / self.holders[places]
        duals, offers = self._held(consensus.duals, i), self._held(consensus.offers, i)
        weights = np.full((*duals.shape[:2], 1), consensus_level)
        if self.stiffens:
            pull = np.linalg.norm(duals[..., : grid.d], axis=2, keepdims=True) / grid.scales.length
            added = np.minimum(group.pressure(grid) + TUNING.copy_stiffening * pull, TUNING.cap)
            weights = TUNING.copy_weight * weights + consensus_level**TUNING.copy_stiffening_power * added
        objective = Objective(
            goals=grid.problem.goals[group.names],
            weights=grid.weights[group.names] * shares[:, None, None],
            penalties=weights * self.metric,
            anchors=np.ascontiguousarray(consensus.agreed[places].swapaxes(0, 1)),
            duals=duals * self.metric,
        )
        results.primal[i, CONSENSUS], results.breach[i] = self.solve_locally(
            group, grid, objective, constraint_level
        )
        offers[..., :-1], offers[..., -1:] = group.points + duals / weights, weights
        results.cost[i] = group.costs(grid) @ shares

    def _held(self, rows: Array, i: int) -> Array:
        """Agent i's part of an array of copies, as (K+1, g, columns)."""
        return rows[self.consensus.rows[i] : self.consensus.rows[i + 1]].reshape(
            self.grid.steps + 1, -1, rows.shape[1]
        )

    def _refresh_neighbours(self) -> None:
        grid, agreed = self.grid, self.consensus.agreed[: self.grid.count]
        drift = np.linalg.norm(agreed[..., : grid.d] - self.connected_at, axis=2).max()
        if max(grid.network.share(drift)) > self.neighbours.skin / 2:
            self._connect(agreed, [self._held(self.consensus.duals, i) for i in range(grid.count)])

    def _connect(self, agreed: Array, duals: list[Array]) -> None:
        """Adds to each neighbourhood the agents that come near at any step. Nobody leaves one."""
        grid, length = self.grid, self.grid.steps + 1
        self.connected_at = np.ascontiguousarray(agreed[..., : grid.d])
        held = np.unique(np.concatenate([group.names for group in self.groups]))
        known = self.neighbours.meet(grid, self.connected_at, agreed, held=held)
        contacts = contacts_of(grid, self.neighbours.search(grid, known))
        self.places = known.places
        for i, group in enumerate(self.groups):
            near = contacts.members[contacts.starts[i * length] : contacts.starts[(i + 1) * length]]
            new = np.setdiff1d(near, group.names)
            if self.neighbours.radius:  # one of a pair holds the other: each about half of those it meets
                new = new[((new + group.names[0]) % 2 == 1) == (new > group.names[0])]
            if len(new):
                points = grid.track(known.agreed[known.places[new], :, None], limited=False)
                group.add(grid, new, points[:, :, 0].swapaxes(0, 1))
                duals[i] = np.pad(duals[i], ((0, 0), (0, len(new)), (0, 0)))
        steps = np.arange(length)[:, None]
        subjects = [(known.places[group.names] * length + steps).ravel() for group in self.groups]
        rows = np.cumsum([0, *map(len, subjects)], dtype=np.int32)
        flat = np.concatenate([part.reshape(-1, grid.width) for part in duals])
        self.consensus = Consensus(grid, known, rows, np.concatenate(subjects).astype(np.int32), flat)
        self.holders = self.consensus.holders()
