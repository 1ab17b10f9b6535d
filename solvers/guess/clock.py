"""How the search's ticks map to the problem's steps."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..models import Array
from ..problem import Problem

PACE = 0.96  # of the top speed: the rest is the solver's, to round the corners with
OVERTIME = 1.5  # routes may run this far past the deadline until they are hurried
TICKS = 2000  # about the most before the deadline


@dataclass(frozen=True)
class Clock:
    stride: float  # length a tick
    turning: float  # ticks a radian; zero for agents that do not pivot
    ticks: Array  # (K+1,), the tick at each step
    deadline: float  # the tick by which all should have arrived
    horizon: int  # the last tick

    @classmethod
    def of(cls, problem: Problem, stride: float, longest: float, extent: float, haste: float) -> Clock:
        """For routes of up to `longest`, across a region of size `extent`, at `haste` times the usual speed.

        An agent that pivots has no inertia, and drives at its top speed from the first step. Any other shares
        one smooth start and stop with all the rest, which keeps them apart.
        """
        bounds, shares = problem.bounds, np.linspace(0.0, 1.0, problem.steps + 1)
        duration = problem.dt * problem.steps
        ample = 4.0 * (longest + extent) + 2.0 * problem.agents * max(extent / 4, problem.separation)
        if bounds.pivot_rate > 0 and math.isfinite(bounds.speed):
            radius = bounds.speed / bounds.pivot_rate
            # A mission too short for its longest route still gets its closest miss.
            travel = max(PACE * bounds.speed * duration * haste, longest + 0.5 * math.pi * radius)
            ample += 8.0 * math.pi * radius
        else:
            radius = 0.0
            travel = max(haste * 1.25 * longest + 2.0 * problem.separation, stride)
            shares = shares * shares * (3.0 - 2.0 * shares)
        windows = problem.lane_steps[np.isfinite(problem.lanes).any(axis=(1, 2))]
        changes = windows[(windows > 0) & (windows < problem.steps)]
        needed = min(travel, haste * ample + travel * shares[changes.max(initial=0)])
        stride = max(stride, needed / TICKS)
        # Hurrying would move the routes against the windows of their lanes.
        overtime = 1.05 if len(changes) else OVERTIME
        horizon = math.ceil(max(overtime * needed, 1.3 * longest) / stride) + 2
        return cls(stride, radius / stride, shares * travel / stride, travel / stride, horizon)
