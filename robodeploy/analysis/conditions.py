"""The cameras' and the loop's faults in one run. T rows of a record, M robots."""

from __future__ import annotations

import numpy as np

from ..solvers.models import Array
from ..submit.record import ROBOT_GRAINS
from ..submit.robot import HALF_AXLE, TIME_STEP, Flags, rim_speed, wrap
from ..submit.trace import Trace
from .logged import Conditions

FREEZE = 0.15  # seconds; a longer pass of the loop is no jitter
LEAST_TICKS = 300  # from which a rate or a deviation is given
LEAST_EVENTS = 3  # of a rare fault
ROUNDINGS = (0.01, 0.005, 0.002, 0.001, 0.0005)
MOVING, STANDING = 0.04, 0.01  # m/s, of a robot's wheels
GLANCE = 6  # ticks to either side, over which that is measured


def conditions(raw: Trace, trace: Trace, stale: Flags, jumped: Flags) -> Conditions:
    """`trace` is `raw` with the faulty poses mended, and with the seconds by which its robots moved."""
    single = np.diff(trace.ticks) == 1
    if single.sum() < LEAST_TICKS:
        return Conditions()
    rows = np.arange(len(trace.ticks))
    before, after = ((rows + side * GLANCE).clip(0, rows[-1]) for side in (-1, 1))
    change = trace.poses[after] - trace.poses[before]
    paces = np.hypot(np.hypot(change[..., 0], change[..., 1]), HALF_AXLE * wrap(change[..., 2]))
    paces /= TIME_STEP * (trace.ticks[after] - trace.ticks[before])[:, None]

    # A robot that stands, or was just told to, may repeat its pose by right.
    moving = (paces[1:] > MOVING) & single[:, None] & (rim_speed(trace.commands[:-1].T).T > STANDING)
    repeats = (raw.poses[1:] == raw.poses[:-1]).all(axis=2) & moving
    streaks, jumps = _lengths(repeats), _lengths(jumped)
    streaky = len(streaks) >= LEAST_EVENTS
    rounding = _rounding(raw.poses[..., :2])
    position, heading = _noise(raw.poses, (paces < STANDING) & ~stale & ~jumped, single)
    # A simulator's robots wait for the script, so its clock tells nothing of them.
    periods = np.diff(raw.seconds)[single] if np.allclose(raw.seconds, trace.seconds, atol=1e-3) else None
    freezes = np.zeros(0) if periods is None else periods[periods > FREEZE]
    return Conditions(
        position_noise=position and _figure(np.sqrt(max(position**2 - (rounding or 0.0) ** 2 / 12, 0.0))),
        heading_noise=heading and _figure(heading),
        rounding=rounding,
        stale=_figure(repeats.sum() / moving.sum()) if streaky else None,
        stale_length=(float(streaks.min()), float(streaks.max())) if streaky else None,
        jump_rate=_figure(len(jumps) / (TIME_STEP * jumped.size)) if len(jumps) >= LEAST_EVENTS else None,
        jitter=None
        if periods is None or len(freezes) == len(periods)
        else _figure(periods[periods <= FREEZE].std()),
        freeze_rate=None if periods is None else _figure(len(freezes) / (TIME_STEP * len(periods))),
        freeze_length=_usual(freezes) if len(freezes) else None,
    )


def _figure(value: float) -> float:
    return float(f"{value:.3g}")


def _usual(values: Array) -> tuple[float, float]:
    """Their range, without the rare long one."""
    usual = values[values <= 2 * np.median(values)]
    return _figure(usual.min()), _figure(usual.max())


def _lengths(flags: Flags) -> Array:
    """Of each robot's streaks."""
    edges = np.flatnonzero(np.diff(flags.T, prepend=False, append=False))
    return np.asarray(edges[1::2] - edges[::2], dtype=float)


def _rounding(positions: Array) -> float | None:
    values = np.unique(positions[np.isfinite(positions)])
    if len(values) < 30:
        return None
    misses = {grain: abs(values - grain * np.rint(values / grain)).max() for grain in ROUNDINGS}
    return next((grain for grain, miss in misses.items() if miss < ROBOT_GRAINS[0] / 2), 0.0)


def _noise(poses: Array, standing: Flags, single: Flags) -> tuple[float | None, float | None]:
    """From second differences, which a slow drift does not change."""
    steps = np.diff(poses, axis=0)
    steps[..., 2] = wrap(steps[..., 2])
    quiet = standing[:-1] & standing[1:] & single[:, None] & np.isfinite(steps).all(axis=2)
    bends = np.diff(steps, axis=0)[quiet[:-1] & quiet[1:]]
    if len(bends) < LEAST_TICKS / 3:
        return None, None
    variances = (bends**2).mean(axis=0) / 6
    return float(np.sqrt(variances[:2].mean())), float(np.sqrt(variances[2]))
