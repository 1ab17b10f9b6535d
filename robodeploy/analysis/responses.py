"""Each robot's lags, dead band and gains, from its commands and poses.

Speed and turn rate each have a delay followed by a first-order response, and share one dead band. The lags
are searched on grids that get finer, in turn with the band's two widths; the gains follow by least squares.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..solvers.models import Array
from ..submit.record import ROBOT_GRAINS
from ..submit.robot import TIME_STEP, Flags
from ..submit.trace import Trace
from .conditions import FREEZE
from .course import bridged, every_tick, times_of
from .fitting import BLOCK, Fit, TickTimes, fit, lagged
from .logged import Response

SPEED, TURN = 0, 1
# Each pair is of speed, in metres and seconds, and of turn rate, in radians and seconds.
SLOW = (0.05, 0.4)  # a gain blends from one value at these rates to another at twice them
GRAINS = (ROBOT_GRAINS[0], ROBOT_GRAINS[2])
MISFIT = (0.005, 0.05)  # root mean square
ROUGH = 0.4  # the share of that which is more than noise
# The dead bands that are tried. Neither width is ever zero, which would hide the other.
WIDTHS = np.outer((0.001, 0.02), np.r_[0.1, 1:20, 20:61:4])
WIDTH_ERROR = (0.004, 0.08)  # the widest span of rival widths with which one is reported
LONGEST_LAG = 1.0
SPACINGS = (0.03, 0.01, 0.003)  # seconds between the lags of each finer grid
NUDGE = 0.005  # seconds
LEAST_GAIN = 0.5  # under which a robot does not count as following
WARM_UP = 45  # ticks after a gap during which lost commands still move the robot
UNNOTICED = 45  # ticks before a pause during which a robot may already have been deaf
# The largest standard errors with which these are reported.
GAIN_ERROR, TURN_ERROR, SLOW_TURN_ERROR, CURVATURE_ERROR = 0.005, 0.01, 0.03, 0.02


def responses(trace: Trace) -> tuple[Response, ...]:
    """The trace's seconds are those by which its robots moved."""
    commands = bridged(every_tick(trace, trace.commands))
    for pause in trace.pauses:
        if pause.ticks is not None:  # a robot that never came back did not follow its commands
            commands[list(pause.robots), max(pause.tick - UNNOTICED, 0) : pause.tick + pause.ticks] = np.nan
    periods = np.maximum(np.diff(times_of(trace, np.arange(commands.shape[1]))), 1e-4)
    times = np.append(0.0, periods.cumsum())
    # A delay may last a time, or a number of passes of the loop. The first robot that can be fitted tells.
    clocks = [TickTimes(times, times)]
    if periods.std() > TIME_STEP / 20:
        clocks.append(
            TickTimes(times, np.append(0.0, np.where(periods > FREEZE, periods, TIME_STEP).cumsum()))
        )
    found = []
    for robot in zip(bridged(every_tick(trace, trace.poses)), commands, strict=True):
        tries = [_response(*robot, clock) for clock in clocks]
        best = int(np.argmin([misfit for _, misfit in tries]))
        found.append(tries[best][0])
        if found[-1].lag is not None:
            clocks = [clocks[best]]
    return tuple(found)


@dataclass
class Search:
    """One robot's record over T ticks, and the best values so far."""

    changes: Array  # (2, T): how far it went and turned in each tick
    commands: Array  # (2, T)
    clock: TickTimes
    usable: Flags
    band: Array  # (2,)
    lags: Array  # (2, 2): for speed and turn rate, the whole lag and the time constant in it

    def moved(self, axis: int, lags: Array, band: Array) -> Array:
        """(L, T) for L lags (L, 2), or for L bands (L, 2)."""
        awake = (abs(self.commands) >= band[..., None]).any(axis=-2)
        lag, time_constant = np.atleast_2d(lags).T
        return lagged(self.commands[axis] * awake, self.clock, lag - time_constant, time_constant)

    def slowness(self, axis: int, moved: Array) -> Array:
        return np.clip(2 - abs(moved) / np.diff(self.clock.times) / SLOW[axis], 0.0, 1.0)

    def fit(self, axis: int, lags: Array, band: Array, also: Iterable[Array] = ()) -> Fit:
        """The first coefficients are the gain, what it gains when slow, and for turns the curvature."""
        moved = self.moved(axis, lags, band)
        regressors = [moved, moved * self.slowness(axis, moved)]
        if axis == TURN:
            regressors.append(self.moved(SPEED, self.lags[SPEED], self.band)[0])
        return fit(self.changes[axis], [*regressors, *also], self.usable, GRAINS[axis])

    def gains(self, axis: int) -> Fit:
        """With the lag free to shift a little, since a longer time constant can pass for a lower gain."""
        base, *shifted = self.moved(axis, self.lags[axis] + [[0, 0], [NUDGE, 0], [NUDGE, NUDGE]], self.band)
        return self.fit(axis, self.lags[axis], self.band, shifted - base)

    def usual(self, axis: int) -> tuple[float, float]:
        """The mix of the two gains at the rates that the robot was told."""
        moved = self.moved(axis, self.lags[axis], self.band)
        return 1.0, float(np.average(self.slowness(axis, moved), weights=moved**2 + 1e-30))

    def try_lags(self, axis: int, lags: Array) -> Array:
        """Keeps the best, and returns its rivals."""
        found = self.fit(axis, lags, self.band)
        self.lags[axis] = lags[found.best]
        return np.asarray(lags[found.rivals])

    def around(self, axis: int, lag_steps: Array, constant_steps: Array) -> Array:
        """(L, 2): a grid about the best lag, in which neither of its parts is negative."""
        lags, constants = np.meshgrid(*(self.lags[axis, :, None] + [lag_steps, constant_steps]).clip(0))
        return np.unique(np.column_stack([lags.ravel(), np.minimum(constants, lags).ravel()]), axis=0)

    def try_widths(self, axis: int) -> float | None:
        """The width, if the data tell it: the middle of those that fit as well as the best."""
        bands = np.tile(self.band, (WIDTHS.shape[1], 1))
        bands[:, axis] = WIDTHS[axis]
        found = self.fit(axis, self.lags[axis], bands)
        low, high = WIDTHS[axis, found.rivals][[0, -1]]
        if high - low > 1.01 * WIDTH_ERROR[axis] or high == WIDTHS[axis, -1]:
            self.band[axis] = np.clip(self.band[axis], low, high)
            return None
        self.band[axis] = (low + high) / 2 if low > WIDTHS[axis, 0] else low
        return round(float(self.band[axis]), 4)


def _response(poses: Array, commands: Array, clock: TickTimes) -> tuple[Response, float]:
    """One robot's response, and how much the fit leaves unexplained."""
    turned = np.diff(poses[:, 2])
    headings = np.nan_to_num(poses[:-1, 2] + turned / 2)
    travel = (np.diff(poses[:, 0] + 1j * poses[:, 1]) * np.exp(-1j * headings)).real
    lost = np.cumsum(~np.isfinite(commands[:-1]).all(axis=1))
    usable = np.isfinite(travel + turned) & (lost == np.concatenate([np.zeros(WARM_UP), lost])[: len(lost)])
    if usable.sum() < BLOCK:
        return Response(note="too little of its motion is recorded"), np.inf

    sent = np.nan_to_num(commands[:-1].T)
    search = Search(np.array([travel, turned]), sent, clock, usable, WIDTHS[:, 8].copy(), np.zeros((2, 2)))
    coarse = np.array(
        [(lag, share * lag) for lag in np.arange(0, LONGEST_LAG + 0.2, 0.1) for share in (0, 0.5)]
    )
    steps = np.linspace(-2, 2, 5)
    for axis in (SPEED, TURN):
        search.try_lags(axis, coarse)
    for spacing in SPACINGS:
        for axis in (SPEED, TURN):
            search.try_lags(axis, search.around(axis, spacing * steps, 3 * spacing * steps))
        widths = [search.try_widths(axis) for axis in (SPEED, TURN)]
    if widths == WIDTHS[:, 0].round(4).tolist():
        widths = [0.0, 0.0]
    misfit = np.prod([search.fit(axis, search.lags[axis], search.band).variance for axis in (SPEED, TURN)])
    return _told(search, widths), float(misfit)


def _told(search: Search, widths: list[float | None]) -> Response:
    """What the data tell: a lag, or its split, only if no rival lies a step away from it."""
    steps = np.array([-1.1, -0.2, 0, 0.2, 1.1]) * TIME_STEP
    fits, lags, parts = [], [], []
    for axis in (SPEED, TURN):
        rivals = search.try_lags(axis, search.around(axis, steps, steps * [1, 2, 1, 2, 1]))
        (lag, constant), sure = (
            search.lags[axis].round(4).tolist(),
            abs(rivals - search.lags[axis]) <= TIME_STEP,
        )
        found = search.gains(axis)
        if not _followed(found, search.usual(axis), MISFIT[axis]) or (sure[:, 0].all() and lag > LONGEST_LAG):
            return Response(note="it did not follow its commands: stuck, pushed, or over 1 s late")
        fits.append(found)
        lags.append(lag if sure[:, 0].all() else None)
        parts.append((round(lag - constant, 4), constant) if sure.all() else (None, None))

    along, about = fits
    gain = along.estimate((1, 0), GAIN_ERROR)
    if gain is None:  # it never went fast for long: take the gain at the speeds that it did go
        gain = along.estimate(search.usual(SPEED), GAIN_ERROR)
    turn_gain, slow_turn = about.estimate((1, 0), TURN_ERROR), about.estimate((1, 1), SLOW_TURN_ERROR)
    drift = about.estimate((0, 0, 1), CURVATURE_ERROR)
    lag = lags[TURN] if lags[SPEED] is None else lags[SPEED]
    delay, constant = parts[TURN] if parts[SPEED][0] is None else parts[SPEED]
    model = None
    if delay is not None and constant is not None and delay + constant > 2 * TIME_STEP:
        model = "delay" if delay > constant else "first-order"
    told = {"lag": lag, "speed gain": gain, "turn gain": turn_gain}
    return Response(
        lag=lag,
        lag_model=model,
        speed_gain=gain,
        slow_speed_gain=along.estimate((1, 1), GAIN_ERROR),
        turn_gain=turn_gain,
        curvature=round(drift / gain, 4) if drift is not None and gain and gain > 0.1 else None,
        note=_note([name for name, value in told.items() if value is None], parts, widths),
        delay=parts[SPEED][0],
        time_constant=parts[SPEED][1],
        turn_delay=parts[TURN][0],
        turn_time_constant=parts[TURN][1],
        dead_speed=widths[SPEED],
        dead_turn_rate=widths[TURN],
        slow_turn_gain=round(slow_turn / turn_gain, 4) if slow_turn is not None and turn_gain else None,
    )


def _followed(found: Fit, usual: tuple[float, float], most_misfit: float) -> bool:
    """A fit that is rough is let pass only if it still fixes the gain."""
    gain, misfit = found.estimate(usual, TURN_ERROR), float(np.sqrt(found.variance.min()))
    return misfit <= ROUGH * most_misfit if gain is None else misfit <= most_misfit and gain >= LEAST_GAIN


def _note(
    unknown: list[str], parts: list[tuple[float | None, float | None]], widths: list[float | None]
) -> str:
    if unknown:
        verb = "turned" if unknown == ["turn gain"] else "moved"
        return f"it {verb} too little to tell its {' or '.join(unknown)}"
    reasons = {
        "its motion changed too gently to tell the delay from the time constant": (None, None) in parts,
        "it had too few slow commands to tell its dead band": None in widths,
    }
    return "; ".join(reason for reason, holds in reasons.items() if holds)
