import re
from dataclasses import replace

import numpy as np
import pytest

from robodeploy.comparison import Disturbances, RobotEstimate
from tests.submit import scenes

POLICIES = pytest.mark.parametrize("policy", ["open", "closed"])
LAGGING = replace(scenes.PLACED, scale=1, lag=0.33, lag_model="delay", jitter=0)


@POLICIES
@pytest.mark.parametrize("scene", [scenes.passing, scenes.nose_to_nose, scenes.column, scenes.to_the_wall])
def test_a_certified_plan_is_not_stopped_on_perfect_robots(scene, policy):
    run = scenes.Rehearsal(scene(policy), scenes.PERFECT).run()
    assert run.trace.outcome == "completed"
    assert run.goal_error < 0.005


@POLICIES
def test_a_plan_may_come_within_a_millimetre_of_the_testbeds_edge(policy):
    assert scenes.Rehearsal(scenes.to_the_wall(policy, x=1.599)).run().trace.outcome == "completed"


@pytest.mark.parametrize("model", ["delay", "first-order"])
def test_lagging_robots_are_halted_before_they_collide(model):
    fast = replace(LAGGING, lag_model=model, robots=(RobotEstimate(speed_gain=1.1, curvature=0),) * 2)
    run = scenes.Rehearsal(scenes.nose_to_nose("open"), fast).run()
    assert 0.135 < run.closest_noses < 0.19
    assert (run.trace.outcome, run.trace.culprits) == ("safety stop", (0, 1))
    assert "robots 0 and 1 were about to collide" in run.trace.reason
    assert not np.any(run.sent[-30:])


def test_a_lagging_robot_is_halted_before_it_leaves():
    fast = replace(LAGGING, robots=(RobotEstimate(speed_gain=1.15, curvature=0),))
    run = scenes.Rehearsal(scenes.to_the_wall("open", x=1.56), fast).run()
    assert "robot 0 was about to leave the arena" in run.trace.reason
    assert 1.55 < np.array(run.true)[..., 0].max() < 1.6


@pytest.mark.parametrize(
    ("policy", "disturbances"), [("open", scenes.PLACED), ("closed", scenes.PLACED), ("closed", LAGGING)]
)
def test_a_dead_robot_is_named_with_its_time_and_not_run_into(policy, disturbances):
    def kill(run, poses):
        run.plant.alive[0] = run.mission_tick < 99

    run = scenes.Rehearsal(scenes.column(policy), disturbances, meddle=kill).run()
    assert (run.trace.outcome, run.trace.culprits) == ("safety stop", (0,))
    said = re.search(r"robot 0 was not moving as commanded at (\S+) s of the mission", run.trace.reason)
    assert float(said[1]) == pytest.approx(3.3, abs=0.1)
    assert run.closest_noses > 0.135


def test_a_robot_that_never_moves_stops_the_run_before_anyone_drives():
    run = scenes.Rehearsal(scenes.column(), Disturbances())
    run.plant.alive[1] = False
    assert run.run().trace.culprits == (1,)
    assert not np.array(run.sent)[..., 0].any()


@POLICIES
def test_a_robot_that_is_lost_for_good_stops_the_run(policy):
    def hide(run, poses):
        if run.mission_tick >= 30:
            poses[:, 1] = np.nan

    run = scenes.Rehearsal(scenes.passing(policy), meddle=hide).run()
    assert "robot 1 was without a valid pose" in run.trace.reason
    assert run.fastest_wheel < 12.5
