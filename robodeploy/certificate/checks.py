"""Every limit of a mission, at every step."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..files import PathLike
from ..mission import Mission, load_mission
from ..mission.parts import AXES
from ..solvers.models import Array
from .distances import among, closest_obstacle, closest_pair
from .rollout import roll_out
from .verdict import Certificate, Violation, subject

ROUNDING = 1e-9
HUGE = 1e150  # past this, squares overflow


def certify(mission: Mission | PathLike, controls: ArrayLike) -> tuple[Array, Certificate]:
    """Roll the controls (M, K, m) out from the mission's starts, and judge the states (M, K+1, n)."""
    mission = load_mission(mission)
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
    audit = Audit(mission, states)
    audit.regions()
    audit.bounds(inputs)
    figures = {**audit.distances(), **audit.arrival()}
    violations = tuple(sorted(audit.worst.values(), key=lambda each: -each.excess))
    return states, Certificate(violations, **figures, _subject=subject(mission, states, inputs))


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


class Audit:
    """Collects the worst violation of each kind in finite states."""

    def __init__(self, mission: Mission, states: Array) -> None:
        self.mission, self.model, self.states = mission, mission.dynamics, states
        self.paths = np.ascontiguousarray(states[:, :, : self.model.dimensions].transpose(2, 0, 1))
        self.worst: dict[str, Violation] = {}

    def judge(
        self,
        kind: str,
        robots: tuple[int, ...],
        step: int,
        value: float,
        low: float,
        high: float,
        name: str = "",
    ) -> None:
        if low - ROUNDING <= value <= high + ROUNDING:
            return
        limit = low if value < low else high
        scale = (high - low) / 2 if math.isfinite(high - low) else abs(limit)
        excess = abs(value - limit) / (scale or 1.0)
        if kind not in self.worst or excess > self.worst[kind].excess:
            position = tuple(self.paths[:, robots[0], step].tolist())
            time = step * self.mission.dt
            self.worst[kind] = Violation(kind, robots, step, value, limit, excess, time, name, position)

    def within(
        self, kind: str, name: str, values: Array, limits: Sequence[float], robot: int = 0, step: int = 0
    ) -> None:
        """Judge both extremes of `values`, whose rows and columns count from `robot` and `step`."""
        for flat in (values.argmin(), values.argmax()):
            row, column = divmod(int(flat), values.shape[1])
            value = float(values[row, column])
            self.judge(kind, (robot + row,), step + column, value, float(limits[0]), float(limits[1]), name)

    def regions(self) -> None:
        for axis, values in zip(AXES, self.paths, strict=False):
            if axis in self.mission.arena:
                self.within("arena", axis, values, self.mission.arena[axis])
            for index, robot in enumerate(self.mission.robots):
                if robot.lane and axis in robot.lane:
                    first, last = robot.lane.get("steps", (0, self.mission.steps))
                    window = values[index : index + 1, first : last + 1]
                    self.within("lane", axis, window, robot.lane[axis], index, first)

    def bounds(self, controls: Array) -> None:
        bounds = self.model.bounds(self.mission.limits)
        for row, name, low, high in zip(bounds.matrix, bounds.names, bounds.low, bounds.high, strict=True):
            mixed = sum(weight * controls[:, :, column] for column, weight in enumerate(row) if weight)
            self.within("control", name, np.asarray(mixed), (low, high))
        for state, limits in bounds.states.items():
            self.within("state", self.model.states[state], self.states[:, :, state], limits)

    def distances(self) -> dict[str, float]:
        mission, limits, figures = self.mission, self.mission.distances, {}
        if len(mission.robots) > 1:
            figures["separation"], i, j, step = closest_pair(self.paths)
            self.judge("separation", (i, j), step, figures["separation"], limits["robots"], math.inf)
        if mission.obstacles:
            figures["clearance"], i, j, step = closest_obstacle(self.paths, mission.obstacles)
            name = f"obstacle {j}"
            self.judge("obstacle", (i,), step, figures["clearance"], limits["obstacles"], math.inf, name)
        if links := [sorted((i, j)) for i, robot in enumerate(mission.robots) for j in robot.links]:
            figures["link"], i, j, step = among(self.paths, np.array(links), -1)
            self.judge("link", (i, j), step, figures["link"], -math.inf, limits["links"])
        return figures

    def arrival(self) -> dict[str, float]:
        mission, heading = self.mission, self.model.heading
        miss = self.states[:, -1] - mission.goals
        errors = {"position": np.linalg.norm(miss[:, : self.model.dimensions], axis=1)}
        if heading is not None and (mission.model == "unicycle" or mission.cost["terminal"][heading] > 0):
            given = np.array([len(robot.goal) > heading for robot in mission.robots])
            if given.any():
                errors["heading"] = given * abs(
                    np.arctan2(np.sin(miss[:, heading]), np.cos(miss[:, heading]))
                )
        for kind, error in errors.items():
            robot = int(error.argmax())
            self.judge(kind, (robot,), mission.steps, float(error[robot]), -math.inf, mission.tolerance[kind])
        return {f"{kind}_error": float(error.max()) for kind, error in errors.items()}
