from dataclasses import replace

import numpy as np
import pytest

from robodeploy.comparison.disturbances import FITTED
from robodeploy.comparison.trials import Trials
from tests.submit import scenes

FORWARDS = [[0.0, 0.15, -np.inf, np.inf]]


@pytest.mark.parametrize("own_limits", [None, FORWARDS], ids=["reversing", "forwards only"])
@pytest.mark.parametrize(("speed", "turn_rate"), [(0.005, 0.2), (0.015, 0.3), (0.028, 0.55)])
def test_robots_align_and_settle_through_any_dead_band_before_the_limit(speed, turn_rate, own_limits):
    mission = scenes.leg([(0, 0, 0)], (60, 0.1, 0))
    program = scenes.program(mission, goals=mission.states[:, -1] + [0, 0.015, 0.05], own_limits=own_limits)
    sticky = replace(FITTED, dead_speed=speed, dead_turn_rate=turn_rate)
    result = Trials(program, sticky, 20, seed=0).result("closed", 0.012)
    assert result.success.all() and not result.expired.any()
    assert result.start_error.max() < 0.008


def test_a_plan_that_creeps_inside_the_dead_band_is_driven():
    program = scenes.program(scenes.leg([(0, 0, 0)], (200, 0.008, 0.1)))
    result = Trials(program, replace(FITTED, dead_speed=0.015), 10, seed=0).result("closed", 0.01)
    assert result.success.all() and np.median(result.tracking_error) < 0.01


def test_a_stray_is_brought_back_through_the_dead_band():
    def push(run, poses):
        run.plant.poses[1:, 0] += np.array([[0.05], [0.3]]) * (run.mission_tick == 40)

    run = scenes.Rehearsal(scenes.passing(), replace(FITTED, dead_turn_rate=0.3), meddle=push).run()
    assert run.trace.outcome == "completed" and run.goal_error < 0.01
    assert 0 < sum(pause.ticks for pause in run.trace.pauses) * scenes.DT < 8
