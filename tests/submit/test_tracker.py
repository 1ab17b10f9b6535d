import numpy as np
import pytest

from tests.submit import scenes


def spoiled(value, ticks, who):
    kept = {}

    def meddle(run, poses):
        if run.mission_tick == 49:
            kept["poses"] = poses.copy()
        elif 50 <= run.mission_tick < 50 + ticks:
            poses[:, who] = kept["poses"][:, who] if value == "stale" else poses[:, who] + value

    return scenes.Rehearsal(scenes.passing(), meddle=meddle).run()


@pytest.mark.parametrize("value", ["stale", np.nan, np.inf, 1e300, 0.5])
def test_one_bad_pose_changes_no_command(value):
    np.testing.assert_allclose(spoiled(value, 1, 0).sent, spoiled(0.0, 1, 0).sent, atol=1e-3)


@pytest.mark.parametrize("value", ["stale", np.nan])
@pytest.mark.parametrize("who", [0, slice(None)])
def test_the_team_waits_out_half_a_second_of_bad_poses(value, who):
    run = spoiled(value, 15, who)
    assert run.trace.outcome == "completed"
    assert run.goal_error < 0.002
    window = np.array(run.sent)[run.trace.ticks[-1] - run.mission_tick + np.arange(50, 65)]
    assert np.abs(window[..., 1]).max() < 0.05
    assert np.abs(window[-1]).max() < 0.005


def test_a_robot_that_was_really_moved_is_brought_back():
    def push(run, poses):
        run.plant.poses[1, 0] -= 0.12 * (run.mission_tick == 20)

    run = scenes.Rehearsal(scenes.passing(), meddle=push).run()
    assert run.trace.outcome == "completed"
    assert run.goal_error < 0.008


@pytest.mark.parametrize("ticks", [1, 2, 3, 5])
@pytest.mark.parametrize("policy", ["open", "closed"])
def test_a_robot_that_shuffles_to_and_fro_is_not_taken_for_dead(ticks, policy):
    speed = 0.0045 / (ticks * scenes.DT)
    shuffle = [(ticks, speed, 0), (2 * ticks, -speed, 0), (ticks, speed, 0)] * 20
    run = scenes.Rehearsal(scenes.program(scenes.leg([(0, 0, 0)], *shuffle), policy)).run()
    assert run.trace.outcome == "completed"


@pytest.mark.parametrize("jump", [(0.03, 0.02, 0), (0, 0, 0.4), (0.6, -0.5, 3.0)])
@pytest.mark.parametrize(("stale", "false"), [(0, 9), (3, 3), (7, 3)])
def test_a_jump_after_a_stale_streak_changes_no_command(stale, false, jump):
    def meddle(run, poses):
        since = run.mission_tick - 50
        if since == -1:
            run.seen = poses[:, 0].copy()
        elif 0 <= since < stale + false:
            poses[:, 0] = run.seen if since < stale else poses[:, 0] + jump

    spoilt, clean = (scenes.Rehearsal(scenes.passing(), meddle=each).run() for each in (meddle, None))
    np.testing.assert_allclose(spoilt.sent, clean.sent, atol=2e-3)
