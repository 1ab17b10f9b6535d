"""The one verdict that the terminal, the JSON and the report all give."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from .analysis.plans import fingerprint
from .analysis.verdict import verdict_of
from .comparison.results import closed_loop_verdict, open_loop_verdict
from .errors import InputError
from .judgement import Verdict, plan_verdict, worst_of

if TYPE_CHECKING:
    from .analysis import Analysis
    from .comparison import Comparison
    from .planfile import Plan
    from .validation import Validation
    from .validation.outcomes import ScriptComparison


def judge(
    *,
    plan: Plan | None = None,
    validation: Validation | None = None,
    comparison: Comparison | None = None,
    analysis: Analysis | None = None,
    trials: ScriptComparison | None = None,
    warnings: Iterable[str] = (),
) -> Verdict:
    """The worst of the parts' verdicts; among equals, that of the latest stage."""
    plan = plan or (comparison.plan if comparison else None)
    _require_one_plan(plan, validation, comparison, analysis)
    if validation and trials and validation.sha256 != trials.sha256:
        raise InputError("The validation and the comparison are of two scripts. Give the results of one.")
    if validation and validation.policy == "open":
        policy: Verdict | None = open_loop_verdict(comparison)
    else:
        policy = closed_loop_verdict(comparison, validated=validation is not None) if comparison else None
    stages = (
        verdict_of(analysis.runs, analysis.study) if analysis else None,
        validation.own_verdict if validation else None,
        trials.verdict if trials else None,
        policy,
        plan_verdict(plan, flown=analysis is not None) if plan else None,
        validation.doubted if validation else None,
    )
    return worst_of(stages, warnings)


def _require_one_plan(
    plan: Plan | None, validation: Validation | None, comparison: Comparison | None, analysis: Analysis | None
) -> None:
    if plan is None:
        return
    logged = [run.fingerprint for run in analysis.runs if run.fingerprint] if analysis else []
    for name, other in (
        ("validated script", validation and validation.fingerprint),
        ("comparison", comparison and comparison.plan and fingerprint(comparison.plan)),
        ("analysis", logged and fingerprint(plan) not in logged and logged[0]),
    ):
        if other and other != fingerprint(plan):
            raise InputError(
                f"The {name} is of another plan ({other}) than {plan.mission.name!r} ({fingerprint(plan)}). "
                "Give the results of one plan."
            )
