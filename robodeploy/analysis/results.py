"""What the logs of one or more runs say."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

from ..comparison.disturbances import EFFECTS, Disturbances, RobotEstimate
from ..planfile import Plan, strict
from .logged import LoggedRun, Response
from .tables import Table, tables


@dataclass(frozen=True, eq=False)
class Analysis:
    runs: tuple[LoggedRun, ...]
    plan: Plan | None = field(default=None, repr=False)
    """The plan that was given, or the first that was found beside a log."""

    @property
    def ok(self) -> bool:
        return all(run.ok for run in self.runs)

    @property
    def disturbances(self) -> Disturbances | None:
        """The robots as measured, for `compare`; None where no run reveals anything.

        They come from the one run that reveals most, since the testbed may lend other robots to each run.
        """
        known = [[_estimate(response) for response in run.responses] for run in self.runs]
        counts = [sum(len(robot) for robot in robots) for robots in known]
        if not any(counts):
            return None
        best = counts.index(max(counts))
        responses = self.runs[best].responses
        settings: dict[str, Any] = {"robots": tuple(RobotEstimate(**robot) for robot in known[best])}
        if len(models := {each.lag_model for each in responses} - {None}) == 1:
            settings["lag_model"] = models.pop()
        if slow := [gain for each in responses if (gain := _usable(each, "slow_speed_gain")) is not None]:
            settings["slow_speed_gain"] = (min(slow), max(slow))
        return Disturbances(**settings)

    def to_dict(self) -> dict[str, Any]:
        from ..verdict import judge

        disturbances = self.disturbances
        data = {
            "ok": self.ok,
            "runs": [run.to_dict() for run in self.runs],
            "disturbances": disturbances.to_dict() if disturbances else None,
            "verdict": judge(plan=self.plan, analysis=self).to_dict(),
            "report": None,
        }
        return dict(strict(data))

    def tables(self) -> list[Table]:
        """Title, header and rows of plain text: the runs side by side, then each run's details."""
        return tables(self.runs)


def _usable(response: Response, name: str) -> float | None:
    value: float | None = getattr(response, name)
    return value if value is not None and EFFECTS[name][0] <= value <= EFFECTS[name][1] else None


def _estimate(response: Response) -> dict[str, float]:
    values = {item.name: _usable(response, item.name) for item in fields(RobotEstimate)}
    return {name: value for name, value in values.items() if value is not None}
