from dataclasses import replace

import numpy as np
import pytest

from robodeploy.comparison import Disturbances
from robodeploy.comparison.trials import Trials
from robodeploy.submit.align import settling_poses
from robodeploy.submit.record import ALIGN
from robodeploy.submit.robot import wrap
from tests.submit import scenes


@pytest.mark.parametrize(
    ("disturbances", "distance", "angle"), [(scenes.PERFECT, 0.0031, 0.002), (Disturbances(), 0.006, 0.015)]
)
def test_staging_mends_what_the_drive_in_leaves(disturbances, distance, angle):
    program = scenes.column()
    trials = Trials(program, disturbances, 100, seed=0)
    trials.run_through(ALIGN)
    error = trials.plant.poses - program.mission.states[:, 0].T[..., None]
    assert np.hypot(error[0], error[1]).max() < distance
    assert np.abs(wrap(error[2])).max() < angle
    assert not trials.pilot.guard.stopped.any()


def test_alignment_ends_in_time_where_it_cannot_succeed():
    program = scenes.passing()
    run = scenes.Rehearsal(program, Disturbances(speed_gain=0, slow_speed_gain=0, position_noise=0.005)).run()
    assert len(run.sent) <= program.most_ticks
    assert run.trace.outcome == "safety stop"
    assert run.trace.clock.max() < 30


def test_robots_without_room_to_turn_do_not():
    program = scenes.program(scenes.leg([(0, 0, 0), (0, 0.16, 0)], (30, 0.1, 0)))
    trials = Trials(program, replace(scenes.PLACED, handover_position=0.008), 50, seed=0)
    while not trials.pilot.through(ALIGN):
        trials.step()
        assert trials.pilot.phase < ALIGN or np.abs(trials.plant.poses[2]).max() < 0.05


@pytest.mark.parametrize("heading", [0.1, np.nan])
def test_a_plan_on_the_edge_of_its_tolerance_ends_well_inside(heading):
    mission = scenes.leg([(0, 0, 0)], (30, 0.1, 0))
    goals = mission.states[:, -1] + [0, 0.02, heading]
    run = scenes.Rehearsal(scenes.program(mission, goals=goals)).run()
    assert run.goal_error < 0.008
    assert run.true[-1][0, 2] == pytest.approx(np.nan_to_num(heading), abs=0.005)


def test_settling_does_not_crowd_robots():
    program = scenes.nose_to_nose()
    last = program.mission.states[:, -1]
    assert np.array_equal(settling_poses(replace(program, goals=last * [0.85, 1, 1])), last)
