"""Each robot's lag and gains, from its commands and poses.

A lag is a delay followed by a first-order response. Their sum and its split are found on a coarse grid, and
then on a fine one: a split that is wrong by half a step can put the turn gain off by 3 %.
"""

from __future__ import annotations

import numpy as np

from ..solvers.models import Array
from ..submit.record import ROBOT_GRAINS
from ..submit.robot import TIME_STEP
from ..submit.trace import Trace
from .course import bridge, bridged, every_tick
from .fitting import BLOCK, Clock, fit, lagged
from .logged import Response

LONGEST_LAG = 1.0
COARSE = (
    np.arange(0.0, LONGEST_LAG + 0.1, 1.5 * TIME_STEP),
    np.linspace(0, 1, 3),
)  # lags, and shares of delay
FINE = (np.linspace(-2, 2, 13) * TIME_STEP, np.linspace(0, 1, 16))
WARM_UP = 45  # ticks after a gap during which lost commands still move the robot
UNNOTICED = 45  # ticks before a pause during which a robot may already have been deaf
SLOW, FAST = 0.05, 0.1  # m/s; the speed gain blends from one value to another between these
GAIN_ERROR = 0.005  # the largest standard error with which a gain is reported
CURVATURE_ERROR = 0.02
MISFIT = (0.005, 0.05)  # metres and radians, root mean square


def responses(trace: Trace) -> tuple[Response, ...]:
    poses = every_tick(trace, trace.poses)
    repeated = (poses[1:] == poses[:-1]).all(axis=-1)
    poses[2:-1][repeated[1:-1] & ~repeated[:-2] & ~repeated[2:]] = np.nan  # a lone repeat is a stale pose
    commands = bridged(every_tick(trace, trace.commands))
    for pause in trace.pauses:
        if pause.ticks is not None:  # a robot that never came back did not follow its commands
            commands[list(pause.robots), max(pause.tick - UNNOTICED, 0) : pause.tick + pause.ticks] = np.nan
    robots = list(zip(bridged(poses), commands, strict=True))
    clock = _clock(np.diff(bridge(every_tick(trace, trace.seconds))), robots[:2])
    return tuple(_response(*robot, clock)[0] for robot in robots)


def _clock(wall: Array, robots: list[tuple[Array, Array]]) -> Clock:
    """Real robots move by the wall clock and a simulator's by the tick; a delay may be counted in either.

    Only the wall clock's jitter can tell, by showing in the motion: its mean rate would pass for a gain.
    """
    even = np.full(len(wall), TIME_STEP)
    if not np.isfinite(wall).any() or np.nanmean(wall) < TIME_STEP / 2:
        return Clock(even, even)
    wall = np.maximum(np.nan_to_num(wall, nan=TIME_STEP), 1e-4)

    def clocks(periods: Array) -> list[Clock]:
        return [Clock(even, even), Clock(periods, periods), Clock(periods, even)]

    trials = clocks(wall * TIME_STEP / wall.mean())
    misfits = np.array([sum(_response(*robot, each)[1] for robot in robots) for each in trials])
    misfits[0] -= 0.1  # more than noise can make up
    return clocks(wall)[misfits.argmin()]


def _response(poses: Array, commands: Array, clock: Clock) -> tuple[Response, float]:
    """One robot's response, and the logarithm of what the fit leaves unexplained."""
    turned = np.diff(poses[:, 2])
    travel = (np.diff(poses[:, 0] + 1j * poses[:, 1]) * np.exp(-1j * np.nan_to_num(poses[:-1, 2]))).real
    lost = np.cumsum(~np.isfinite(commands[:-1]).all(axis=1))
    usable = np.isfinite(travel + turned) & (lost == np.concatenate([np.zeros(WARM_UP), lost])[: len(lost)])
    if usable.sum() < BLOCK:
        return Response(note="too little of its motion is recorded"), 0.0

    lag = 0.0
    for offsets, splits in (COARSE, FINE):
        lags, shares = (grid.ravel() for grid in np.meshgrid(np.unique(np.maximum(lag + offsets, 0)), splits))
        rates = lagged(np.nan_to_num(commands[:-1]), clock, lags * shares, lags * (1 - shares))
        slowness = np.clip((FAST - abs(rates[0])) / (FAST - SLOW), 0.0, 1.0)
        drive, turn = rates * clock.periods
        along = fit(travel, (drive, drive * slowness), usable, ROBOT_GRAINS[0])
        about = fit(turned, (turn, drive), usable, ROBOT_GRAINS[2])
        misfit = np.log(along.variance) + np.log(about.variance)
        best = int(misfit.argmin())
        lag = float(lags[best])

    rivals = along.deviance(best) + about.deviance(best) <= 9
    timed = abs(lags[rivals] - lag).max() <= 1.01 * TIME_STEP
    if (
        along.variance[best] > MISFIT[0] ** 2
        or about.variance[best] > MISFIT[1] ** 2
        or (timed and lag > LONGEST_LAG)
    ):
        return Response(note="it did not follow its commands: stuck, pushed, or over 1 s late"), misfit[best]

    gain = along.estimate(best, rivals, (1, 0), GAIN_ERROR)
    if gain is None:  # it never went fast for long: take the gain at the speeds that it did go
        usual = float(np.average(slowness[best], weights=drive[best] ** 2 + 1e-30))
        gain = along.estimate(best, rivals, (1, usual), GAIN_ERROR)
    drift = about.estimate(best, rivals, (0, 1), CURVATURE_ERROR)
    turn_gain = about.estimate(best, rivals, (1, 0), GAIN_ERROR)
    found = {"lag": round(lag, 4) if timed else None, "speed gain": gain, "turn gain": turn_gain}
    unknown = " or ".join(name for name, value in found.items() if value is None)
    verb = "turned" if unknown == "turn gain" else "moved"
    response = Response(
        lag=found["lag"],
        lag_model=("delay" if shares[best] > 0.5 else "first-order")
        if timed and lag > 2 * TIME_STEP
        else None,
        speed_gain=gain,
        slow_speed_gain=along.estimate(best, rivals, (1, 1), GAIN_ERROR),
        turn_gain=turn_gain,
        curvature=round(drift / gain, 4) if drift is not None and gain and gain > 0.1 else None,
        note=unknown and f"it {verb} too little to tell its {unknown}",
    )
    return response, misfit[best]
