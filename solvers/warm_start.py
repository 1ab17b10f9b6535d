"""First trajectories that obey the dynamics."""

from __future__ import annotations

import numpy as np

from .grid import Grid, interpolate
from .kernels.dynamics import linearise_all
from .models import Array
from .problem import Guess
from .tune import T


def alone(grid: Grid) -> Array:
    """Each agent's plan without any constraint, as in the paper."""
    problem = grid.problem
    points = _pivoting(grid, _straight(grid)) if problem.bounds.pivot_rate else _coasting(grid)
    damping = np.zeros_like(points) + grid.scales.metric * T("wdamp", 0.1)
    for _ in range(T("witer", 0)):
        objectives = grid.objectives(damping, points.copy(), np.zeros_like(points))
        grid.improve(points, objectives)
    return points


def following(grid: Grid, guess: Guess) -> Array:
    """Trajectories that stay close to a guess."""
    at = np.linspace(0, grid.problem.steps, grid.steps + 1)
    positions = interpolate(guess.positions[grid.own], at)
    if guess.headings is not None:
        return _pivoting(grid, Guess(positions, interpolate(guess.headings[grid.own], at)))
    points = _coasting(grid)
    penalties = np.zeros_like(points) + 0.01 * grid.scales.metric
    penalties[..., : grid.d] *= 100
    for _ in range(20):
        anchors = points.copy()
        anchors[:, :, 0, : grid.d] = positions
        objectives = grid.objectives(penalties, anchors, np.zeros_like(points))
        objectives = objectives._replace(weights=np.zeros_like(objectives.weights))
        grid.improve(points, objectives)
    return points


def _straight(grid: Grid) -> Guess:
    """Turn, drive straight, turn: forwards or in reverse, whichever turns less."""
    problem, heading = grid.problem, grid.problem.model.heading
    starts, goals = problem.starts[grid.own], problem.goals[grid.own]
    way = (goals - starts)[:, : grid.d]
    distance = np.linalg.norm(way, axis=1)
    turn = np.where(distance > 0, np.arctan2(way[:, 1], way[:, 0]) - starts[:, heading], 0.0)
    turn = (turn + np.pi / 2) % np.pi - np.pi / 2
    last = (goals[:, heading] - starts[:, heading] - turn + np.pi) % (2 * np.pi) - np.pi
    last[np.isinf(problem.heading_tolerances[grid.own])] = 0.0
    spells = np.array([abs(turn), distance, abs(last)]).T
    spells /= [problem.bounds.pivot_rate, problem.bounds.speed, problem.bounds.pivot_rate]
    spells = np.maximum(spells, grid.dt)
    spells *= np.minimum(1.0, grid.dt * grid.steps / spells.sum(axis=1))[:, None]
    began = (np.cumsum(spells, axis=1) - spells)[:, :, None]
    done = np.clip((np.arange(grid.steps + 1) * grid.dt - began) / spells[:, :, None], 0, 1)
    positions = starts[:, None, : grid.d] + done[:, 1, :, None] * way[:, None]
    return Guess(
        positions, starts[:, heading, None] + done[:, 0] * turn[:, None] + done[:, 2] * last[:, None]
    )


def _resting(grid: Grid) -> Array:
    points = np.zeros((grid.count, grid.steps + 1, 1, grid.width))
    points[..., : grid.n] = grid.problem.starts[grid.own, None, None]
    points[..., grid.n :] = grid.problem.model.rest or 0.0
    return points


def _coasting(grid: Grid) -> Array:
    """Nearly at rest. Exactly at rest, a wheeled robot has no gradient towards a goal beside it."""
    points = _resting(grid)
    units = grid.scales.units[grid.n :]
    points[:, :-1, :, grid.n :] += 1e-3 * np.where(np.isfinite(units), units, 1.0)
    return grid.track(points)


def _pivoting(grid: Grid, guess: Guess) -> Array:
    """The controls that best explain each step of a guess on this grid, mended by feedback."""
    points, n = _resting(grid), grid.n
    points[:, :, 0, : grid.d] = guess.positions
    points[:, :, 0, grid.problem.model.heading] = guess.headings
    flat = points[:, :-1].reshape(-1, grid.width)
    reached, slopes = np.empty((len(flat), n)), np.empty((len(flat), n, grid.width))
    grid.kernel(linearise_all)(flat, grid.dt, reached, slopes)
    b = slopes[:, :, n:]
    normal = b.transpose(0, 2, 1) @ b + 1e-12 * grid.dt**2 * np.eye(grid.m)
    missing = points[:, 1:, 0, :n].reshape(-1, n) - reached
    controls = np.linalg.solve(normal, b.transpose(0, 2, 1) @ missing[:, :, None])
    points[:, :-1, 0, n:] += controls.reshape(grid.count, grid.steps, grid.m)
    return grid.track(points, limited=False)
