"""Where and when a plan has its robots at their waypoints and places, for the closed loop to keep to."""

from __future__ import annotations

import math

import numpy as np

from ..mission.progress import read_tasks
from ..mission.tasks import Item, RobotTask, TeamTask
from ..planfile import Plan
from ..submit.program import Visit
from ..submit.robot import TIME_STEP, Floats, wrap

Point = tuple[float, ...]
WELL_WITHIN = 0.7  # of the tolerance
# A lagging robot cuts a corner by about this time, multiplied by the change of velocity over so many steps.
CUTTING_SECONDS = 0.12
CORNER_STEPS = 12


def visits_of(plan: Plan) -> tuple[Visit, ...]:
    """In the order of the tasks."""
    mission, visits = plan.mission, []
    if not mission.has_tasks:
        return ()
    cuts = corner_cuts(plan.states)
    for task, item in zip(mission._tasks, read_tasks(mission, plan.states).items, strict=False):
        if isinstance(task, RobotTask):
            visits += waypoint_visits(plan, task, item, cuts[task.robot])
        elif isinstance(task, TeamTask):
            places = dict(zip(item.robots, map(tuple, task.places.tolist()), strict=True))
            found = stays(plan, item.last or 0, places, task.within, task.wait)
            visits += [each._replace(together=True) for each in found]
    return tuple(visits)


def waypoint_visits(plan: Plan, task: RobotTask, item: Item, cuts: Floats) -> list[Visit]:
    """A path makes one at each end, and at each corner that a lagging robot would cut."""
    from scipy.signal import find_peaks

    robot, first, points = task.robot, item.first or 0, task.lines()[0]
    last, point, within = task.ending(item, plan.states)
    (end,) = stays(plan, last, {robot: point}, within, task.wait)
    visits = [end._replace(after=task.after, before=task.deadline)]
    if len(points) > 1:
        begin = first + CORNER_STEPS
        span = cuts[begin : max(int(end.first) - CORNER_STEPS, 0)]
        corners = begin + find_peaks(span, height=within / 2, distance=CORNER_STEPS)[0]
        for step in corners[::-1].tolist():
            visits[:0] = stays(plan, step, {robot: tuple(plan.states[robot, step, :2])}, within / 2)
        visits[:0] = stays(plan, first, {robot: tuple(points[0])}, within)
    return [
        each._replace(passing=bool(cuts[int(each.last)] < each.within / 2))
        if math.isnan(each.heading) and not each.wait + each.after
        else each
        for each in visits
    ]


def corner_cuts(states: Floats) -> Floats:
    """(M, K+1), by how much a lagging robot would miss its place at each step."""
    half = CORNER_STEPS // 2
    velocities = np.pad(np.diff(states[..., :2], axis=1) / TIME_STEP, ((0, 0), (half, half + 1), (0, 0)))
    return CUTTING_SECONDS * np.linalg.norm(velocities[:, 2 * half :] - velocities[:, : -2 * half], axis=2)


def stays(plan: Plan, end: int, points: dict[int, Point], within: float, wait: float = 0.0) -> list[Visit]:
    """Of robots that are at their points together, until the step `end` or later.

    They share their steps, or one might hold the clock before another has come. A stay without a wait ends
    where the plan comes nearest.
    """
    poses = np.array([(*point, math.nan)[:3] for point in points.values()])
    angle = plan.mission.tolerance["heading"]
    first = max(end - math.ceil(wait / TIME_STEP - 1e-9), 0)
    errors = plan.states[list(points), first:] - poses[:, None]
    shares = np.fmax(np.hypot(errors[..., 0], errors[..., 1]) / within, np.abs(wrap(errors[..., 2])) / angle)
    shares = shares.max(axis=0)
    shares = shares[: end - first + 1 + int(np.append(shares[end - first + 1 :] > 1, True).argmax())]
    well = first + np.flatnonzero(shares <= max(WELL_WITHIN, shares.min() + 0.05))
    last = well[-1] if wait else first + np.flatnonzero(shares <= shares.min() + 0.05)[-1]
    return [
        Visit(robot, x, y, heading, within, angle, first, int(well[0]), int(last), wait)
        for robot, (x, y, heading) in zip(points, poses.tolist(), strict=True)
    ]
