"""First guesses for the peers, from a unicycle mission's geometry alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from robodeploy.solvers.models import Array
from robodeploy.solvers.problem import Problem

# The share of the least distance that a guess keeps between robots. Room converges fast, a crowd cheaply.
GUESSES = {"roomy": 0.9, "crowded": 0.5}
PACE = 0.8  # of the top speed
BULGE = 0.3  # of the way's length


@dataclass(frozen=True)
class Trajectories:
    states: Array  # (M, K+1, n)
    controls: Array  # (M, K, m)


def first_guess(problem: Problem, name: str) -> Trajectories:
    paths = np.array([_drive(problem, route) for route in _routes(problem)])
    _take_turns(problem, paths, GUESSES[name] * problem.separation.least)
    moves = np.diff(paths, axis=1)
    speeds = np.linalg.norm(moves, axis=2) / problem.dt
    first, last = problem.starts[:, 2:], problem.goals[:, 2:]
    resting = np.where(speeds.cumsum(axis=1) > 0, last, first)
    headings = np.where(speeds > 0, np.arctan2(moves[..., 1], moves[..., 0]), resting)
    headings = np.unwrap(np.hstack([first, headings[:, 1:], last]))
    return Trajectories(np.dstack([paths, headings]), np.dstack([speeds, np.diff(headings) / problem.dt]))


def _routes(problem: Problem) -> Array:
    """Straight lines that bulge to the right where they meet head-on, and swerve around obstacles."""
    starts, way = problem.starts[:, None, :2], (problem.goals - problem.starts)[:, None, :2]
    lengths = np.maximum(np.linalg.norm(way, axis=2, keepdims=True), 1e-9)
    ahead, right = way / lengths, way / lengths @ [[0, -1], [1, 0]]
    done = np.linspace(0, 1, 101)[:, None]
    routes = starts + done * way
    closest = np.linalg.norm(routes[:, None] - routes, axis=3).min(axis=2)
    head_on = ((ahead[:, 0] @ ahead[:, 0].T < -0.9) & (closest < problem.separation.least)).any(axis=1)
    routes += BULGE * np.sin(np.pi * done) * head_on[:, None, None] * lengths * right
    for center, radius in zip(
        problem.obstacles.centers, problem.obstacles.radii + problem.obstacles.clearance, strict=True
    ):
        along, across = (((routes - center) * axis).sum(axis=2, keepdims=True) for axis in (ahead, right))
        abeam = np.abs(along).argmin(axis=1)[:, None]
        passing, when = np.take_along_axis(across, abeam, axis=1), np.clip(done[abeam, 0], 0.01, 0.99)
        swerve = np.maximum(radius - np.abs(passing), 0.0) * np.where(passing < 0, -1, 1)
        routes += np.sin(np.pi / 2 * np.minimum(done / when, (1 - done) / (1 - when))) ** 2 * swerve * right
    return routes


def _drive(problem: Problem, route: Array) -> Array:
    covered = np.cumsum([0, *np.linalg.norm(np.diff(route, axis=0), axis=1)])
    stride = max(PACE * problem.bounds.speed * problem.dt, covered[-1] / problem.steps)
    return np.transpose([np.interp(stride * np.arange(problem.steps + 1), covered, axis) for axis in route.T])


def _take_turns(problem: Problem, paths: Array, distance: float) -> None:
    """Robots in front go first. Each of the others waits at its start until it overlaps them least."""
    steps, way = np.arange(problem.steps + 1), (problem.goals - problem.starts)[:, :2]
    order = np.argsort(-(problem.starts[:, :2] * way).sum(axis=1).round(6), kind="stable")
    for place, robot in enumerate(order):
        spare = (paths[robot] == paths[robot, -1]).all(axis=1).sum()
        delays = np.arange(0, spare, max(1, problem.steps // 90))
        options = paths[robot, np.maximum(steps - delays[:, None], 0)]
        distances = np.linalg.norm(options[:, None] - paths[order[:place]], axis=3)
        paths[robot] = options[np.maximum(distance - distances, 0.0).sum(axis=(1, 2)).argmin()]
