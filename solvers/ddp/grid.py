"""A problem on one time grid, for the agents that one process owns, laid out for the kernels."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from ..compiler import Kernels
from ..kernels.shape import BLOCK
from ..models import Array
from ..parallel.network import Network
from ..parallel.threads import each
from ..problem import Problem
from ..problem.constraints import Constraints
from ..problem.limits.terms import Tightening
from ..problem.scales import Scales
from .agents import Agents, FittingJob, TrackingJob, fit_agents, resample_agents, track_agents
from .blocks import Buffers, Costs, padded

RAMP = 0.5  # the margin sets in while an agent covers this many lengths
NO_GAINS = np.zeros((0, 0, 0, 0))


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
        kernels: Kernels | None = None,
    ) -> None:
        self.problem, self.scales, self.network, self.steps = problem, scales, network, steps
        self.margin, self.second_order = margin, second_order
        self.stride = problem.steps / steps
        self.dt = problem.dt * self.stride
        self.n, self.m = len(problem.model.states), len(problem.model.controls)
        self.d, self.width = problem.model.dimensions, self.n + self.m
        self.own, self.count, self.blocks = network.own, len(network.own), padded(network.own)
        self.weights = np.zeros((problem.agents, 2, self.width))
        self.weights[:, 0, : self.n] = problem.state_weights
        self.weights[:, 0, self.n :] = problem.control_weights
        self.weights[:, 1, : self.n] = problem.terminal_weights / self.stride
        self.costs = Costs(problem.goals, self.weights)
        self.kernel = kernels or Kernels(problem.model)
        self._buffers: list[Buffers] = []

    def resized(self, steps: int) -> Grid:
        if steps == self.steps:
            return self
        return Grid(
            self.problem, self.scales, self.network, steps, self.margin, self.second_order, self.kernel
        )

    @contextmanager
    def buffers(self) -> Iterator[Buffers]:
        """Lends some to a thread."""
        try:
            buffers = self._buffers.pop()
        except IndexError:
            buffers = Buffers.of(self.steps, self.n, self.m)
        yield buffers
        self._buffers.append(buffers)

    def tightening(self, share: float) -> Tightening:
        """The margin is a share: of the problem's length for distances, and of its own range for the rest."""
        problem, length = self.problem, self.scales.length
        distance = min(share * length, problem.arrival.tolerance / 4)
        return Tightening(problem.model, self.steps, self.dt, self.stride, share, distance, length)

    def tightened(self, share: float) -> Constraints:
        """The margin sets in over the first steps, since a start may lie on a limit."""
        ramp = max(1.0, RAMP * self.scales.response / self.dt)
        shares = np.minimum(np.arange(self.steps + 1) / ramp, 1.0)
        return Constraints.of(self.problem, self.tightening(share), shares, self.scales.units)

    @cached_property
    def constraints(self) -> Constraints:
        return self.tightened(self.margin)

    def halve_margin(self) -> None:
        self.margin /= 2
        self.constraints = self.tightened(self.margin)

    def fit(self, points: Array, penalties: Array, aims: Array | None = None) -> Array:
        """A DDP iteration for each row of `penalties`, in place: on the cost, or towards some positions."""
        rest = np.zeros(self.m) + (self.problem.model.rest or 0.0)
        fitting = FittingJob(penalties, np.zeros((0, 0, 0)) if aims is None else aims, rest)
        kernel = self.kernel(fit_agents, wide=True, second_order=self.second_order)
        return self._each_block(kernel, points, fitting, len(penalties))

    def track(
        self, points: Array, *, limited: bool = True, explain: bool = False, gains: Array = NO_GAINS
    ) -> Array:
        """Makes `points` obey the dynamics and, if `limited`, the own agents' limits. In place where it can.

        With `explain`, their controls are first fitted to their states. `gains` gets those of the feedback.
        """
        actuators, feedback = self.problem.actuators, self.problem.model.feedback
        actuators = actuators.on(self.tightening(0.0)) if limited else actuators.unlimited()
        weights = np.concatenate(feedback, dtype=float) if feedback else self.scales.tracking
        kernel = self.kernel(track_agents, wide=True, second_order=self.second_order)
        return self._each_block(kernel, points, TrackingJob(weights, actuators, explain, gains), 1)

    def _each_block(
        self, kernel: Callable[..., None], points: Array, job: TrackingJob | FittingJob, passes: int
    ) -> Array:
        """The points are the own agents', or any others where neither limits nor costs count."""
        names = self.blocks if len(points) == self.count else padded(np.zeros(len(points), np.int64))
        agents = Agents(np.ascontiguousarray(points), names, self.costs, self.dt)

        def some(first: int, last: int) -> None:
            with self.buffers() as buffers:
                kernel(first, last, buffers, agents, job)

        each(some, len(names), BLOCK * self.steps * passes // 2)
        return agents.points

    def resample(self, points: Array, states: int | None = None, out: Array | None = None) -> Array:
        """Interpolates axis 1 onto this grid. Columns from `states` on hold for a step, like controls."""
        if points.shape[1] == self.steps + 1 and out is None:
            return points.copy()
        values = np.ascontiguousarray(points).reshape(*points.shape[:2], -1, points.shape[-1])
        out = np.zeros((len(values), self.steps + 1, *values.shape[2:])) if out is None else out
        states = min(self.n if states is None else states, values.shape[3])
        each(self.kernel(resample_agents), len(values), out[0].size // 64 + 1, values, states, out)
        return out.reshape(len(points), self.steps + 1, *points.shape[2:])

    def resample_duals(self, duals: Array, states: int | None = None, out: Array | None = None) -> Array:
        """Likewise. The last step's dual holds the arrival, and so belongs to that step alone."""
        running = duals.copy()
        running[:, -1] = 0.0
        out = self.resample(running, states, out)
        out[:, -1] = duals[:, -1] * self.steps / (duals.shape[1] - 1)
        return out
