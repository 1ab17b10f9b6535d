"""How the search's ticks map to the problem's steps."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..models import Array
from ..problem import Problem

PACE = 0.96  # of the top speed: the rest is left to the solver
OVERTIME = 1.5  # routes may run this far past the deadline until they are hurried
TICKS = 20_000  # the most for one agent, unless that makes them too long
TRACKS = 2_000_000  # and for all together


@dataclass(frozen=True, eq=False)
class Clock:
    stride: float  # length a tick
    turning: float  # ticks a radian; zero for agents that do not pivot
    ticks: Array  # (K+1,), the tick at each step
    horizon: int  # the last tick
    elastic: bool  # whether routes that end early are slowed to fill the steps

    @classmethod
    def of(cls, problem: Problem, stride: float, longest: float, extent: float) -> Clock:
        """For shortest ways of up to `longest`, across a region of size `extent`.

        Agents that pivot drive at their top speed from the first step. Others have inertia: all share one
        smooth start and stop, which keeps them apart as it changes their speed.
        """
        bounds, shares = problem.bounds, np.linspace(0.0, 1.0, problem.steps + 1)
        windows = problem.lanes.steps[np.isfinite(problem.lanes.boxes).any(axis=(1, 2))]
        changes = windows[(windows > 0) & (windows < problem.steps)]
        pivots = bounds.pivot_rate > 0 and math.isfinite(bounds.speed)
        radius = bounds.speed / bounds.pivot_rate if pivots else 0.0  # the length that a radian's turn costs
        # Times are lengths here: how far an agent gets in them. More than `ample` is of no use to a search.
        travel = PACE * bounds.speed * problem.dt * problem.steps
        ample = 4.0 * (longest + extent) + 8.0 * math.pi * radius
        ample += 2.0 * problem.agents * max(extent / 4, problem.separation.least)
        if not pivots:
            shares = shares * shares * (3.0 - 2.0 * shares)
            travel = min(travel / 1.5, 2.0 * (longest + extent) if len(changes) else ample)
        # A mission too short for its longest way still gets its closest miss.
        travel = max(travel, longest + 0.5 * math.pi * radius, stride)
        needed = min(travel, ample + travel * shares[changes.max(initial=0)])
        # Hurrying moves the routes against the windows of their lanes.
        last = max(needed * (1.05 if len(changes) else OVERTIME), 1.3 * longest + 2.0 * math.pi * radius)
        longest_tick = 0.5 * problem.separation.least or math.inf  # in which no two pass through each other
        stride = max(stride, min(last / TICKS, longest_tick), last * problem.agents / TRACKS)
        elastic = not pivots and not len(changes)
        return cls(stride, radius / stride, shares * travel / stride, math.ceil(last / stride) + 2, elastic)

    @property
    def deadline(self) -> float:
        """The tick by which all should have arrived."""
        return float(self.ticks[-1])

    def schedule(self, finish: float) -> Array:
        """The tick at each step, for routes that are all done at tick `finish`."""
        return self.ticks * max(finish / self.deadline, 0.0 if self.elastic else 1.0)
