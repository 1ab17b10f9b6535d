import json

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from robodeploy import InputError, analyze, show, write_report


def test_the_figures_of_a_run_are_those_of_the_floor(flown, saved):
    flight = flown()
    (run,) = analyze(saved(flight.text), plan=flight.plan).runs
    misses = np.linalg.norm(flight.floor.poses[:2].T - flight.plan.mission.goals[:, :2], axis=1)
    assert (run.outcome, run.name, run.policy, run.robots, run.ok) == (
        "completed",
        "head-on",
        "closed",
        2,
        True,
    )
    assert run.goal_error == pytest.approx(misses.max(), abs=1.5e-3)
    assert run.closest_approach == pytest.approx(
        min(pdist(each[:2].T)[0] for each in flight.floor.seen), abs=2e-4
    )
    assert run.duration == pytest.approx(flight.floor.times[-1])
    assert 0.001 < run.tracking_error < 0.04


@pytest.mark.parametrize(
    ("error", "outcome"), [(KeyboardInterrupt, "interrupted"), (ZeroDivisionError, "error")]
)
def test_a_run_that_ends_early_says_why_and_when(flown, saved, error, outcome):
    (run,) = analyze(saved(flown(fail=(400, error)).text)).runs
    assert (run.outcome, run.ok, run.arrived) == (outcome, False, None)
    assert "13.2 s after the drive-in" in run.summary


def test_a_collision_that_the_testbed_calls_mid_line_is_the_outcome(flown, saved):
    (run,) = analyze(saved(flown().text[:9000] + "Collision Detected! \n Stopping experiment!\n")).runs
    assert run.outcome == "collision"
    assert run.missing


def test_the_plan_is_given_or_found_or_carried(flown, saved):
    flight = flown()
    log = saved(flight.text)
    carried, given = analyze(log), analyze(log, plan=flight.plan)
    (log.parent / "other.npz").write_bytes(b"not a plan")
    flight.plan.save(log.parent.parent / "mine.npz")
    found = analyze(log)
    assert carried.plan is None
    assert "mine.npz" in found.runs[0].notes[-1]
    assert found.runs[0].tracking_error == given.runs[0].tracking_error
    assert carried.runs[0].tracking_error == pytest.approx(given.runs[0].tracking_error, abs=2e-3)


def test_a_wrong_plan_is_refused_when_given_and_ignored_when_near(flown, planned, saved):
    log = saved(flown().text)
    planned("sideways").save(log.parent / "plan.npz")
    assert analyze(log).plan is None
    with pytest.raises(InputError, match=f"not a run of this plan.*{analyze(log).runs[0].fingerprint}"):
        analyze(log, plan=log.parent / "plan.npz")


def test_open_and_closed_loop_stand_side_by_side(flown, saved):
    analysis = analyze(saved(flown().text, "closed.txt"), saved(flown(policy="open").text, "open.txt"))
    _, header, rows = analysis.tables()[0]
    assert header == ("log", "closed.txt", "open.txt")
    assert ("policy", "closed", "open") in rows
    assert analysis.runs[1].tracking_error > analysis.runs[0].tracking_error
    assert json.loads(json.dumps(analysis.to_dict(), allow_nan=False))["runs"][0]["outcome"] == "completed"
    titles = [axes.get_title("left") for axes in show(analysis, plot="paths").axes]
    assert [title[:9] for title in titles] == ["Open loop", "Closed lo"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("part", [slice(0, 3500), slice(7000, 14000), slice(-3000, None), slice(-600, None)])
def test_a_damaged_log_still_gets_a_report(flown, saved, tmp_path, part):
    analysis = analyze(saved(flown().text[part]))
    assert (
        analysis.runs[0].missing[0].split(",")[0][:25]
        in write_report(tmp_path, analysis=analysis).read_text()
    )
