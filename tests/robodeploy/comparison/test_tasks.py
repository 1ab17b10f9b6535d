import numpy as np
import pytest

from robodeploy import Disturbances, InputError, compare
from robodeploy.comparison.tasks import Tape
from robodeploy.comparison.trials import Trials
from robodeploy.upload import program_for
from tests.submit import scenes


def test_closed_loop_does_every_task_through_gaps():
    trials = Trials(program_for(scenes.errand(), "closed"), Disturbances(gap_rate=0.125), 100, seed=0)
    result = trials.result("closed", 0.03)
    assert result.success_rate >= 0.99 and not result.collision.any()
    assert (result.pauses > 0).mean() > 0.5


def test_a_missed_task_is_a_failure_though_there_is_no_goal_to_miss():
    result = compare(scenes.errand(), trials=10, disturbances=Disturbances(curvature=0.16))
    assert result.closed.success.all() and result.closed.misses == {}
    assert not result.open.unguarded_success.any() and not result.open.late.any()
    assert sum(result.to_dict()["open"]["missed"].values()) == 10


def test_a_window_that_only_the_plan_meets_is_named_with_its_cure():
    result = compare(scenes.errand({"before": 5.8}), trials=5)
    assert result.closed.misses == {"robots[1].waypoints[0]": 5} and result.closed.late.all()
    (warning,) = result.warnings
    assert "robots[1].waypoints[0]" in warning and "widen its window" in warning


def test_the_tape_tells_a_short_wait_an_early_visit_and_a_detour_from_a_late_visit():
    plan = scenes.errand({"after": 5, "before": 6.5})
    poses = np.repeat(plan.states.transpose(1, 2, 0)[..., None], 6, axis=3)
    seconds = scenes.DT * np.arange(len(poses))[:, None] + [0, 0, 0, 0, -2, 2]
    poses[128:134, 1, 0, 1] += 0.03
    poses[260:266, 0, 0, 2] += 0.06
    poses[-20:, 0, 1, 3] += 0.03
    tape = Tape(plan.mission)
    for now, team in zip(seconds, poses, strict=True):
        tape.add(now, team)
    missed, late = tape.read(np.ones(6, bool))
    window = "robots[1].waypoints[0]"
    assert missed == ("", "robots[0].waypoints[0]", "robots[0].waypoints[2]", "formations[0]", window, window)
    assert late.tolist() == [False] * 5 + [True]


def test_more_runs_than_can_be_read_are_refused(monkeypatch):
    monkeypatch.setattr("robodeploy.comparison.tasks.MOST_BYTES", 100_000)
    with pytest.raises(InputError, match="only 46 runs"):
        compare(scenes.errand(), trials=50)
