"""A problem on one time grid, for the agents that one process owns, laid out for the kernels."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from ..compiler import Kernels
from ..kernels.shape import LANES
from ..models import Array
from ..parallel.network import Network
from ..parallel.threads import each
from ..problem import Problem
from ..problem.constraints import Constraints
from ..problem.limits.terms import Tightening
from ..problem.scales import Scales
from ..tuning import TUNING
from .agents import Following, follow_agents, resample_agents
from .blocks import Bench, Costs, padded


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
        self._benches: list[Bench] = []

    def resized(self, steps: int) -> Grid:
        if steps == self.steps:
            return self
        return Grid(
            self.problem, self.scales, self.network, steps, self.margin, self.second_order, self.kernel
        )

    @contextmanager
    def bench(self) -> Iterator[Bench]:
        """Lends one to a thread."""
        try:
            bench = self._benches.pop()
        except IndexError:
            bench = Bench.of(self.steps, self.n, self.m)
        yield bench
        self._benches.append(bench)

    def tightening(self, share: float) -> Tightening:
        """The margin is a share: of the problem's length for distances, and of its own range for the rest."""
        problem, length = self.problem, self.scales.length
        distance = min(share * length, problem.arrival.tolerance / 4)
        return Tightening(problem.model, self.steps, self.dt, self.stride, share, distance, length)

    def tightened(self, share: float) -> Constraints:
        """The margin sets in over the first steps, since a start may lie on a limit."""
        ramp = max(1.0, TUNING.ramp * self.scales.response / self.dt)
        shares = np.minimum(np.arange(self.steps + 1) / ramp, 1.0)
        return Constraints.of(self.problem, self.tightening(share), shares, self.scales.units)

    @cached_property
    def constraints(self) -> Constraints:
        return self.tightened(self.margin)

    def ease(self, steps: list[int]) -> None:
        """Halves the margin round some steps, where it may leave no room; once it is thin, everywhere."""
        shares, reach = self.constraints.shares, int(TUNING.easing * self.scales.response / self.dt) + 1
        near = np.abs(np.arange(self.steps + 1) - np.array(steps)[:, None]).min(axis=0) <= reach
        if shares[steps].max() > TUNING.thinnest_share:
            shares[near & (shares > TUNING.thinnest_share)] /= 2
        else:
            self.margin /= 2
            self.constraints = self.tightened(self.margin)._replace(shares=shares)

    def fit(self, points: Array, penalties: Array, aims: Array | None = None) -> Array:
        """A DDP iteration for each row of `penalties`, in place: on the cost, or towards some positions."""
        following = self._nothing._replace(fits=penalties, aims=self._nothing.aims if aims is None else aims)
        return self._follow(points, following, own=True)

    def track(self, points: Array, *, limited: bool = True, explain: bool = False) -> Array:
        """Makes `points` obey the dynamics and, if `limited`, the own agents' limits. In place where it can.

        With `explain`, their controls are first fitted to their states.
        """
        actuators = self.problem.actuators.on(self.tightening(0.0)) if limited else self._nothing.actuators
        following = self._nothing._replace(explain=explain, feedback=self._feedback, actuators=actuators)
        return self._follow(points, following, own=limited)

    def gains(self, points: Array, out: Array) -> None:
        """Writes those with which `points` are tracked, which may change in their last digits."""
        self._follow(points, self._nothing._replace(feedback=self._feedback, gains=out), own=True)

    @cached_property
    def _feedback(self) -> Array:
        feedback = self.problem.model.feedback
        return np.concatenate(feedback, dtype=float) if feedback else self.scales.tracking

    @cached_property
    def _nothing(self) -> Following:
        rest, unlimited = (
            np.zeros(self.m) + (self.problem.model.rest or 0.0),
            self.problem.actuators.unlimited(),
        )
        return Following(
            False, np.zeros(0), unlimited, np.zeros((0,) * 4), np.zeros((0, 0)), np.zeros((0,) * 3), rest
        )

    def _follow(self, points: Array, following: Following, own: bool) -> Array:
        """For the `own` agents; or for any others, where neither limits nor costs count."""
        points, blocks = np.ascontiguousarray(points), -(-len(points) // LANES)
        names = self.blocks if own else np.zeros((blocks, LANES), dtype=np.int64)
        kernel = self.kernel(follow_agents, wide=True, second_order=self.second_order)

        def follow(first: int, last: int) -> None:
            with self.bench() as bench:
                kernel(first, last, bench, points, names, self.dt, self.costs, following)

        each(follow, blocks, LANES * self.steps * max(1, len(following.fits)) // 2)
        return points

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
