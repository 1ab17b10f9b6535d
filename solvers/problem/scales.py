"""The natural sizes of a problem, from which penalties, margins and time grids follow."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..models import Array
from .problem import Problem


@dataclass(frozen=True)
class Scales:
    length: float  # of the gaps that agents keep: the unit wherever a distance is "in lengths"
    travel: float  # the longest way from a start to its goal
    units: Array  # (w,), a large change of each state and control; infinite where nothing limits it
    metric: Array  # (w,), the penalties at level one
    tracking: Array  # (w,), the weights of the feedback, for a model that brings none
    response: float  # seconds in which an agent moves about one length

    @cached_property
    def residual_weights(self) -> Array:
        """The metric, scaled so that a position one length off has a square of one."""
        return np.asarray(self.metric / (self.metric[0] * self.length**2))


def scales_of(problem: Problem) -> Scales:
    model, bounds = problem.model, problem.bounds
    n, d = len(model.states), model.dimensions
    clearance = problem.obstacles.clearance if len(problem.obstacles.radii) else 0.0
    length = max(problem.separation.least, clearance, 2 * problem.arrival.tolerance)
    travel = max(float(np.linalg.norm((problem.goals - problem.starts)[:, :d], axis=1).max()), length)
    horizon = problem.dt * problem.steps
    brisk = 2 * travel / horizon
    if table := problem.arrival.timetable:
        travel = max(travel, float(np.linalg.norm(table.centers - problem.goals[:, None, :d], axis=2).max()))
        brisk = max(
            brisk, float(np.linalg.norm(np.diff(table.centers, axis=1), axis=2).sum(axis=1).max()) / horizon
        )

    units = np.full(n + len(model.controls), np.inf)
    units[:d] = length
    units[list(model.angles)] = 1.0
    for state, (low, high) in bounds.states.items():
        units[state] = min(units[state], (high - low) / 10)
    spans = (np.array(bounds.high) - np.array(bounds.low)) / 2
    with np.errstate(divide="ignore"):
        units[n:] = (spans[:, None] / np.abs(bounds.matrix)).min(axis=0)
    units[n:] = 0.8 * np.minimum(units[n:], np.abs(problem.actuators.boxes).max(axis=(0, 1)))

    # The cost pulls an agent towards its goal. The penalty holds that pull within a fraction of a length.
    running = np.concatenate([problem.state_weights.max(axis=0), problem.control_weights])
    pull = 2 * (running[:d].max() + problem.terminal_weights[:, :d].max() / problem.steps) * travel
    efforts = (2 * running * np.where(np.isfinite(units), units, 0.0) ** 2)[n:]
    energy = max(pull * length, min(efforts[efforts > 0], default=0.0)) or 1.0
    metric = np.maximum(energy / units**2, np.maximum(2 * running, 1e-4 * energy / length**2))
    metric[:d] = metric[:d].max()

    speed = float(problem.paces[:, :2].max())
    speed = speed if bounds.pivot_rate else min(speed, brisk)
    response = float(np.clip(length / speed, problem.dt, horizon))
    return Scales(length, travel, units, metric, metric, response)
