"""How fast each agent moves in the search."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..models import Array
from ..problem import Problem

PACE = 0.96  # of the top speed: the rest is left to the solver
REVERSING = 0.7  # of its forward speed, the most at which an agent on a tour reverses: it had better turn
CRUISE = 0.8  # of the top speed, for agents with inertia on their tasks
BRAKING = 0.5  # of their acceleration
RAMP_STEPS = 30  # in which they reach their speed if nothing limits that


@dataclass(frozen=True, eq=False)
class Kinematics:
    """Times are lengths here: how far the fastest agent gets in them."""

    step: float  # the length of a step; it may be infinite without tasks
    shares: Array  # (M, 2), each agent's speed forwards and in reverse, as a share of the fastest
    radii: Array  # (M,), the length of a radian's turn; zero for agents that do not pivot
    ramp: int = 0  # the steps, to either side, over which a start or a stop is spread

    @classmethod
    def of(cls, problem: Problem, speedup: float = 1.0) -> Kinematics:
        """`speedup` multiplies every speed, for tasks that are otherwise late."""
        speeds, rates = problem.paces[:, :2].copy(), problem.paces[:, 2]
        top = float(speeds.max())
        if (rates > 0).all() and math.isfinite(top):
            if problem.tasks and speedup == 1.0:
                touring = np.array([bool(tour) for tour in problem.tasks.tours]) & (speeds[:, 0] > 0)
                speeds[touring, 1] = np.minimum(speeds[touring, 1], REVERSING * speeds[touring, 0])
            return cls(speedup * PACE * top * problem.dt, speeds / top, top / rates)
        own, radii = np.repeat(speeds.max(axis=1, keepdims=True), 2, axis=1), np.zeros(problem.agents)
        if problem.tasks is None:
            shares = own / top if math.isfinite(top) else np.ones_like(own)
            return cls(PACE * top * problem.dt, shares, radii)
        stretch, acceleration = _stretch(problem), BRAKING * problem.bounds.acceleration
        if math.isinf(acceleration):
            acceleration = stretch / (RAMP_STEPS * problem.dt) ** 2
        cruise = min(CRUISE * top, math.sqrt(0.5 * acceleration * stretch))
        ramp = 2 * math.ceil(0.5 * cruise / acceleration / problem.dt / speedup)
        return cls(speedup * cruise * problem.dt, np.minimum(CRUISE * own / cruise, 1.0), radii, ramp)

    @property
    def pivots(self) -> bool:
        return bool(self.radii.any())


def _stretch(problem: Problem) -> float:
    """How far an agent typically gets between two stops or sharp turns."""
    assert problem.tasks is not None
    d, lengths = problem.model.dimensions, []
    for i, tour in enumerate(problem.tasks.tours):
        places = [each.places[i % len(each.places)] for each in problem.tasks.formations]
        goal = [problem.goals[i, :d]] * problem.tasks.has_goal[i]
        spans = np.diff(
            np.vstack([problem.starts[i, :d], *(stop.points for stop in tour), *places, *goal]), axis=0
        )
        sizes = np.linalg.norm(spans, axis=1)
        if sizes.any():
            directions = spans[sizes > 0] / sizes[sizes > 0, None]
            lengths.append(sizes.sum() / (1.0 + np.linalg.norm(np.diff(directions, axis=0), axis=1).sum()))
    return float(np.median(lengths)) if lengths else 1.0
