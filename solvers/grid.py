"""A problem on one time grid, for the agents that one process owns, laid out for the kernels."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .kernels.agents import improve_agents, resample_agents, track_agents
from .kernels.compiler import kernel, specialised
from .kernels.constraints import Limits, empty_rows
from .kernels.ddp import Objective, workspace
from .models import Array
from .network import Network
from .problem import Problem
from .scales import Scales
from .threads import each

F = TypeVar("F", bound=Callable[..., Any])

_resample = kernel(resample_agents)
NO_ROWS = empty_rows(0, 0, 0)


class Grid:
    """A coarse grid keeps the running cost of one step, and shrinks the terminal cost to match.

    Duals and penalties then mean the same on every grid. Trajectories are `points` (agents, steps+1, 1, W).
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
        self.limits = self._limits(margin)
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

    def _limits(self, margin: float) -> Limits:
        """`margin` is a share: of the problem's length for distances, and of its own range for the rest."""
        problem, bounds = self.problem, self.problem.bounds
        distance = min(margin * self.scales.length, problem.arrival.tolerance / 4)
        box = np.repeat([[-np.inf], [np.inf]], self.n, axis=1)
        for state, interval in bounds.states.items():
            box[:, state] = inset(np.array(interval), 0.5 * margin)
        box[0, : self.d] = np.maximum(box[0, : self.d], problem.arena.box[0])
        box[1, : self.d] = np.minimum(box[1, : self.d], problem.arena.box[1])
        spare = min(0.5, 20 * margin)
        return Limits(
            margin=distance,
            ramp=max(1.0, 0.5 * self.scales.response / self.dt),
            units=self.scales.units,
            box=box,
            lanes=problem.lanes.boxes,
            lane_steps=np.rint(problem.lanes.steps / self.stride).astype(np.int64),
            centers=problem.obstacles.centers,
            half_sizes=problem.obstacles.half_sizes,
            radii=problem.obstacles.radii + problem.obstacles.clearance,
            separation=float(problem.separation.least),
            reach=float(problem.links.reach),
            goals=problem.goals,
            position_tolerance=problem.arrival.tolerance * (1 - spare),
            heading_tolerances=problem.arrival.heading_tolerances * (1 - spare),
            mixing=bounds.matrix,
            unmixing=np.ascontiguousarray(np.linalg.inv(bounds.matrix)),
            actuators=inset(np.array([bounds.low, bounds.high], dtype=float), 0.3 * margin + 1e-12),
        )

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
        """Trajectories that obey the dynamics, and the actuators' limits if `limited`, close to `points`."""
        feedback = self.problem.model.feedback
        weights = np.concatenate(feedback) if feedback else self.scales.metric
        penalties = np.tile(weights.astype(float), (self.steps + 1, 1, 1))
        zeros = np.zeros((self.steps + 1, 1, self.width))
        tracking = Objective(np.zeros((1, self.n)), np.zeros((1, 2, self.width)), penalties, zeros, zeros)
        if limited:
            limits = self._limits(0.0)
        else:
            limits = self.limits._replace(actuators=np.repeat([[-np.inf], [np.inf]], self.m, axis=1))
        out = np.zeros_like(points)
        kept = np.zeros((0, 0, 0, 0)) if gains is None else gains
        track = self.kernel(track_agents)

        def follow(first: int, last: int) -> None:
            work = workspace(self.steps, 1, self.n, self.m)
            track(first, last, work, points, self.dt, tracking, NO_ROWS, limits, out, kept)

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


def inset(interval: Array, share: float) -> Array:
    """Moves both ends inwards by a share of half the range, or of the one end that is finite."""
    span = (interval[1] - interval[0]) / 2
    span = np.where(
        np.isfinite(span), span, np.abs(np.where(np.isfinite(interval), interval, 0.0)).max(axis=0)
    )
    return np.array([interval[0] + share * span, interval[1] - share * span])
