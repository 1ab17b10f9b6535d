"""The one verdict that the terminal, the JSON and the report all give."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from .analysis.plans import fingerprint
from .analysis.verdict import verdict_of
from .choices import OPEN_LOOP
from .comparison.disturbances import Disturbances
from .comparison.results import SAFE_ENOUGH, PolicyResult
from .errors import InputError
from .judgement import LEVELS, READY, Verdict
from .validation.simulator import Simulator

if TYPE_CHECKING:
    from .analysis import Analysis
    from .comparison import Comparison
    from .planfile import Plan
    from .validation import Validation
    from .validation.outcomes import ScriptComparison

DOUBTED = "Check the mission first: it may not say what you meant"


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
    stages = (
        analysis and _of_logs(analysis),
        validation and _of_validation(validation),
        trials and _of_trials(trials),
        _of_policy(validation, comparison),
        plan and _of_plan(plan, flown=analysis is not None),
        Verdict("warn", DOUBTED, ()) if validation and validation.doubts else None,
    )
    parts = [part for part in stages if part]
    found = [point for part in parts for point in part.points] + _points("warn", warnings)
    points = tuple(sorted(dict.fromkeys(found), key=lambda point: LEVELS.index(point[0])))
    worst = min(parts, key=lambda part: LEVELS.index(part.level))
    if worst.level == "ok" and any(level == "warn" for level, _ in points):
        return Verdict("warn", f"{worst.headline}, with warnings", points)
    return Verdict(worst.level, worst.headline, points)


def _points(level: str, texts: Iterable[str]) -> list[tuple[str, str]]:
    return [(level, text) for text in texts]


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


def _of_plan(plan: Plan, flown: bool) -> Verdict:
    """Once a plan has been run, its doubts are only footnotes to what happened."""
    doubts = tuple(_points("warn", plan.warnings))
    if flown:
        return Verdict("ok", "The plan was run", doubts)
    if not plan.certificate.ok:
        return Verdict("no", "Do not submit: the plan is not certified", doubts)
    kept = ("ok", "The plan does all that the mission asks, within every limit.")
    if doubts:
        return Verdict("warn", DOUBTED, (*doubts, kept))
    return Verdict("ok", "The plan is certified", (kept,))


def _of_validation(validation: Validation) -> Verdict:
    main = validation.main_file
    rest = _points("warn", validation.warnings)
    if validation.sha256:
        rest.append(("note", f"This verdict is about {main} with the SHA-256 checksum {validation.sha256}."))
    if not validation.ok:
        return Verdict("no", "Do not submit: validation failed", (*_points("no", validation.errors), *rest))
    points = (("ok", f"{main} ran without an error in simulator {validation.simulator}."), *rest)
    # Our own runtime is written for every version of the simulator. Nobody knows that of another script.
    if validation.policy is None and not Simulator(validation.simulator, None).current:
        return Verdict("warn", "Passed in an old simulator: validate it in today's first", points)
    return Verdict("ok", READY, points)


def _of_trials(trials: ScriptComparison) -> Verdict:
    result, doubts = trials.script, _points("warn", trials.warnings)
    about = (
        f"This is about {trials.main_file} with the SHA-256 checksum {trials.sha256}, and is no validation."
    )
    notes = _points("note", [trials.note, about])
    if not trials.ok:
        return Verdict("no", "The script never reaches its end on imperfect robots", (*doubts, *notes))
    if result.collisions or result.failures:
        what = "collides" if result.collisions else "does not always reach its end"
        return Verdict("warn", f"The script {what} on imperfect robots", (*doubts, *notes))
    usual = (
        "on imperfect robots" if trials.disturbances == Disturbances() else "under the chosen disturbances"
    )
    runs = f"{result.trials} simulated run{'s' * (result.trials > 1)}"
    return Verdict("ok", f"No collision in {runs} {usual}", (*doubts, *notes))


def _of_policy(validation: Validation | None, comparison: Comparison | None) -> Verdict | None:
    """Of the policy that was packaged, or of closed loop where none was."""
    if validation and validation.policy == "open":
        return _of_open_loop(comparison)
    if comparison is None:
        return None
    text = _successes(comparison)
    scope = [] if validation else [("note", "This judges the plan, and no main.py: validate the upload.")]
    scope.insert(0, _duration(comparison, comparison.closed))
    undecided = comparison.closed.is_undecided
    if comparison.warnings:
        points = (*_points("warn", comparison.warnings), ("note", text), *scope)
        state = "too close to call: it may not be" if undecided else "not"
        return Verdict("warn", f"Closed loop is {state} safe enough to submit", points)
    holds = "is safe enough to submit" if _is_usual(comparison) else f"holds {_conditions(comparison)}"
    if undecided:
        holds = f"holds in {comparison.closed.trials} simulated runs, which are too few to call it safe"
    return Verdict("ok", f"Closed loop {holds}", (("ok", text), *_too_fine(comparison), *scope))


def _duration(comparison: Comparison, result: PolicyResult) -> tuple[str, str]:
    planned = f", where the plan has {comparison.plan.duration:.0f} s" if comparison.plan else ""
    low, high = np.percentile(result.mission_seconds, [5, 95])
    return "note", (
        f"Expect the mission to take {result.expected_seconds:.0f} s{planned}: nine in ten simulated runs "
        f"take {low:.0f} to {high:.0f} s."
    )


def _too_fine(comparison: Comparison) -> list[tuple[str, str]]:
    """A simulated success may end farther from its goal than the mission allows."""
    errors = comparison.closed.goal_error
    tolerance = comparison.plan.mission.tolerance["position"] if comparison.plan else math.inf
    if (errors <= tolerance).mean() >= SAFE_ENOUGH:
        return []
    text = (
        f"tolerance.position is {tolerance:g} m, finer than the robots are: {(errors > tolerance).sum()} of "
        f"{len(errors)} simulated runs end outside it, up to {errors.max():.3f} m from a goal."
    )
    return [("warn", text)]


def _of_open_loop(comparison: Comparison | None) -> Verdict:
    points = [("warn", OPEN_LOOP)]
    if comparison:
        points += [*_points("warn", comparison.warnings_for("open")), ("note", _successes(comparison))]
        points.append(_duration(comparison, comparison.open))
        if comparison.open.collision.any():
            return Verdict("warn", "Open loop is not safe enough to submit: it may collide", tuple(points))
        if not comparison.warnings_for("open") and _is_usual(comparison):
            return Verdict("ok", "Open loop holds", tuple(points))
    return Verdict("warn", "Open loop: expect it to miss its goals", tuple(points))


def _successes(comparison: Comparison) -> str:
    return (
        f"Closed loop succeeds in {comparison.closed.success.sum()} of {comparison.closed.trials} simulated "
        f"runs {_conditions(comparison)}, and open loop in {comparison.open.success.sum()}."
    )


def _is_usual(comparison: Comparison) -> bool:
    """Other disturbances may be milder than the testbed's."""
    return comparison.disturbances == Disturbances()


def _conditions(comparison: Comparison) -> str:
    return "on imperfect robots" if _is_usual(comparison) else "under the chosen disturbances"


def _of_logs(analysis: Analysis) -> Verdict:
    return verdict_of(analysis.runs, analysis.study)
