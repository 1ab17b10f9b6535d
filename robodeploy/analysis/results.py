"""What the logs of one or more runs say."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from ..authorship import CONTENTS
from ..comparison.disturbances import EFFECTS, Disturbances, RobotEstimate
from ..errors import InputError
from ..files import PathLike, check_writable
from ..judgement import Verdict
from ..outputs import publish
from ..planfile import Plan, strict
from ..study.results import StudyResults
from .logged import LoggedRun, Response
from .tables import Table, tables, trials_table
from .verdict import verdict_of

PURE = 0.8  # the share of a lag from which it counts as of one kind


@dataclass(frozen=True, eq=False)
class Analysis:
    runs: tuple[LoggedRun, ...]
    plan: Plan | None = field(default=None, repr=False)
    """The plan that was given, or the first that was found beside a log."""
    study: StudyResults | None = None
    """The trials of all the logs that are of a study."""

    @property
    def name(self) -> str:
        return ", ".join(dict.fromkeys(run.name for run in self.runs if run.name)) or "Robotarium runs"

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.runs, self.study).warned(self.plan.warnings if self.plan else ())

    @property
    def ok(self) -> bool:
        return all(run.ok for run in self.runs)

    @property
    def disturbances(self) -> Disturbances | None:
        """The robots, cameras and loop as measured, for `compare`; None where no run reveals anything.

        They come from the one run that reveals most, since the testbed may lend other robots to each run.
        """
        known = [[_estimate(response) for response in run.responses] for run in self.runs]
        counts = [sum(len(robot) for robot in robots) for robots in known]
        if not any(counts):
            return None
        best = counts.index(max(counts))
        responses = self.runs[best].responses
        settings: dict[str, Any] = {"robots": tuple(RobotEstimate(**robot) for robot in known[best])}
        measured = asdict(self.runs[best].conditions).items()
        settings |= {name: value for name, value in measured if _is_possible(name, value)}
        # For the robots whose lag is not split, the others may show that it is all of one kind.
        shares = [
            each.delay / each.lag
            for each in responses
            if each.delay is not None and each.lag and each.lag_model
        ]
        if shares and (min(shares) > PURE or max(shares) < 1 - PURE):
            settings["lag_model"] = "delay" if min(shares) > PURE else "first-order"
        for name in ("slow_speed_gain", "slow_turn_gain", "dead_speed", "dead_turn_rate"):
            if values := [value for each in responses if _is_possible(name, value := getattr(each, name))]:
                settings[name] = (min(values), max(values))
        return Disturbances(**settings)

    def to_dict(self) -> dict[str, Any]:
        disturbances = self.disturbances
        data = {
            "ok": self.ok,
            "runs": [run.to_dict() for run in self.runs],
            "disturbances": disturbances.to_dict() if disturbances else None,
            "verdict": self.verdict.to_dict(),
            "report": None,
        }
        if self.study:
            data["trials"] = [trial.to_dict() for trial in self.study.trials]
            data["settings"] = [setting.to_dict() for setting in self.study.settings]
            data["expected"] = self.study.expected
        return dict(strict(data))

    def save(self, directory: PathLike) -> Path:
        """Writes CSV files and vector figures, and returns the path of contents.txt, which explains them."""
        from ..study.exhibits import files_of  # these import matplotlib
        from .exhibits import exhibits_of

        check_writable(directory, folder=True)
        if not (exhibits := exhibits_of(self.runs, self.study)):
            raise InputError("These logs hold no poses of a mission, so there is nothing to save.")
        publish(directory, files_of(self.name, exhibits))
        return Path(directory, CONTENTS)

    def tables(self) -> list[Table]:
        """Title, header and rows of plain text: the runs side by side, a study's, and each run's details."""
        (runs, *details), study = tables(self.runs), self.study
        return [runs, *([trials_table(study.settings), *study.tables()] if study else []), *details]

    def __repr__(self) -> str:
        return f"<Analysis of {self.name[:60]!r}: {self.verdict.headline}>"


def _is_possible(name: str, value: Any) -> bool:
    if value is None:
        return False
    return bool(EFFECTS[name][0] <= np.min(value) and np.max(value) <= EFFECTS[name][1])


def _estimate(response: Response) -> dict[str, float]:
    values = {item.name: getattr(response, item.name) for item in fields(RobotEstimate)}
    return {name: value for name, value in values.items() if _is_possible(name, value)}
