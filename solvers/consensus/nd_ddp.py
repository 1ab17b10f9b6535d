"""Nested distributed DDP, the paper's Section IV: consensus ADMM around AL-DDP on each agent's neighbourhood.

`NestedDDP.iterate` is its Algorithm 1, with its line and equation numbers. Each agent has a `Group`: copies
of the whole trajectories of itself and its neighbours, the paper's x^a and u^a.

Line 1 is `planning.warm_start`, and the loop of line 4 is `continuation.schedule`. The inner loop of line 5
runs once, L = 1, so there is no test of lines 9 to 11: the multipliers carry over to the next iteration.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..ddp.grid import Grid
from ..ddp.group import CAP, Group, augmented_lagrangian
from ..ddp.passes import Objective
from ..models import Array
from ..parallel.threads import each
from ..settings import Settings
from .copies import DUAL, PRIMAL, WIDEST, update_averages, update_duals
from .exchange import Exchange, copies_of
from .neighbours import Neighbours, contacts_of
from .penalties import starting_penalties
from .results import CONSENSUS, STATES, Results

PENALTY = 2.0  # on the consensus, times the level and the metric
STIFFENING = 1.7  # what a dual of one length adds to that
# ND-DDP has two penalties, and keeps their levels and residuals in two of MD-DDP's three columns.
ADMM, LAGRANGIAN = STATES, CONSENSUS


class NestedDDP:
    """The consensus duals are kept divided by the metric, so that one penalty serves a whole copy."""

    iterations_per_round = 5
    solve_locally = staticmethod(augmented_lagrangian)

    def __init__(self, grid: Grid, neighbours: Neighbours, points: Array, settings: Settings) -> None:
        """Lines 2 and 3: all copies begin as the warm start's `points`, and all duals as zero."""
        self.grid, self.neighbours = grid, neighbours
        self.metric = starting_penalties(grid, settings)[0]
        self.stiffens = settings.penalties is None
        self.groups = [Group(grid, grid.own[i : i + 1], 1, points[i]) for i in range(grid.count)]
        self._connect(points[:, :, 0].copy(), [np.zeros_like(own) for own in points])

    def iterate(self, levels: Array) -> Results:
        self._refresh_neighbours()
        results = Results.zeros(self.grid.count)

        # Lines 5 to 12, (28) and (29): each agent optimises its copies of its neighbourhood, by AL-DDP.
        each(self._local_steps, self.grid.count, 20 * self.grid.steps, levels, results)

        # Lines 13 and 14, (30): z and w become the average of all copies of an agent.
        self.exchange.send_messages()
        self._each_agent(update_averages)

        # Lines 15 and 16, (31): lambda and y rise by what each copy is off that average.
        self.exchange.send_to_holders(self.copies.averages)
        self._each_agent(update_duals)

        residuals = self.copies.residuals
        results.primal[:, ADMM], results.dual[:, ADMM] = residuals[PRIMAL], residuals[DUAL]
        return results._replace(violation=np.maximum(results.violation, np.sqrt(residuals[WIDEST])))

    def _local_steps(self, first: int, last: int, levels: Array, results: Results) -> None:
        """Builds the cost of (28) for some agents, solves it, and writes their messages for line 13."""
        for i in range(first, last):
            grid, group, duals = self.grid, self.groups[i], self._held(self.copies.duals, i)
            places = self.known.places[group.names]
            shares = 1 / self.holders[places]  # (25): an agent's cost is divided among those who hold it
            penalties = self._penalties(group, duals, levels[i, ADMM])
            objective = Objective(
                goals=grid.problem.goals[group.names],
                weights=grid.weights[group.names] * shares[:, None, None],
                penalties=penalties * self.metric,
                anchors=np.ascontiguousarray(self.known.averages[places].swapaxes(0, 1)),
                duals=duals * self.metric,
            )
            remaining = self.solve_locally(group, grid, objective, levels[i, LAGRANGIAN])  # lines 6 and 7
            results.primal[i, LAGRANGIAN], results.violation[i] = remaining
            results.cost[i] = group.costs(grid) @ shares
            messages = self._held(self.copies.messages, i)
            messages[..., :-1], messages[..., -1:] = group.points + duals / penalties, penalties

    def _penalties(self, group: Group, duals: Array, level: float) -> Array:
        """On each copy, (K+1, g, 1), in units of the metric. They are stiffer where something pushes."""
        if not self.stiffens:
            return np.full((*duals.shape[:2], 1), level)
        pull = np.linalg.norm(duals[..., : self.grid.d], axis=2, keepdims=True) / self.grid.scales.length
        added = np.minimum(group.pressure(self.grid) + STIFFENING * pull, CAP)
        return np.asarray(level * (PENALTY + added))

    def _each_agent(self, update: Callable[..., None]) -> None:
        each(self.grid.kernel(update, group=True), self.grid.count, self.grid.steps // 8 + 1, self.copies)

    def _held(self, rows: Array, i: int) -> Array:
        """Agent i's part of an array of copies, as (K+1, g, columns)."""
        own = rows[self.copies.rows[i] : self.copies.rows[i + 1]]
        return own.reshape(self.copies.length, -1, rows.shape[1])

    def trajectories(self) -> Array:
        return self.known.averages[: self.grid.count, :, None].copy()

    def extrapolated(self) -> list[Array]:
        return [self.copies.averages, self.copies.duals]

    def regrid(self, grid: Grid) -> None:
        duals = [grid.resample_duals(self._held(self.copies.duals, i)[None])[0] for i in range(grid.count)]
        averages = grid.resample(self.known.averages[: grid.count])
        self.grid = grid
        for group in self.groups:
            group.regrid(grid)
        self._connect(averages, duals)

    def _refresh_neighbours(self) -> None:
        grid, averages = self.grid, self.known.averages[: self.grid.count]
        drift = np.linalg.norm(averages[..., : grid.d] - self.known.paths[: grid.count], axis=2).max()
        if max(grid.network.share(drift)) > self.neighbours.skin / 2:
            self._connect(averages, [self._held(self.copies.duals, i) for i in range(grid.count)])

    def _connect(self, averages: Array, duals: list[Array]) -> None:
        """Adds to each neighbourhood the agents that come near at any step. Nobody leaves one."""
        grid, length = self.grid, self.grid.steps + 1
        held = np.unique(np.concatenate([group.names for group in self.groups]))
        self.known = known = self.neighbours.meet(grid, averages[..., : grid.d].copy(), averages, held=held)
        contacts = contacts_of(grid, self.neighbours.search(grid, known))
        for i, group in enumerate(self.groups):
            near = contacts.members[contacts.starts[i * length] : contacts.starts[(i + 1) * length]]
            new = np.setdiff1d(near, group.names)
            if self.neighbours.radius:  # one of a pair holds the other: each about half of those it meets
                new = new[((new + group.names[0]) % 2 == 1) == (new > group.names[0])]
            if len(new):
                points = grid.track(known.averages[known.places[new], :, None], limited=False)
                group.add(grid, new, points[:, :, 0].swapaxes(0, 1))
                duals[i] = np.pad(duals[i], ((0, 0), (0, len(new)), (0, 0)))
        steps = np.arange(length)[:, None]
        originals = [(known.places[group.names] * length + steps).ravel() for group in self.groups]
        rows = np.cumsum([0, *map(len, originals)], dtype=np.int32)
        flat = np.concatenate([part.reshape(-1, grid.width) for part in duals])
        copies = copies_of(grid, known, rows, np.concatenate(originals, dtype=np.int32), flat)
        self.exchange = Exchange(grid, known, copies)
        self.copies = self.exchange.copies

        counts = np.ones((len(known.names), length, 1))
        counts[: grid.count, 0, 0] = np.diff(self.copies.inboxes[:-1])[::length]
        self.exchange.send_to_holders(counts)
        self.holders = counts[:, 0, 0].copy()  # of each known agent: the paper's |P_i|
