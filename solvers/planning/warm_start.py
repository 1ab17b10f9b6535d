"""The warm start, line 1 of Algorithms 1 and 2: first trajectories that obey the dynamics.

`unconstrained` is the paper's own, and is used as it stands with `Settings.penalties`. Otherwise an attempt
starts from `slowed`, or if it has a guess, from `following`.
"""

from __future__ import annotations

import numpy as np

from ..continuation.schedule import step_counts
from ..ddp.grid import Grid
from ..models import Array
from ..problem import Guess
from .warping import between, places_at

ROUGH_STEPS = 100  # of the grid on which a first guess is shaped
FITS = 12  # iterations of DDP towards a guess
LONG_WAY = 20.0  # lengths beyond which the warm start is the straight line
MOVING = 0.1  # of its top speed, below which a guess's direction says nothing of the heading


def unconstrained(grid: Grid) -> Array:
    """Each agent's plan alone and without any constraint: the paper's warm start."""
    return grid.fit(_follow(grid, _straight(grid)), 0.1 * 0.5 ** np.arange(8)[:, None] * grid.scales.metric)


def slowed(grid: Grid, pace: float = 1.0) -> Array:
    """The same paths at a pace within the limits. From the plans as they are, the duals would overshoot.

    Only a robot without momentum can drive a path at any pace. The others take the straight line,
    and so do all on long ways, where the plan without limits is a leap that no grid resolves.
    """
    bounds = grid.problem.bounds
    if not bounds.pivot_rate or pace < 1 or grid.scales.travel > LONG_WAY * grid.scales.length:
        return _follow(grid, _straight(grid, pace))
    rough = grid.resized(min(grid.steps, ROUGH_STEPS))
    points = unconstrained(rough)[:, :, 0]
    loads = grid.constraints.actuators.loads(points[:, :-1, grid.n :], grid.own)
    durations = np.maximum(loads, 1.0)
    for _ in range(8):  # busy steps take as long as they need, and idle ones give up the time
        durations = np.maximum(loads, durations * rough.steps / durations.sum(axis=1, keepdims=True))
    times = np.zeros((grid.count, rough.steps + 1))
    np.cumsum(durations, axis=1, out=times[:, 1:])
    paced = between(points, places_at(np.arange(grid.steps + 1) / grid.steps, times / times[:, -1:]))
    return _follow(grid, Guess(paced[..., : grid.d], paced[..., grid.problem.model.heading]))


def following(grid: Grid, guess: Guess) -> Array:
    """Trajectories that stay close to a guess for the whole team."""
    wheeled = grid.problem.bounds.pivot_rate or grid.problem.model.speed_state is not None
    if wheeled and guess.points is not None:  # feedback alone would overturn a drone
        return grid.track(grid.resample(guess.points[grid.own]), limited=False)
    if wheeled and guess.headings is not None:
        return driven(grid, guess)
    positions = grid.resample(guess.positions[grid.own])
    if grid.problem.model.speed_state is None:
        return _follow(grid, Guess(positions))
    steered = _steered(grid, positions)
    return grid.fit(steered, _fit_penalties(grid, FITS // 2), positions)  # feedback alone cuts corners


def driven(grid: Grid, guess: Guess) -> Array:
    """The same for agents that pivot. A fit to the positions would wear away their turns on the spot."""
    assert guess.headings is not None
    headings = grid.resample(guess.headings[grid.own, :, None])[..., 0]
    return _pivoting(grid, Guess(grid.resample(guess.positions[grid.own]), headings))


def _fit_penalties(grid: Grid, fits: int) -> Array:
    """The positions count ten times as much as the rest."""
    return np.tile(np.where(np.arange(grid.width) < grid.d, 1.0, 0.1) * grid.scales.metric, (fits, 1))


def _follow(grid: Grid, guess: Guess) -> Array:
    """Fits trajectories to the own agents' guess on this grid."""
    if guess.headings is not None:
        return _pivoting(grid, guess)
    rough = grid.resized(min(grid.steps, max(2 * ROUGH_STEPS, step_counts(grid)[0])))
    penalties, turns = _fit_penalties(grid, FITS), np.arange(FITS)[:, None]
    # Angles are held at first: a small turn at rest is a large miss once the robot is up to speed.
    hold = (grid.scales.travel / grid.scales.length) ** 2
    penalties[:, list(grid.problem.model.angles)] *= hold ** (1 - turns / FITS)
    penalties[:, grid.d : grid.n] *= 0.7**turns
    points = rough.fit(_coasting(rough), penalties, rough.resample(guess.positions))
    return grid.track(grid.resample(points), limited=False)


def _straight(grid: Grid, pace: float = 1.0) -> Guess:
    """The line to the goal, at a share of the top speed, and faster where the horizon is too short."""
    starts, goals = grid.problem.starts[grid.own], grid.problem.goals[grid.own]
    way = (goals - starts)[:, : grid.d]
    times = np.linspace(0, grid.steps * grid.dt, grid.steps + 1, dtype=np.float64)
    pivots = grid.problem.bounds.pivot_rate
    done, headings = _turn_drive_turn(grid, way, times, pace) if pivots else _trapezoid(grid, way, times)
    return Guess(starts[:, None, : grid.d] + done[..., None] * way[:, None], headings)


def _trapezoid(grid: Grid, way: Array, times: Array) -> tuple[Array, None]:
    """The share of the way covered by speeding up, from the start's own speed, cruising and braking."""
    problem = grid.problem
    distance = np.maximum(np.linalg.norm(way, axis=1, keepdims=True), 1e-9 * grid.scales.length)
    acceleration = 0.8 * problem.bounds.acceleration
    if np.isinf(acceleration):
        acceleration = 16 * grid.scales.travel / times[-1] ** 2
    rates, resting = np.zeros((grid.n, grid.count)), _resting(grid)[:, 0, 0].T
    problem.model.rates(resting[: grid.n], resting[grid.n :], rates)
    entry = (rates[: grid.d].T * way).sum(axis=1, keepdims=True) / distance
    head_start = np.clip(entry, 0, 0.98 * problem.bounds.speed) / acceleration
    run_up = acceleration * head_start**2 / 2
    top = np.minimum(0.98 * problem.bounds.speed, np.sqrt((distance + run_up) * acceleration))
    ramp = top / acceleration
    end = (distance + run_up) / top + ramp
    t = np.minimum(head_start + times * np.maximum(1.0, (end - head_start) / times[-1]), end)
    early, late = np.minimum(t, ramp), np.maximum(t - end + ramp, 0.0)
    return (top * (t - early) + acceleration * (early**2 - late**2) / 2 - run_up) / distance, None


def _turn_drive_turn(grid: Grid, way: Array, times: Array, pace: float) -> tuple[Array, Array]:
    """The share of the way covered, and the heading: in reverse if that is as fast and turns less."""
    problem, (forwards, backwards, pivot_rate) = grid.problem, grid.problem.paces[grid.own].T
    start, goal = (poses[grid.own, problem.model.heading] for poses in (problem.starts, problem.goals))
    distance = np.linalg.norm(way, axis=1)
    first = np.where(distance > 0, np.arctan2(way[:, 1], way[:, 0]) - start, 0.0)
    period = np.where(backwards < forwards, 2 * np.pi, np.pi)
    first = (first + period / 2) % period - period / 2
    last = (goal - start - first + np.pi) % (2 * np.pi) - np.pi
    last[np.isinf(problem.arrival.heading_tolerances[grid.own])] = 0.0
    durations = np.array(
        [abs(first) / pivot_rate, distance / np.maximum(forwards, backwards), abs(last) / pivot_rate]
    )
    durations = np.maximum(durations / pace, grid.dt)[..., None]
    durations *= np.minimum(1.0, times[-1] / durations.sum(axis=0))
    turning, driving, aligning = np.clip((times - np.cumsum(durations, axis=0)) / durations + 1, 0, 1)
    return driving, start[:, None] + turning * first[:, None] + aligning * last[:, None]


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
    points = _resting(grid)
    points[:, :, 0, : grid.d] = guess.positions
    points[:, :, 0, grid.problem.model.heading] = guess.headings
    return grid.track(points, limited=False, explain=True)


def _steered(grid: Grid, positions: Array) -> Array:
    """Cars that face along their way. Fitted from rest, one would change gear in the middle of a U-turn."""
    model, points = grid.problem.model, _resting(grid)
    points[:, :, 0, : grid.d] = positions
    velocities = np.diff(positions, axis=1, append=positions[:, -1:]) @ (1, 1j) / grid.dt
    for own, velocity, reverse in zip(
        points[:, :, 0], velocities, grid.problem.paces[grid.own, 1], strict=True
    ):
        moving = 1 + np.flatnonzero(np.abs(velocity[1:]) > MOVING * np.abs(velocity).max())
        bearings = np.append(own[0, model.heading], np.angle(velocity[moving]))
        bearings = np.unwrap(bearings, period=np.pi if reverse else 2 * np.pi)
        own[:, model.heading] = np.interp(np.arange(len(own)), np.append(0, moving), bearings)
        own[1:, model.speed_state] = (velocity * np.exp(-1j * own[:, model.heading])).real[1:]
    return grid.track(points, limited=False, explain=True)
