"""Every limit of a mission, at every step and along the straight lines between steps."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..files import PathLike
from ..mission import Mission, load_mission
from ..mission.geometry import ROUNDING
from ..mission.limits import Measure, Rollout, limits_of
from ..solvers.models import Array
from .rollout import roll_out
from .verdict import Certificate, Violation, subject

HUGE = 1e70  # past this, products of squares overflow
LEAST_EXCESS = 0.1  # of a breach that no distance measures, such as a wait that is cut short


def certify(mission: Mission | PathLike, controls: ArrayLike) -> tuple[Array, Certificate]:
    """Roll the controls (M, K, m) out from the mission's starts, and judge the states (M, K+1, n).

    Where the mission's duration is "auto", K may be any number of steps.
    """
    mission = lasting(load_mission(mission), controls)
    model = mission.dynamics
    inputs = real_array(controls, "controls", (len(mission.robots), mission.steps, len(model.controls)))
    with np.errstate(all="ignore"):
        states = roll_out(model, mission.starts, inputs, mission.dt)
    # The comparisons are false for NaN, which therefore never reaches the checks below.
    if not all(array.min() > -HUGE and array.max() < HUGE for array in (inputs, states)):
        sound = (abs(inputs) < HUGE).all(axis=2) & (abs(states[:, 1:]) < HUGE).all(axis=2)
        step, robot = map(int, np.argwhere(~sound.T)[0])
        broken = Violation("finite", (robot,), step, math.nan, math.nan, math.inf, step * mission.dt)
        return states, Certificate((broken,))
    return states, judge(Rollout(mission, states, inputs))


def judge(rollout: Rollout) -> Certificate:
    """Keeps the worst violation of each kind."""
    worst: dict[str, Violation] = {}
    figures: dict[str, float] = {}
    mission = rollout.mission
    for limit in limits_of(mission):
        for measure in limit.measures(rollout):
            if measure.figure:
                figures[measure.figure] = measure.value
            found = violation(measure, rollout)
            if found and (found.kind not in worst or found.excess > worst[found.kind].excess):
                worst[found.kind] = found
    return Certificate(
        tuple(sorted(worst.values(), key=lambda each: -each.excess)),
        **figures,  # type: ignore[arg-type]
        arrivals=tuple(None if step is None else mission.time_of(step) for step in rollout.reading.arrivals),
        _subject=subject(mission, rollout.states, rollout.controls),
    )


def violation(measure: Measure, rollout: Rollout) -> Violation | None:
    kind, robots, moment, value, low, high, name, _, broken = measure
    if low - ROUNDING <= value <= high + ROUNDING and not broken:
        return None
    limit = low if value < low or math.isinf(high) else high
    scale = (high - low) / 2 if math.isfinite(high - low) else abs(limit)
    excess = max(max(low - value, value - high) / (scale or 1.0), LEAST_EXCESS * broken)
    step, path = int(moment), rollout.paths[:, robots[0]]
    position = path[:, step] + (moment - step) * (path[:, math.ceil(moment)] - path[:, step])
    time = moment * rollout.mission.dt
    return Violation(
        kind, robots, step, value, limit, excess, time, name, tuple(position.tolist()), moment > step
    )


def lasting(mission: Mission, controls: Any) -> Mission:
    """The mission with as many steps as the controls have, if its duration is left open."""
    try:
        steps = len(controls[0])
    except (TypeError, LookupError):
        return mission
    return mission.with_steps(steps) if steps else mission


def real_array(given: ArrayLike, name: str, shape: tuple[int, ...]) -> Array:
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} must be an array of the shape {shape}.") from None
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} holds values of the type {array.dtype}, but must hold real numbers.")
    if array.shape != shape:
        raise InputError(f"{name} has the shape {array.shape}, but the mission needs {shape}.")
    return np.ascontiguousarray(array, dtype=float)
