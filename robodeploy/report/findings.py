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
        if self.analysis and any(run.name for run in self.analysis.runs):
            return self.analysis.name
        return self.form.title if self.form else "Robotarium runs"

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
