"""SQP's quadratic program: a group's problem around its points, with states and controls as variables."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..ddp.dynamics import linearise_all
from ..ddp.grid import Grid
from ..ddp.passes import Objective
from ..ddp.rows import Rows
from ..models import Array
from .qp import QP


class Subproblem:
    """A step is a change of `points`, (K+1, g, w). The Hessian is Gauss-Newton's, like iLQR's.

    A linearisation may be infeasible, so constraints on states are elastic: a violation costs the row's
    penalty times its unit, for each metre or radian. The actuators' limits can always hold, and do.
    """

    def __init__(self, grid: Grid, points: Array, objective: Objective, rows: Rows) -> None:
        self.grid, self.points = grid, points
        misses = points.copy()
        misses[..., : grid.n] = grid.problem.model.error(points[..., : grid.n], objective.goals)
        weights = objective.weights.swapaxes(0, 1).repeat((grid.steps, 1), axis=0)
        self.hessian = 2 * weights + objective.penalties
        self.gradient = (
            2 * weights * misses + objective.duals + objective.penalties * (points - objective.anchors)
        )

        count = rows.starts[-1]
        row, entry = np.nonzero(np.arange(rows.columns.shape[1]) < rows.sizes[:count, None])
        self.steps, self.slots = (
            np.repeat(np.arange(grid.steps + 1), np.diff(rows.starts)),
            rows.slots[:count],
        )
        columns = self.steps[row] * points[0].size + rows.columns[row, entry]
        self.matrix = sparse.csr_matrix((rows.slopes[row, entry], (row, columns)), (count, points.size))
        values = self.matrix @ points.ravel()
        self.low, self.high = rows.low[:count] - values, rows.high[:count] - values
        self.units, self.prices = rows.units[:count], (rows.penalties * rows.units)[:count]
        self.elastic = rows.columns[:count, 0] % grid.width < grid.n

    def cost(self, step: Array) -> float:
        """How much a step raises the objective."""
        return float((step * (self.gradient + self.hessian * step / 2)).sum())

    def violations(self, step: Array) -> Array:
        values = self.matrix @ step.ravel()
        return np.asarray(np.maximum(0.0, np.maximum(self.low - values, values - self.high)))

    def defects(self, step: Array) -> Array:
        """Where each point leads, less the next point's state, (K, g, n)."""
        return self._linearise(self.points + step)[0]

    def solve(self) -> tuple[Array, Array, Array]:
        """The step, the multipliers of the defects, and those of the rows."""
        grid = self.grid
        free = np.ones(self.points.shape, dtype=bool)
        free[0, :, : grid.n] = free[-1, :, grid.n :] = False
        defects, dynamics = self._dynamics()
        low, high, slacks = self._slacks()
        count, extra = int(free.sum()), slacks.shape[1]
        scale = grid.scales.metric[0] * grid.scales.length**2

        x, costates, forces = QP(
            P=sparse.diags(np.pad(self.hessian[free], (0, extra)) / scale, format="csc"),
            c=np.concatenate([self.gradient[free], abs(slacks).T @ self.prices]) / scale,
            A=sparse.hstack([dynamics[:, free.ravel()], sparse.csc_matrix((defects.size, extra))], "csc"),
            b=-defects.ravel(),
            G=sparse.hstack([self.matrix[:, free.ravel()], slacks], "csc"),
            h_l=low,
            h_u=high,
            x_l=np.repeat((-np.inf, 0.0), (count, extra)),
        ).solve()
        step = np.zeros_like(self.points)
        step[free] = x[:count]
        return step, scale * costates, scale * forces

    def _slacks(self) -> tuple[Array, Array, sparse.csc_matrix]:
        """The rows' bounds, and a column for each elastic one. A row's far side is left open."""
        low = np.where(self.elastic & (self.low < -self.units), -np.inf, self.low)
        high = np.where(self.elastic & (self.high > self.units), np.inf, self.high)
        identity = sparse.identity(len(low), format="csc")
        below, above = (identity[:, self.elastic & np.isfinite(side)] for side in (low, high))
        return low, high, sparse.hstack([below, -above], "csc")

    def _linearise(self, points: Array) -> tuple[Array, Array]:
        grid, flat = self.grid, points[:-1].reshape(-1, self.grid.width)
        reached, slopes = np.empty((len(flat), grid.n)), np.empty((len(flat), grid.n, grid.width))
        grid.kernel(linearise_all)(flat, grid.dt, reached, slopes)
        return reached.reshape(grid.steps, -1, grid.n) - points[1:, :, : grid.n], slopes

    def _dynamics(self) -> tuple[Array, sparse.csc_matrix]:
        """The defects, and their derivative by the step."""
        defects, slopes = self._linearise(self.points)
        shape, blocks = (defects.size, self.points.size), np.arange(len(slopes) + 1)
        following = np.broadcast_to(np.eye(self.grid.n, self.grid.width), slopes.shape)
        here = sparse.bsr_matrix((slopes, blocks[:-1], blocks), shape)
        there = sparse.bsr_matrix((following, blocks[:-1] + self.points.shape[1], blocks), shape)
        matrix = (here - there).tocsc()
        matrix.eliminate_zeros()
        return defects, matrix
