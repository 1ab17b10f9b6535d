"""Horizons that are too short, by lower bounds on the time that each robot needs alone."""

from __future__ import annotations

import math

import numpy as np

from ...solvers.models import Array
from ...solvers.problem import Problem
from ..rules import MOST_ROBOT_STEPS, MOST_STEPS
from .detours import longest_detours, shortest_paths
from .shapes import MARGIN, forbidden, gap, regions

MOST_ROUTES = 32  # robots whose way round obstacles is worked out, which keeps the check quick for any team
SWINGS = np.linspace(0, np.pi / 2, 33)


def too_short(problem: Problem) -> str | None:
    if not math.isfinite(problem.bounds.speed):
        return None
    axes, horizon = problem.model.dimensions, problem.steps * problem.dt
    starts, goals, tolerance = problem.starts[:, :axes], problem.goals[:, :axes], problem.arrival.tolerance
    lengths = np.maximum(np.linalg.norm(goals - starts, axis=1) - tolerance - MARGIN, 0)
    if axes == 2 and len(problem.obstacles.radii):
        lengths = round_obstacles(problem, lengths)
    times = least_times(problem, lengths)
    robot = int(times.argmax())
    if times[robot] <= horizon * (1 + MARGIN):
        return late_for_lane(problem)
    steps = round_up(ample(problem, times[robot]) / problem.dt)
    cure = f"set steps = {steps}"
    if steps > (most := min(MOST_STEPS, MOST_ROBOT_STEPS // problem.agents)):
        cure = f"set steps = {most} and dt = {round_up(1e6 * steps * problem.dt / most) / 1e6:g}"
    far = lengths[robot] >= 10 and times[robot] > 5 * horizon
    return (
        f"robot {robot} needs at least {math.floor(times[robot] * 100) / 100:g} s to travel "
        f"{lengths[robot]:.2f} m and arrive, but {problem.steps} steps of {problem.dt:g} s last only "
        f"{horizon:g} s: {cure}."
        + (" Or are the positions in centimetres? They must be in metres." if far else "")
    )


def ample(problem: Problem, least: float) -> float:
    """The time to advise: a quarter more than the least, time to turn, and time to queue behind others."""
    turning = math.pi / problem.bounds.pivot_rate if problem.bounds.pivot_rate else 0.0
    queueing = 1.5 * min(problem.agents - 1, 8) * problem.separation.least / problem.bounds.speed
    return 1.25 * least + turning + queueing


def round_up(count: float) -> int:
    """To two significant digits."""
    unit = 10 ** max(0, int(math.log10(max(count, 1))) - 1)
    return int(math.ceil(count / unit) * unit)


def driving_times(problem: Problem, lengths: Array) -> Array:
    top = problem.bounds.speed + MARGIN
    if problem.model.name != "car":
        return lengths / top
    # Euler steps lag behind a car that speeds up smoothly, so its time bounds theirs.
    speed, acceleration = np.minimum(abs(problem.starts[:, 3]), top), problem.bounds.high[0] + MARGIN
    peak = np.minimum(np.sqrt(speed**2 + 2 * acceleration * lengths), top)
    return (peak - speed) / acceleration + (lengths - (peak**2 - speed**2) / (2 * acceleration)) / top


def least_times(problem: Problem, lengths: Array) -> Array:
    """For paths of at least these lengths.

    A unicycle's wheels either drive or turn it, so the two times add. If its heading never swings by more
    than an angle, it moves sideways by at most the angle's sine of its path; and it must swing back.
    """
    if problem.model.name != "unicycle":
        return driving_times(problem, lengths)
    x, y, turn = problem.model.error(problem.goals, problem.starts).T
    heading, slack = problem.starts[:, 2], problem.arrival.heading_tolerances + MARGIN
    sideways = abs(y * np.cos(heading) - x * np.sin(heading)) - problem.arrival.tolerance - MARGIN
    least, most = SWINGS[:-1, None], SWINGS[1:, None]
    turns = np.maximum(abs(turn) - slack, np.maximum(least, 2 * least - abs(turn) - slack))
    driving = driving_times(problem, np.maximum(lengths, sideways / np.sin(most)))
    return (driving + turns / (problem.bounds.pivot_rate + MARGIN)).min(axis=0)


def round_obstacles(problem: Problem, lengths: Array) -> Array:
    """Longer lengths for those robots whose detour might not fit in the horizon."""
    starts, goals, shapes = problem.starts[:, :2], problem.goals[:, :2], forbidden(problem, [0, 1])
    if not len(shapes.radii):
        return lengths
    detours = longest_detours(starts, goals, shapes)
    late = least_times(problem, lengths + detours) - problem.steps * problem.dt
    doubtful = [robot for robot in np.argsort(-late, kind="stable") if late[robot] > 0 and detours[robot] > 0]
    chosen, lengths = np.array(doubtful[:MOST_ROUTES], dtype=np.int64), lengths.copy()
    if len(chosen):
        allowed = regions(problem)[chosen]
        region = np.array([allowed[:, 0].min(axis=0), allowed[:, 1].max(axis=0)])
        found = shortest_paths(starts[chosen], goals[chosen], shapes, region, problem.arrival.tolerance)
        lengths[chosen] = np.maximum(lengths[chosen], found)
    return lengths


def late_for_lane(problem: Problem) -> str | None:
    """A lane that holds for some steps must be reached in time, and left in time for the goal."""
    axes, (first, last) = problem.model.dimensions, problem.lanes.steps.T
    starts, goals, low, high = (
        problem.starts[:, :axes],
        problem.goals[:, :axes],
        *problem.lanes.boxes.swapaxes(0, 1),
    )
    there = driving_times(problem, np.maximum(gap(starts, starts, low, high) - MARGIN, 0))
    for robot in np.flatnonzero(there > first * problem.dt + MARGIN):
        return (
            f"robot {robot} needs at least {there[robot]:.3g} s to reach its lane, which holds from step "
            f"{first[robot]}: start robots[{robot}].lane.steps at {round_up(2 * there[robot] / problem.dt)}."
        )
    back = (gap(goals, goals, low, high) - problem.arrival.tolerance - MARGIN) / problem.bounds.speed
    for robot in np.flatnonzero(back > (problem.steps - last) * problem.dt + MARGIN):
        return (
            f"robot {robot} needs at least {back[robot]:.3g} s from its lane to its goal, but the lane holds "
            f"until step {last[robot]}: set steps = {round_up(last[robot] + 2 * back[robot] / problem.dt)}."
        )
    return None
