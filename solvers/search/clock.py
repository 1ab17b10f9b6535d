"""The search's unit of time, the *tick*, and how ticks map to the problem's steps."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..models import Array
from ..problem import Problem
from .kinematics import PACE, Kinematics

OVERTIME = 1.5  # routes may run this far past the deadline until they are improved
TICKS = 20_000  # the most for one agent, unless that makes them too long
TEAM_TICKS = 2_000_000  # and for all together
PEAK = 1.5  # the top speed of a smooth start and stop, over its mean
DELAY = 4.0  # the times its own length that a way takes at most, where more time would cost precision


@dataclass(frozen=True, eq=False)
class SearchClock:
    stride: float  # length a tick, of the fastest agent
    speeds: Array  # (M, 2), each agent's length a tick, forwards and in reverse
    turnings: Array  # (M,), ticks a radian; zero for agents that do not pivot
    ticks: Array  # (K+1,), the tick at each step
    horizon: int  # the last tick
    squeeze: float = 1.0  # the share of their time in which routes can still be driven
    elastic: bool = False  # whether routes that end early are slowed to fill the steps

    @classmethod
    def of(
        cls, problem: Problem, kinematics: Kinematics, stride: float, lengths: Array, extent: float
    ) -> SearchClock:
        """For agents that need `lengths` on their own, in a region of size `extent`.

        Agents drive at their speed from the first step. But those with inertia and without tasks share
        one smooth start and stop, which keeps them apart as it changes their speed.
        """
        shares = np.linspace(0.0, 1.0, problem.steps + 1)
        windows = problem.lanes.steps[problem.lanes.bounded]
        changes = windows[(windows > 0) & (windows < problem.steps)]
        radius, longest = float(kinematics.radii.max()), float(lengths.max())
        # Times are lengths here, as in `Kinematics`. More than `ample` is of no use to a search.
        travel = kinematics.step * problem.steps
        ample = DELAY * (longest + extent) + 8.0 * math.pi * radius
        ample += 2.0 * problem.agents * max(extent / 4, problem.separation.least)
        shared = not kinematics.pivots and problem.tasks is None
        if shared:
            shares = shares * shares * (3.0 - 2.0 * shares)
            travel = min(travel / PEAK, 2.0 * (longest + extent) if len(changes) else ample)
        if problem.tasks:  # the agents may have to take turns, and a late one is sped up afterwards
            last = max(ample, min(ample + lengths.sum(), stride * TEAM_TICKS / problem.agents))
            last += travel * shares[changes.max(initial=0)]
        else:
            # A mission too short for its longest way still gets its closest miss.
            travel = max(travel, longest + 0.5 * math.pi * radius, stride)
            needed = min(travel, ample + travel * shares[changes.max(initial=0)])
            # Speeding up moves the routes against the windows of their lanes.
            last = max(needed * (1.05 if len(changes) else OVERTIME), 1.3 * longest + 2.0 * math.pi * radius)
            longest_tick = (
                0.5 * problem.separation.least or math.inf
            )  # in which no two pass through each other
            stride = max(stride, min(last / TICKS, longest_tick))
        stride = max(stride, last * problem.agents / TEAM_TICKS)
        return cls(
            stride=stride,
            speeds=kinematics.shares * stride,
            turnings=kinematics.radii / stride,
            ticks=shares * travel / stride,
            horizon=math.ceil(last / stride) + 2,
            squeeze=1.0 if problem.tasks else PACE,
            elastic=shared and not len(changes),
        )

    @property
    def deadline(self) -> float:
        """The tick by which all should have arrived."""
        return float(self.ticks[-1])

    @property
    def step(self) -> float:
        """The ticks of a step, where all steps are alike."""
        return float(self.ticks[1])

    def schedule(self, finish: float) -> Array:
        """The tick at each step, for routes that are all done at tick `finish`."""
        return self.ticks * max(finish / self.deadline, 0.0 if self.elastic else 1.0)
