from dataclasses import replace

import numpy as np
import pytest

from robodeploy.comparison import Disturbances
from robodeploy.comparison.trials import Trials
from robodeploy.submit.record import ALIGN, MISSION
from tests.submit import scenes


def one_trial(program, disturbances, seed):
    staged = Trials(replace(program, policy="closed"), disturbances, 1, seed)
    staged.run_through(ALIGN)
    return staged.fork(program.policy).result(program.policy, 0.03)


@pytest.mark.parametrize("policy", ["open", "closed"])
def test_a_trial_is_exactly_a_run_of_the_uploaded_loop(policy):
    program = scenes.passing(policy)
    run, result = (
        scenes.Rehearsal(program, Disturbances(), seed=3).run(),
        one_trial(program, Disturbances(), 3),
    )
    after_staging = run.trace.phases >= MISSION
    assert np.array_equal(result.samples[0].commands, np.array(run.sent)[after_staging])
    assert np.array_equal(result.samples[0].poses, np.array(run.true)[after_staging])
    assert result.goal_error[0] == pytest.approx(run.goal_error, abs=1e-4)
    assert result.collision_margin[0] == pytest.approx(run.closest_noses - 0.135, abs=1e-4)


@pytest.mark.parametrize(("gain", "collides"), [(1.1, False), (1.6, True)])
def test_what_follows_a_stop_is_what_the_uploaded_loop_would_meet(gain, collides):
    program = scenes.nose_to_nose("open")
    fast = Disturbances(speed_gain=gain, lag=0.33, lag_model="delay", jitter=0, curvature=0)
    run, result = scenes.Rehearsal(program, fast).run(), one_trial(program, fast, 0)
    assert run.trace.outcome == "safety stop"
    assert result.stop[0] and result.unguarded_collision[0] and not result.success[0]
    assert result.collision[0] == (run.closest_noses <= 0.135) == collides
    assert result.samples[0].stop_time < result.samples[0].collision_time


def test_the_result_does_not_depend_on_how_many_ticks_are_judged_at_once(monkeypatch):
    program, fast = scenes.nose_to_nose("open"), Disturbances(speed_gain=1.6)
    together = one_trial(program, fast, 0)
    monkeypatch.setattr("robodeploy.comparison.scores.BATCH_PAIRS", 0)
    singly = one_trial(program, fast, 0)
    assert singly.to_dict() == together.to_dict()
    assert singly.samples[0].collision_time == together.samples[0].collision_time > 0


def test_leaving_the_arena_and_missing_the_goal_are_failures():
    fast = replace(scenes.PLACED, scale=1, speed_gain=1.15, jitter=0)
    leaving = one_trial(scenes.to_the_wall("open", x=1.55), fast, 0)
    assert leaving.stop[0] and leaving.unguarded_collision[0] and not leaving.collision[0]
    missing = one_trial(scenes.to_the_wall("open", x=0.5), fast, 0)
    assert not (missing.stop[0] or missing.unguarded_collision[0] or missing.success[0])
