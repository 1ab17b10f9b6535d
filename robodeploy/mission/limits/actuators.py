"""Limits on the controls: each wheel, thrust or acceleration, and a robot's speed and turn rate."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from .limit import Limit, Measure, Rollout, extremes

OPEN = (-math.inf, math.inf)


class ActuatorLimit(Limit):
    sentences: ClassVar = {"control": "{who} has a {subject} of {value} {when}, past the limit of {limit}"}

    def measures(self, rollout: Rollout) -> Iterator[Measure]:
        bounds, controls = self.mission.bounds, rollout.controls
        for index, (row, name) in enumerate(zip(bounds[0].matrix, bounds[0].names, strict=True)):
            mixed = sum(weight * controls[:, :, column] for column, weight in enumerate(row) if weight)
            limits = [(own.low[index], own.high[index]) for own in bounds]
            yield from extremes("control", name, np.asarray(mixed), limits)
        for control in sorted({control for own in bounds for control in own.controls}):
            limits = [own.controls.get(control, OPEN) for own in bounds]
            yield from extremes("control", self.model.controls[control], controls[:, :, control], limits)

    def record(self) -> Any:
        from ...solvers.problem.limits import Actuators

        return Actuators.of(self.mission.bounds)

    def doubts(self) -> Iterator[str]:
        if not self.model.differential:
            return
        wheels = {
            key: value for key, value in self.mission.limits.items() if key not in self.model.own_limits
        }
        top = self.model.bounds(wheels).speed
        tables = {"limits": self.mission.limits}
        tables |= {
            f"robots[{i}].limits": each.limits for i, each in enumerate(self.mission.robots) if each.limits
        }
        for name, limits in tables.items():
            if (speed := np.max(limits.get("speed", 0))) >= 10 * top:
                yield (
                    f"{name}.speed is {speed:g}, which binds nothing: the wheels allow {top:.3g}. "
                    "It is in metres a second, not centimetres."
                )
