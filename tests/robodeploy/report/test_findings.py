from dataclasses import replace

import numpy as np
import pytest

import robodeploy
from robodeploy import InputError, write_report
from robodeploy.report.findings import Findings
from robodeploy.report.sections import comparison_section

TOO_FEW = "Closed loop holds in 8 simulated runs, which are too few to call it safe"
MISSES = "Open loop: expect it to miss its goals"


def test_the_verdict_is_the_worst_finding(reported):
    comparison = reported.comparison
    for _ in range(4):  # enough trials to call it safe
        comparison = replace(comparison, closed=comparison.closed.joined(comparison.closed))
    good = Findings(reported.plan, None, reported.validation, comparison, None, ())
    unsafe = replace(comparison, closed=replace(comparison.closed, success=comparison.closed.success & False))
    failed = replace(reported.validation, errors=("Two robots collide.",))
    mild = replace(comparison, disturbances=comparison.disturbances.scaled(0))
    same = replace(comparison, disturbances=comparison.disturbances.scaled(1))
    opened, old = replace(reported.validation, policy="open"), replace(reported.validation, simulator="2020")
    steady = replace(comparison, open=comparison.closed)
    cases = [
        (replace(good, validation=None, comparison=same), "ok", "Closed loop is safe enough to submit"),
        (replace(good, validation=None, comparison=reported.comparison), "ok", TOO_FEW),
        (
            replace(good, validation=None, comparison=mild),
            "ok",
            "Closed loop holds under the chosen disturbances",
        ),
        (good, "ok", "Ready to submit"),
        (replace(good, warnings=("Long.",)), "warn", "Ready to submit, with warnings"),
        (replace(good, comparison=unsafe), "warn", "Closed loop is not safe enough to submit"),
        (replace(good, comparison=unsafe, validation=failed), "no", "Do not submit: validation failed"),
        (replace(good, comparison=None, validation=None), "ok", "The plan is certified"),
        (replace(good, validation=opened), "warn", MISSES),
        (replace(good, validation=opened, comparison=None), "warn", MISSES),
        (replace(good, validation=opened, comparison=replace(mild, open=mild.closed)), "warn", MISSES),
        (replace(good, validation=opened, comparison=steady), "warn", "Ready to submit, with warnings"),
        (replace(good, validation=old), "warn", "Passed in an old simulator: validate it in today's first"),
    ]
    for findings, level, headline in cases:
        assert (findings.verdict.level, findings.verdict.headline) == (level, headline)
        assert findings.verdict.ready == headline.startswith("Ready")


def test_a_report_needs_a_subject_and_a_folder(reported, tmp_path):
    with pytest.raises(InputError, match="nothing to report"):
        write_report(tmp_path)
    with pytest.raises(InputError, match="is a file"):
        write_report(reported.page, plan=reported.plan)


@pytest.mark.parametrize("name", ["form", "validation", "comparison", "analysis"])
def test_a_path_is_refused_where_a_result_is_needed(tmp_path, straight_plan, name):
    with pytest.raises(InputError, match=f"{name} must be a robodeploy.{name.title()}, not a str"):
        write_report(tmp_path, plan=straight_plan, **{name: "log.txt"})


def test_a_comparison_without_goals_tells_of_its_tasks_and_of_no_goal_error():
    plan = robodeploy.plan(robodeploy.Mission([robodeploy.Robot((0, 0, 0), waypoints=[(0.2, 0)])]))
    comparison = robodeploy.compare(plan, trials=2)
    closed = replace(comparison.closed, missed=("robots[0].waypoints[0]",) * 2, late=np.array([True, False]))
    page = comparison_section(replace(comparison, closed=closed))
    assert "2 (1 late)" in page and "does every task" in page and "Goal error" not in page


def test_a_tolerance_that_the_robots_cannot_keep_is_a_warning(reported):
    comparison, tolerance = reported.comparison, reported.plan.mission.tolerance["position"]
    for share, count in ((0.99, 0), (1.01, 1)):
        closed = replace(comparison.closed, goal_error=np.full(comparison.closed.trials, share * tolerance))
        verdict = Findings(reported.plan, None, None, replace(comparison, closed=closed), None, ()).verdict
        assert sum("finer than the robots" in each for each in verdict.warnings) == count
