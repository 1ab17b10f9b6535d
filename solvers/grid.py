"""A problem on one time grid, for the agents that one process owns, laid out for the kernels."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from .kernels.agents import improve_agents, resample_agents, track_agents
from .kernels.compiler import kernel, specialised
from .kernels.constraints import Constraints
from .kernels.ddp import Objective, workspace
from .kernels.rows import empty_rows
from .limits.terms import Tightening
from .models import Array
from .network import Network
from .problem import Problem
from .scales import Scales
from .threads import each
from .tuning import TUNING

F = TypeVar("F", bound=Callable[..., Any])

_resample = kernel(resample_agents)
NO_ROWS = empty_rows(0, 0, 0)


class Grid:
    """A coarse grid keeps the running cost of one step, and shrinks the terminal cost to match.

    Duals and penalties then mean the same on every grid. Trajectories are `points` (agents, steps+1, 1, w).
    """

    def __init__(
        self,
        problem: Problem,
        scales: Scales,
        network: Network,
        steps: int,
        margin: float,
        second_order: bool,
    ) -> None:
        self.problem, self.scales, self.network, self.steps = problem, scales, network, steps
        self.margin, self.second_order = margin, second_order
        self.stride = problem.steps / steps
        self.dt = problem.dt * self.stride
        self.n, self.m = len(problem.model.states), len(problem.model.controls)
        self.d, self.width = problem.model.dimensions, self.n + self.m
        first, last = network.borders(problem.agents)[network.rank : network.rank + 2]
        self.own, self.count = slice(int(first), int(last)), int(last - first)
        self.weights = np.zeros((problem.agents, 2, self.width))
        self.weights[:, 0, : self.n] = problem.state_weights
        self.weights[:, 0, self.n :] = problem.control_weights
        self.weights[:, 1, : self.n] = problem.terminal_weights / self.stride
        self._kernels: dict[Any, Any] = {}

    def resized(self, steps: int) -> Grid:
        return Grid(self.problem, self.scales, self.network, steps, self.margin, self.second_order)

    def kernel(self, function: F, *, group: bool = False, second_order: bool = False) -> F:
        key = function, group, second_order
        if key not in self._kernels:
            self._kernels[key] = specialised(
                function, self.problem.model, group=group, second_order=second_order
            )
        return self._kernels[key]

    def tightening(self, share: float) -> Tightening:
        """The margin is a share: of the problem's length for distances, and of its own range for the rest."""
        problem, length = self.problem, self.scales.length
        distance = min(share * length, problem.arrival.tolerance / 4)
        return Tightening(problem.model, self.steps, self.stride, share, distance, length)

    def tightened(self, share: float) -> Constraints:
        ramp = max(1.0, TUNING.ramp * self.scales.response / self.dt)
        return Constraints.of(self.problem, self.tightening(share), ramp, self.scales.units)

    @cached_property
    def constraints(self) -> Constraints:
        return self.tightened(self.margin)

    def objectives(self, penalties: Array, anchors: Array, duals: Array) -> Objective:
        """The own agents' costs, with ADMM's pull."""
        return Objective(
            self.problem.goals[self.own, None], self.weights[self.own, None], penalties, anchors, duals
        )

    def improve(
        self, points: Array, objectives: Objective, paths: Array | None = None
    ) -> tuple[Array, Array]:
        """One DDP iteration on each agent alone. Returns their costs, and how far their `paths` moved."""
        costs, moves = np.zeros((2, self.count))
        paths = np.zeros((self.count, self.steps + 1, self.d)) if paths is None else paths
        step = self.kernel(improve_agents, second_order=self.second_order)

        def improve(first: int, last: int) -> None:
            work = workspace(self.steps, 1, self.n, self.m)
            step(first, last, work, points, self.dt, objectives, NO_ROWS, costs, paths, moves)

        each(improve, self.count, self.steps)
        return costs, moves

    def track(self, points: Array, *, limited: bool = True, gains: Array | None = None) -> Array:
        """Trajectories close to `points` that obey the dynamics and, if `limited`, the own agents' limits."""
        feedback = self.problem.model.feedback
        weights = np.concatenate(feedback) if feedback else self.scales.tracking
        penalties = np.tile(weights.astype(float), (self.steps + 1, 1, 1))
        zeros = np.zeros((self.steps + 1, 1, self.width))
        tracking = Objective(np.zeros((1, self.n)), np.zeros((1, 2, self.width)), penalties, zeros, zeros)
        actuators = self.problem.actuators
        actuators = actuators.on(self.tightening(0.0)) if limited else actuators.unlimited()
        names = np.arange(self.own.start, self.own.stop) if limited else np.zeros(len(points), dtype=np.int64)
        out = np.zeros_like(points)
        kept = np.zeros((0, 0, 0, 0)) if gains is None else gains
        track = self.kernel(track_agents)

        def follow(first: int, last: int) -> None:
            work = workspace(self.steps, 1, self.n, self.m)
            track(first, last, work, points, self.dt, tracking, NO_ROWS, actuators, names, out, kept)

        each(follow, len(points), self.steps)
        return out

    def resample(self, points: Array, states: int | None = None) -> Array:
        """Interpolates axis 1 onto this grid. Columns from `states` on hold for a step, like controls."""
        if points.shape[1] == self.steps + 1:
            return points.copy()
        values = np.ascontiguousarray(points).reshape(*points.shape[:2], -1, points.shape[-1])
        out = np.zeros((len(values), self.steps + 1, *values.shape[2:]))
        states = min(self.n if states is None else states, values.shape[3])
        each(_resample, len(values), self.steps // 8 + 1, values, states, out)
        return out.reshape(len(points), self.steps + 1, *points.shape[2:])

    def resample_duals(self, duals: Array, states: int | None = None) -> Array:
        """Likewise. The last step's dual holds the arrival, and so belongs to that step alone."""
        running = duals.copy()
        running[:, -1] = 0.0
        out = self.resample(running, states)
        out[:, -1] = duals[:, -1] * self.steps / (duals.shape[1] - 1)
        return out
