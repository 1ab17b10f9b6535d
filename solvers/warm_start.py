"""First trajectories that obey the dynamics."""

from __future__ import annotations

import numpy as np

from .grid import Grid, interpolate
from .kernels.dynamics import linearise_all
from .models import Array
from .problem import Guess
from .tune import T

ROUGH_STEPS = 100


def unconstrained(grid: Grid) -> Array:
    """Each agent's plan alone and without any constraint: the paper's warm start."""
    points = _pivoting(grid, _straight(grid)) if grid.problem.bounds.pivot_rate else _coasting(grid)
    for turn in range(T("witer", 8)):
        damping = np.zeros_like(points) + grid.scales.metric * T("wdamp", 0.1) * T("wd", 0.5) ** turn
        grid.improve(points, grid.objectives(damping, points.copy(), np.zeros_like(points)))
    return points


def slowed(grid: Grid) -> Array:
    """The same paths at a pace within the limits. From the plans as they are, the duals would overshoot."""
    if T("straight", 0) and grid.problem.bounds.pivot_rate: return _pivoting(grid, _straight(grid))
    coarse = grid.resized(min(grid.steps, ROUGH_STEPS))
    points, bounds = unconstrained(coarse)[:, :, 0], grid.problem.bounds
    times = np.arange(grid.steps + 1) * grid.dt
    if bounds.pivot_rate:
        loads = np.abs(points[:, :-1, grid.n :] @ bounds.matrix.T / grid.limits.actuators[1]).max(axis=2)
        spells = np.maximum(loads, 1.0)
        for _ in range(8):  # busy steps take as long as they need, and idle ones give up the time
            spells = np.maximum(loads, spells * coarse.steps / spells.sum(axis=1, keepdims=True))
        progress = _cumulative(spells)
        wanted = progress[:, -1:] * times / times[-1]
    else:
        progress = _cumulative(np.linalg.norm(np.diff(points[..., : grid.d], axis=1), axis=2))
        wanted = grid.resample(progress[..., None], 1)[..., 0]
        if np.isfinite(bounds.acceleration):
            wanted = _trapezoid(progress[:, -1:], bounds.speed, T("acc", 0.8) * bounds.acceleration, times)
    columns = [*range(grid.d), *([grid.problem.model.heading] if bounds.pivot_rate else [])]
    paths = np.array(
        [[np.interp(at, known, path[:, c]) for c in columns] for at, known, path in zip(wanted, progress, points, strict=True)]
    ).swapaxes(1, 2)
    return _follow(grid, Guess(paths[..., : grid.d], paths[..., -1] if bounds.pivot_rate else None))


def following(grid: Grid, guess: Guess) -> Array:
    """Trajectories that stay close to a guess for the whole team."""
    at = np.linspace(0, grid.problem.steps, grid.steps + 1)
    headings = None if guess.headings is None else interpolate(guess.headings[grid.own], at)
    return _follow(grid, Guess(interpolate(guess.positions[grid.own], at), headings))


def _follow(grid: Grid, guess: Guess) -> Array:
    if guess.headings is not None:
        return _pivoting(grid, guess)
    coarse = grid.resized(min(grid.steps, 2 * ROUGH_STEPS))
    points, anchors = _coasting(coarse), _resting(coarse)
    anchors[:, :, 0, : grid.d] = coarse.resample(guess.positions)
    penalties = np.zeros_like(points) + grid.scales.metric * T("fc", 0.1)
    penalties[..., : grid.d] = grid.scales.metric[0]
    for turn in range(T("fit", 12)):
        anchors[..., grid.d : grid.n] = points[..., grid.d : grid.n]
        penalties[..., grid.d : grid.n] *= 0.7
        objectives = coarse.objectives(penalties, anchors, np.zeros_like(points))
        coarse.improve(points, objectives._replace(weights=np.zeros_like(objectives.weights)))
    return grid.track(grid.resample(points), limited=False)


def _cumulative(parts: Array) -> Array:
    return np.pad(np.cumsum(parts, axis=1), ((0, 0), (1, 0)))


def _trapezoid(lengths: Array, speed: float, acceleration: float, times: Array) -> Array:
    """The distance covered by speeding up, cruising and braking, hurried where the horizon is too short."""
    top = np.maximum(np.minimum(0.98 * speed, np.sqrt(lengths * acceleration)), 1e-12)
    ramp = top / acceleration
    duration = lengths / top + ramp
    t = np.minimum(times * np.maximum(1.0, duration / times[-1]), duration)
    early, late = np.minimum(t, ramp), np.maximum(t - duration + ramp, 0.0)
    return np.asarray(top * (t - early) + acceleration * (early**2 - late**2) / 2)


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
