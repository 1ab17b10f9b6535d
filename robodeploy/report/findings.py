"""What a report is about, and its verdict."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..analysis.tables import short_names
from ..comparison.disturbances import Disturbances
from ..figures.subjects import counted

if TYPE_CHECKING:
    from ..analysis import Analysis
    from ..comparison.results import Comparison
    from ..planfile import Plan
    from ..upload import Form
    from ..validation import Validation

LEVELS = ("no", "warn", "ok")  # worst first


@dataclass(frozen=True)
class Verdict:
    level: str
    headline: str
    points: tuple[tuple[str, str], ...]
    """The level and the text of each finding. The level "note" judges nothing."""


@dataclass(frozen=True)
class Findings:
    plan: Plan | None
    form: Form | None
    validation: Validation | None
    comparison: Comparison | None
    analysis: Analysis | None
    warnings: tuple[str, ...]

    @property
    def name(self) -> str:
        if self.plan:
            return self.plan.mission.name
        names = [run.name for run in self.analysis.runs if run.name] if self.analysis else []
        return ", ".join(dict.fromkeys(names)) or (self.form.title if self.form else "Robotarium runs")

    @property
    def verdict(self) -> Verdict:
        """The worst of the parts' verdicts; among equals, that of the latest stage."""
        parts = [
            part for part in (self._logs(), self._validation(), self._comparison(), self._plan()) if part
        ]
        points = [point for part in parts for point in part.points]
        points = list(dict.fromkeys([*points, *(("warn", warning) for warning in self.warnings)]))
        worst = min(parts, key=lambda part: LEVELS.index(part.level))
        if worst.level == "ok" and any(level == "warn" for level, _ in points):
            return Verdict("warn", f"{worst.headline}, with warnings", tuple(points))
        return Verdict(worst.level, worst.headline, tuple(points))

    def _plan(self) -> Verdict | None:
        if not self.plan:
            return None
        text = f"The plan keeps {counted(len(self.plan.states), 'robot')} within every limit at every step."
        return Verdict("ok", "The plan is certified", () if self.analysis else (("ok", text),))

    def _validation(self) -> Verdict | None:
        if not (validation := self.validation):
            return None
        warnings = tuple(("warn", warning) for warning in validation.warnings)
        if not validation.ok:
            errors = tuple(("no", error) for error in validation.errors)
            return Verdict("no", "Do not submit: validation failed", errors + warnings)
        passed = ("ok", f"main.py ran without an error in simulator {validation.simulator}.")
        return Verdict("ok", "Ready to submit", (passed, *warnings))

    def _comparison(self) -> Verdict | None:
        if not (comparison := self.comparison):
            return None
        closed, open_loop = comparison.closed, comparison.open
        counts = f"Closed loop succeeds in {closed.success.sum()} of {closed.trials} simulated runs"
        usual = comparison.disturbances == Disturbances()  # others may be milder than the testbed's
        robots = "on imperfect robots" if usual else "under the chosen disturbances"
        text = f"{counts} {robots}, and open loop in {open_loop.success.sum()}."
        if comparison.warnings:
            warnings = tuple(("warn", warning) for warning in comparison.warnings)
            return Verdict("warn", "Closed loop is not safe enough to submit", (*warnings, ("note", text)))
        headline = "Closed loop is safe enough to submit" if usual else f"Closed loop holds {robots}"
        return Verdict("ok", headline, (("ok", text),))

    def _logs(self) -> Verdict | None:
        if not self.analysis:
            return None
        runs, points = self.analysis.runs, []
        for name, run in zip(short_names(runs), runs, strict=True):
            policy = f", {run.policy} loop" if run.policy else ""
            points.append(("ok" if run.ok else "no", f"{name}{policy}: {run.summary}"))
            points += [("warn", f"{name}: {sentence}") for sentence in run.missing]
        words = [
            "went well" if run.ok else "fell short" if run.outcome == "completed" else "did not complete"
            for run in runs
        ]
        if len(runs) == 1:
            headline = f"The run {words[0]}" + (
                "" if runs[0].outcome == "completed" else f": {runs[0].outcome}"
            )
        elif sorted(run.policy or "" for run in runs) == ["closed", "open"] and words[0] != words[1]:
            closed = int(runs[1].policy == "closed")
            headline = f"Closed loop {words[closed]}; open loop {words[1 - closed]}"
        else:
            headline = f"{sum(run.ok for run in runs)} of {len(runs)} runs went well"
        return Verdict("ok" if self.analysis.ok else "no", headline, tuple(points))
