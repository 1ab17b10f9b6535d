"""Each robot's lag and gains, from its commands and poses.

Distance travelled and heading are fitted by least squares to the integrals of the lagged commands, for each
lag on a grid. Poses are never differenced, which would amplify their noise; instead each block of two
seconds has an offset of its own, so that slips do not add up. L lags, T ticks.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from solvers.models import Array

from ..submit.record import ROBOT_GRAINS
from ..submit.robot import TIME_STEP, Flags
from ..submit.trace import Trace
from .course import bridge, bridged, every_tick
from .results import Response

LAGS = np.arange(0.0, 1.0, TIME_STEP / 4)
BLOCK = 60
WARM_UP = 45  # ticks after a gap during which lost commands still move the robot
SLOW, FAST = 0.05, 0.1  # m/s; the speed gain blends from one value to another between these
GAIN_ERROR = 0.005  # the largest standard error with which a gain is reported
CURVATURE_ERROR = 0.02
MISFIT = (0.005, 0.05)  # metres and radians, root mean square


@dataclass(frozen=True)
class Fit:
    """One series against two regressors, at every lag."""

    coefficients: Array  # (L, 2)
    covariance: Array  # (L, 2, 2), for noise of variance 1
    residuals: Array  # (L, samples)
    variance: Array  # (L,)

    def redundancy(self, lag: int) -> float:
        """How many samples are worth one independent sample, given how alike neighbours' residuals are."""
        residuals = self.residuals[lag]
        alike = np.clip(residuals[1:] @ residuals[:-1] / (len(residuals) * self.variance[lag]), 0.0, 0.99)
        return float(min((1 + alike) / (1 - alike), BLOCK))

    def estimate(self, lag: int, weights: tuple[float, float], most_error: float) -> float | None:
        variance = weights @ self.covariance[lag] @ weights * self.variance[lag] * self.redundancy(lag)
        return round(float(self.coefficients[lag] @ weights), 4) if variance <= most_error**2 else None


def responses(trace: Trace) -> tuple[Response, ...]:
    poses = every_tick(trace, trace.poses)
    repeated = (poses[1:] == poses[:-1]).all(axis=-1)
    poses[2:-1][repeated[1:-1] & ~repeated[:-2] & ~repeated[2:]] = np.nan  # a lone repeat is a stale pose
    robots = list(zip(bridged(poses), bridged(every_tick(trace, trace.commands)), strict=True))

    # Real robots move by the wall clock and a simulator's by the tick, and a delay may be counted in either.
    # The best fit to a few robots tells which this run was.
    even = np.full(len(poses) - 1, TIME_STEP)
    clocks = [(even, even)]
    wall = np.diff(bridge(every_tick(trace, trace.seconds)))
    if np.isfinite(wall).any() and np.nanmean(wall) > TIME_STEP / 2:
        wall = np.maximum(np.nan_to_num(wall, nan=TIME_STEP), 1e-4)
        clocks += [(wall, wall), (wall, even)]
    few = robots[:: len(robots) // 4 + 1]
    clock = min(clocks, key=lambda clock: sum(_response(*robot, *clock)[1] for robot in few))
    return tuple(_response(*robot, *clock)[0] for robot in robots)


def _response(poses: Array, commands: Array, periods: Array, waits: Array) -> tuple[Response, float]:
    """One robot's response, and the logarithm of what the fit leaves unexplained."""
    heading = poses[:, 2]
    travel = np.einsum(
        "tc,ct->t", np.diff(poses[:, :2], axis=0), [np.cos(heading[:-1]), np.sin(heading[:-1])]
    )
    lost = np.cumsum(~np.isfinite(commands[:-1]).all(axis=1))
    usable = np.isfinite(travel) & (lost == np.concatenate([np.zeros(WARM_UP), lost])[: len(lost)])
    if usable.sum() < BLOCK:
        return Response(note="too little of its motion is recorded"), 0.0

    speed, turn = _lagged(np.nan_to_num(commands[:-1]), periods, waits)
    slowness = np.clip((FAST - abs(speed) / periods) / (FAST - SLOW), 0.0, 1.0)
    along = _fit(travel, (speed, speed * slowness), usable, ROBOT_GRAINS[0])
    about = _fit(np.diff(heading), (turn, speed), usable, ROBOT_GRAINS[2])
    misfit = np.log(along.variance) + np.log(about.variance)
    best = int(misfit.argmin())
    deviance = usable.sum() * sum(
        np.log(f.variance / f.variance[best]) / f.redundancy(best) for f in (along, about)
    )
    plausible = np.tile(LAGS, 2)[deviance <= 9]
    lag = float(LAGS[best % len(LAGS)])
    known = abs(plausible - lag).max() <= TIME_STEP and lag < LAGS[-1]

    slow_gain = along.estimate(best, (1, 1), GAIN_ERROR)
    gain = along.estimate(best, (1, 0), GAIN_ERROR)
    gain = slow_gain if gain is None else gain
    drift = about.estimate(best, (0, 1), CURVATURE_ERROR)
    turn_gain = about.estimate(best, (1, 0), GAIN_ERROR)
    unknown = [
        name
        for name, value in (("lag", known or None), ("speed gain", gain), ("turn gain", turn_gain))
        if value is None
    ]
    if along.variance[best] > MISFIT[0] ** 2 or about.variance[best] > MISFIT[1] ** 2 or lag == LAGS[-1]:
        return Response(note="it did not follow its commands: stuck, pushed, or over 1 s late"), misfit[best]
    verb = "turned" if unknown == ["turn gain"] else "moved"
    response = Response(
        lag=round(lag, 4) if known else None,
        lag_model=("delay", "first-order")[best // len(LAGS)] if known and lag > TIME_STEP else None,
        speed_gain=gain,
        slow_speed_gain=slow_gain,
        turn_gain=turn_gain,
        curvature=round(drift / gain, 4) if drift is not None and gain and gain > 0.1 else None,
        note=f"it {verb} too little to tell its {' or '.join(unknown)}" if unknown else "",
    )
    return response, misfit[best]


def _lagged(commands: Array, periods: Array, waits: Array) -> Array:
    """(2, 2L, T): how far a robot with gains of 1 drives and turns in each tick, at each delay and then at
    each first-order lag. A tick moves a robot for its period, and brings a delayed command on by its wait.
    """
    times = np.concatenate([[0.0], np.cumsum(waits)])
    totals = np.concatenate([[[0.0, 0.0]], np.cumsum(commands * waits[:, None], axis=0)])
    delayed = np.diff([np.interp(times - LAGS[:, None], times, total) for total in totals.T], axis=-1) / waits
    kept = np.exp(-periods[:, None] / np.maximum(LAGS, 1e-9))
    rates = commands[:, :, None] * (1 - kept[:, None])
    for tick in range(1, len(rates)):
        rates[tick] += kept[tick] * rates[tick - 1]
    return np.concatenate([delayed, rates.transpose(1, 2, 0)], axis=1) * periods


def _fit(changes: Array, regressors: tuple[Array, Array], usable: Flags, grain: float) -> Fit:
    ticks = np.flatnonzero(usable)
    starts = np.flatnonzero((np.diff(ticks, prepend=-2) > 1) | (ticks % BLOCK == 0))
    sizes = np.diff(starts, append=len(ticks))

    def centred(values: Array) -> Array:
        total = np.cumsum(values[..., ticks], axis=-1)
        return total - np.repeat(np.add.reduceat(total, starts, axis=-1) / sizes, sizes, axis=-1)

    measured, design = centred(changes), centred(np.stack(regressors, axis=1))
    covariance = np.linalg.inv(design @ design.transpose(0, 2, 1) + 1e-10 * np.eye(2)).astype(float)
    coefficients = np.einsum("lab,lb->la", covariance, design @ measured)
    residuals = measured - np.einsum("la,lat->lt", coefficients, design)
    return Fit(coefficients, covariance, residuals, (residuals**2).mean(axis=1) + grain**2 / 12)
