"""Starts, goals, lanes and links that break the mission's own limits.

A start is exact. A goal stands for every point within the arrival tolerance, and is refused only if all fail.
"""

from __future__ import annotations

import logging
from collections.abc import Iterator

import numpy as np

from ...certificate.checks import ROUNDING
from ...certificate.distances import among, closest_obstacle, closest_pair
from ...solvers.models import Array
from ...solvers.problem import Problem
from ..definition import Mission
from ..parts import AXES
from ..values import shown
from .shapes import gap

UNITS = (("centimetres", 100), ("millimetres", 1000))


def contradictions(mission: Mission, problem: Problem) -> Iterator[str]:
    if len(problem.links.pairs) and problem.links.reach < problem.separation.least - 2 * ROUNDING:
        yield (
            f"the links cannot hold: distances.links is {problem.links.reach:g} m, less than the "
            f"{problem.separation.least:g} m of distances.robots. Raise distances.links, or remove the links."
        )
    axes = problem.model.dimensions
    ends = (
        ("start", problem.starts[:, :axes], ROUNDING, 0),
        ("goal", problem.goals[:, :axes], problem.arrival.tolerance + 2 * ROUNDING, problem.steps),
    )
    for key, points, slack, step in ends:
        yield from outside(problem, key, points, slack, step)
    for key, points, slack, _ in ends:
        yield from crowded(mission, problem, key, points, slack)
    yield from lanes(problem)
    for state, (low, high) in problem.bounds.states.items():
        given = problem.starts[:, state]
        for i in np.flatnonzero((given < low - ROUNDING) | (given > high + ROUNDING)):
            yield (
                f"robots[{i}].start has a {problem.model.states[state]} of {given[i]:g}, outside the limits "
                f"of {low:g} to {high:g}. Change the start or [limits]."
            )


def describe(region: Array) -> str:
    sides = zip(AXES, *region, strict=False)
    return ", ".join(f"{axis} = [{low:g}, {high:g}]" for axis, low, high in sides if np.isfinite(low))


def beyond(points: Array, region: Array, slack: float) -> np.ndarray:
    """Whether each point is outside its region (..., 2, d) by more than the slack."""
    distance = gap(points, points, region[..., 0, :] - ROUNDING, region[..., 1, :] + ROUNDING)
    return distance > slack - ROUNDING


def outside(problem: Problem, key: str, points: Array, slack: float, step: int) -> Iterator[str]:
    for i in np.flatnonzero(beyond(points, problem.arena.box, slack)):
        cure = "Move it, or widen [arena], which bounds the robots' centres."
        for unit, factor in UNITS[::-1]:
            if abs(points[i]).max() > 4 * extent(problem) and not beyond(
                points[i] / factor, problem.arena.box, 1e-6
            ):
                cure = f"It looks like {unit}: positions are in metres, so divide by {factor}."
        arena = describe(problem.arena.box)
        yield f"robots[{i}].{key} is {shown(points[i])}, outside the arena ({arena}). {cure}"
    holds = (problem.lanes.steps[:, 0] <= step) & (step <= problem.lanes.steps[:, 1])
    for i in np.flatnonzero(holds & beyond(points, problem.lanes.boxes, slack)):
        yield (
            f"robots[{i}].{key} is {shown(points[i])}, outside "
            f"its lane ({describe(problem.lanes.boxes[i])}). "
            "Move it, widen the lane, or limit when the lane holds with steps = [first, last] inside it."
        )


def extent(problem: Problem) -> float:
    """Half the arena's longest side: infinite if it is open."""
    return float((problem.arena.box[1] - problem.arena.box[0]).max() / 2)


def crowded(mission: Mission, problem: Problem, key: str, points: Array, slack: float) -> Iterator[str]:
    paths = points.T[:, :, None]
    pair_slack = slack if key == "start" else 2 * slack

    def both(i: int, j: int, distance: float) -> str:
        first, second = (f"robots[{k}].{key} {shown(points[k])}" for k in (i, j))
        return f"{first} and {second} are {distance:.6g} m apart"

    def units(*lengths: float) -> str:
        large = max(lengths) > 2 * extent(problem)
        return f" Lengths are in metres: is {max(lengths):g} in centimetres?" if large else ""

    if len(points) > 1:
        distance, i, j, _ = closest_pair(paths)
        if distance < problem.separation.least - pair_slack:
            yield (
                f"{both(i, j, distance)}, so they overlap: "
                f"distances.robots is {problem.separation.least:g} m. "
                f"Move them apart, or lower distances.robots.{units(problem.separation.least)}"
            )
    if mission.obstacles:
        distance, i, j, _ = closest_obstacle(paths, mission.obstacles)
        if distance < problem.obstacles.clearance - slack:
            obstacle = mission.obstacles[j]
            where = "inside" if distance < 0 else f"only {distance:.6g} m from the edge of"
            yield (
                f"robots[{i}].{key} is {shown(points[i])}, {where} obstacles[{j}] at "
                f"{shown(obstacle.center)}, and distances.obstacles is {problem.obstacles.clearance:g} m. "
                f"Move the {key} or the obstacle."
                + units(problem.obstacles.clearance, obstacle.radius or 0.0, *(obstacle.size or ()))
            )
    if len(problem.links.pairs):
        distance, i, j, _ = among(paths, problem.links.pairs, -1)
        if distance > problem.links.reach + pair_slack:
            yield (
                f"a link cannot hold: {both(i, j, distance)}, and "
                f"distances.links is {problem.links.reach:g} m. "
                "Move them closer, raise distances.links, or remove the link."
            )


def lanes(problem: Problem) -> Iterator[str]:
    low, high = problem.lanes.boxes[:, 0], problem.lanes.boxes[:, 1]
    for i in np.flatnonzero(gap(low, high, problem.arena.box[0], problem.arena.box[1]) > 4 * ROUNDING):
        yield (
            f"robots[{i}].lane ({describe(problem.lanes.boxes[i])}) lies outside the arena "
            f"({describe(problem.arena.box)}). Move the lane, or widen [arena]."
        )
    a, b = problem.links.pairs.T
    together = problem.lanes.steps[problem.links.pairs, 0].max(axis=1) <= problem.lanes.steps[
        problem.links.pairs, 1
    ].min(axis=1)
    apart = gap(low[a], high[a], low[b], high[b])
    for link in np.flatnonzero(together & (apart > problem.links.reach + 5 * ROUNDING)):
        yield (
            f"a link cannot hold: robots[{a[link]}].lane and robots[{b[link]}].lane are {apart[link]:.6g} m "
            f"apart, and distances.links is {problem.links.reach:g} m. Move a lane, or remove the link."
        )


def doubts(problem: Problem, where: str) -> None:
    """Warn of what is allowed but probably a slip of units."""
    warn = logging.getLogger("robodeploy").warning
    centers, halves = problem.obstacles.centers, problem.obstacles.half_sizes
    away = (
        gap(centers - halves, centers + halves, problem.arena.box[0], problem.arena.box[1])
        - problem.obstacles.radii
    )
    for j in np.flatnonzero(away > extent(problem))[:3]:
        warn(
            f"{where}: obstacles[{j}] at {shown(centers[j])} is far outside the arena and has no effect. "
            "Positions are in metres, not centimetres."
        )
    if problem.arrival.tolerance > extent(problem) / 2:
        warn(f"{where}: tolerance.position is {problem.arrival.tolerance:g}, in metres, not centimetres.")
