"""AL-DDP on several agents as one system: a neighbourhood of ND-DDP, or the whole team."""

from __future__ import annotations

import numpy as np

from ..models import Array, Indices
from .grid import Grid
from .lagrangian import Lagrangian, Linearisation, list_rows, update_multipliers
from .passes import Objective, improve, workspace
from .rows import Rows, empty_rows

PENALTY = 4.6  # of the augmented Lagrangian, times the level and the metric
STIFFENING = 4.5  # a multiplier adds the penalty that balances it at a unit over this, times the level
CAP = 30.0  # of what stiffening adds, as a multiple of the rest: higher freezes contacts in place
DDP_STEPS = 2  # between two updates of the multipliers: with one, they chase a stale trajectory


class Group:
    """The first `hubs` members keep their distance from all others. `points` is (K+1, g, w)."""

    def __init__(self, grid: Grid, names: Indices, hubs: int, points: Array) -> None:
        self.hubs, self.names, self.points = hubs, names[:0], points[:, :0]
        self.flat = grid.m + grid.width + grid.d  # the slots of `Lagrangian` before those of curved limits
        self.multipliers: Array = np.zeros((len(points), 0, self.flat + grid.constraints.slots + hubs))
        self.capacity = 4  # rows for each member and step
        self.add(grid, names, points)

    def add(self, grid: Grid, names: Indices, points: Array) -> None:
        self.names = np.concatenate([self.names, names])
        self.points = np.ascontiguousarray(np.concatenate([self.points, points], axis=1))
        self.multipliers = np.pad(self.multipliers, ((0, 0), (0, len(names)), (0, 0)))
        places = np.full(grid.problem.agents, -1)
        places[self.names] = np.arange(len(self.names))
        pairs = np.sort(places[grid.problem.links.pairs], axis=1)
        pairs = pairs[(pairs[:, 0] >= 0) & (pairs[:, 0] < self.hubs)]
        self.linked = np.zeros((self.hubs, len(self.names)), dtype=bool)
        self.linked[pairs[:, 0], pairs[:, 1]] = True

    def regrid(self, grid: Grid) -> None:
        members = grid.track(grid.resample(self.points.swapaxes(0, 1)[:, :, None]), limited=False)
        self.points = np.ascontiguousarray(members[:, :, 0].swapaxes(0, 1))
        self.multipliers = grid.resample_duals(self.multipliers[None], self.multipliers.shape[2])[0]

    def rows(self, grid: Grid, level: float) -> Rows:
        """The constraints that are near, linear around the points, with penalties of the given level."""
        n, scales, constraints = grid.n, grid.scales, grid.constraints
        mixing = constraints.actuators.mixing
        penalties = np.concatenate([1 / (mixing**2 @ (1 / scales.metric[n:])), scales.metric])
        units = np.concatenate([(np.abs(mixing) * scales.units[n:]).max(axis=1), scales.units])
        units = np.where(np.isfinite(units), units, 1.0)
        lagrangian = Lagrangian(self.multipliers, level * penalties, units, STIFFENING * level, CAP)
        planes = np.empty((constraints.slots, grid.d + 4))
        while True:
            count = self.capacity * len(self.points) * len(self.names) + self.multipliers.shape[2]
            rows = empty_rows(grid.steps, count, max(2 * grid.d, grid.m))
            group = Linearisation(self.points, self.names, self.linked, constraints, lagrangian, rows)
            if grid.kernel(list_rows)(group, planes):
                return rows
            self.capacity *= 2

    def pressure(self, grid: Grid) -> Array:
        """The level of penalty, (K+1, g, 1), that holds each point against obstacles and neighbours.

        Those constraints are curved, and a pull on the points weaker than this lets them slip to and fro.
        """
        forces = np.abs(self.multipliers[..., self.flat :])
        total = forces.sum(axis=2)
        total[:, : self.hubs] += forces[..., -self.hubs :].sum(axis=1)
        return np.asarray(2 * total[..., None] / (grid.scales.metric[0] * grid.scales.length))

    def costs(self, grid: Grid) -> Array:
        """Each member's own cost, on the scale of the mission's grid."""
        misses = self.points.copy()
        misses[..., : grid.n] = grid.problem.model.error(
            misses[..., : grid.n], grid.problem.goals[self.names]
        )
        squares, weights = misses**2, grid.weights[self.names]
        return np.asarray(
            grid.stride * (squares[:-1].sum(axis=0) * weights[:, 0] + squares[-1] * weights[:, 1]).sum(axis=1)
        )


def augmented_lagrangian(group: Group, grid: Grid, objective: Objective, level: float) -> tuple[float, float]:
    """One pass of AL-DDP: DDP iterations on (29), then the update of the multipliers, which the group keeps.

    Returns the sum of squares and the largest of the violations that remain, in units.
    """
    work = workspace(grid.steps, len(group.names), grid.n, grid.m)
    step = grid.kernel(improve, group=True, second_order=grid.second_order)
    rows = group.rows(grid, PENALTY * level)
    for _ in range(DDP_STEPS):
        step(group.points, grid.dt, objective, rows, work)  # Algorithm 1, line 6
    return grid.kernel(update_multipliers)(group.points, rows, group.multipliers)  # line 7
