import numpy as np
import pytest

from robodeploy.comparison import Disturbances, RobotEstimate
from robodeploy.comparison.trials import Trials
from robodeploy.submit.follow import Follow
from robodeploy.submit.record import MISSION
from robodeploy.submit.replay import Replay
from robodeploy.submit.tracker import Tracker
from tests.submit import scenes


@pytest.mark.parametrize("paper", [True, False])
def test_the_feedback_is_the_papers_law_with_the_angle_wrapped(paper):
    leg = scenes.passing().mission
    error = np.array([[0.004, -0.003, 0.05], [-0.002, 0.005, -0.04]])
    tracker = Tracker((leg.states[:, 0] + error + [0, 0, 2 * np.pi]).T[..., None])
    task = Replay(leg, 1, feedback=True) if paper else Follow(leg, scenes.passing().limits, 1)
    feedback = np.einsum("mcs,ms->mc", leg.gains[:, 0], error)
    pace = 1.0 if paper else 0.05
    np.testing.assert_allclose(task.command(tracker)[..., 0].T, pace * leg.controls[:, 0] + feedback)


def test_open_loop_sends_the_plan_whatever_the_robots_do():
    program = scenes.to_the_wall("open", x=0.5)
    run = scenes.Rehearsal(program, Disturbances()).run()
    sent = np.array(run.sent)[run.trace.phases == MISSION]
    assert np.array_equal(sent, program.mission.controls.swapaxes(0, 1))


@pytest.mark.parametrize("scene", [scenes.passing, scenes.nose_to_nose, scenes.column, scenes.to_the_wall])
def test_closed_loop_holds_on_plans_with_nothing_to_spare(scene):
    result = Trials(scene(), Disturbances(), 100, seed=0).result("closed", 0.015)
    assert result.success_rate >= 0.99
    assert not result.collision.any()


def test_the_team_waits_for_a_weak_robot_when_the_plan_keeps_no_reserve():
    weak = Disturbances(robots=(RobotEstimate(speed_gain=0.8), RobotEstimate(), RobotEstimate()))
    program = scenes.column(gap=0.3, speed=0.2)
    assert Trials(program, weak, 20, seed=0).result("closed", 0.015).success.all()
    run = scenes.Rehearsal(program, weak).run()
    assert 12.4 < run.fastest_wheel < 12.5


def test_robots_with_different_lags_keep_step():
    """For a robot that is unseen for long they stop at once, and so out of step. Here none is."""
    uneven = Disturbances(
        jitter=0, stale_length=1, lag_model="delay", robots=[RobotEstimate(lag) for lag in (0.5, 0.0, 0.25)]
    )
    result = Trials(scenes.column(gap=0.3), uneven, 20, seed=0).result("closed", 0.015)
    assert result.closest_approach.min() > 0.28  # half a second at this speed is 0.09 m


def test_robots_with_inertia_do_not_cut_a_sharp_corner():
    program = scenes.program(scenes.leg([(0, 0, 0)], (60, 0.18, 0), (30, 0, 3.0), (60, 0.18, 0)))
    run = scenes.Rehearsal(program, Disturbances(lag=0.33, lag_model="first-order", jitter=0)).run()
    corner = program.mission.states[0, 60, :2]
    assert np.linalg.norm(np.array(run.true)[:, 0, :2] - corner, axis=1).min() < 0.015
    assert run.trace.pauses == ()


def test_a_robot_in_its_place_is_no_stray_because_all_others_have_overshot():
    """They may not reverse, so only the clock's going on can mend that."""

    def push(run, poses):
        run.plant.poses[0, 1:] += 0.035 * (run.mission_tick == 40)
        if run.mission_tick == 25:
            run.plant.radio.cut(0, 0, 2.0, 0.0)

    mission = scenes.leg([(-0.5, y, 0) for y in (-0.75, -0.25, 0.25, 0.75)], (120, 0.15, 0))
    program = scenes.program(mission, own_limits=[[0, 0.15, -3, 3]] * 4)
    assert scenes.Rehearsal(program, meddle=push).run().trace.outcome == "completed"
