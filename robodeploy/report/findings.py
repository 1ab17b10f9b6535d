"""What a report is about, and its verdict."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from ..verdict import Verdict, judge

if TYPE_CHECKING:
    from ..analysis import Analysis
    from ..comparison.results import Comparison
    from ..planfile import Plan
    from ..upload import Form
    from ..validation import Validation
    from ..validation.outcomes import ScriptComparison


@dataclass(frozen=True)
class Findings:
    plan: Plan | None
    form: Form | None
    validation: Validation | None
    comparison: Comparison | None
    analysis: Analysis | None
    warnings: tuple[str, ...]
    trials: ScriptComparison | None = None

    @property
    def name(self) -> str:
        if self.plan:
            return self.plan.mission.name
        if self.trials:
            return self.trials.name
        names = [run.name for run in self.analysis.runs if run.name] if self.analysis else []
        return ", ".join(dict.fromkeys(names)) or (self.form.title if self.form else "Robotarium runs")

    @cached_property
    def verdict(self) -> Verdict:
        return judge(
            plan=self.plan,
            validation=self.validation,
            comparison=self.comparison,
            analysis=self.analysis,
            trials=self.trials,
            warnings=self.warnings,
        )


def setbacks(comparison: Comparison) -> list[list[str]]:
    """Rows with a cell for each policy: missed tasks and pauses, where there can be any."""
    rows = []
    if comparison.plan and comparison.plan.mission.has_tasks:
        cells = (
            f"{sum(each.misses.values())}" + f" ({each.late.sum()} late)" * bool(each.late.any())
            for each in comparison.policies
        )
        rows.append(["runs that only miss a task", *cells])
    if comparison.closed.pauses.any():
        cells = (f"{each.pauses.sum() / each.trials:.1f}" for each in comparison.policies)
        rows.append(["pauses in a run, mean", *cells])
    return rows
