"""Arrival at the goals, by the last step."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from ..goals import goal_errors, goal_headings
from .limit import Limit, Measure, Rollout

LOOSE = 10  # times the model's own tolerance


class ArrivalLimit(Limit):
    sentences: ClassVar = {
        "position": "{who} ends {value} m from its goal {when}, more than the {limit} m of "
        "tolerance.position",
        "heading": "{who} ends {value} rad off heading {when}, more than the {limit} rad of "
        "tolerance.heading",
    }

    def measures(self, rollout: Rollout) -> Iterator[Measure]:
        mission = self.mission
        for kind, errors in goal_errors(mission, rollout.states[:, -1:]).items():
            robot, most = int(errors.argmax()), mission.tolerance[kind]
            yield Measure(
                kind, (robot,), mission.steps, float(errors.max()), high=most, figure=f"{kind}_error"
            )

    def record(self) -> Any:
        from ...solvers.problem.limits import Arrival

        tolerance = self.mission.tolerance
        headings = np.where(goal_headings(self.mission), tolerance["heading"], np.inf)
        return Arrival(self.mission.goals.copy(), tolerance["position"], headings)

    def doubts(self) -> Iterator[str]:
        tolerance = self.mission.tolerance["position"]
        ways = np.linalg.norm((self.mission.goals - self.mission.starts)[:, : self.axes], axis=1)
        idle = tolerance > max(ways.max() / 2, LOOSE * self.model.defaults["tolerance"]["position"])
        if tolerance > self.loosest or idle:
            yield f"tolerance.position is {tolerance:g}, in metres, not centimetres."
