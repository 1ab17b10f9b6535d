from dataclasses import replace

import numpy as np

from robodeploy.comparison.disturbances import FITTED
from robodeploy.comparison.trials import Trials
from robodeploy.submit.steering import Steering
from tests.submit import scenes


def test_a_gain_and_a_curvature_are_learnt_and_undone():
    steering, random = Steering((1, 1)), np.random.default_rng(0)
    for tick in range(900):
        asked = 0.033 * np.array([0.15, np.sin(tick / 40)])[:, None, None]
        steering.learn(
            asked, 0.8 * asked[1] + 0.25 * asked[0] + random.normal(0, 5e-4), np.ones((1, 1), bool)
        )
    speed, turn_rate = steering.asking(np.array([0.15, 0.5])[:, None, None]).ravel()
    assert abs(0.8 * turn_rate + 0.25 * speed - 0.5) < 0.025


def test_robots_whose_slow_turns_are_half_as_strong_keep_to_a_gentle_curve():
    program = scenes.program(scenes.leg([(0, -0.5, 0)], (300, 0.15, 0.3), (20, 0, 0)))
    result = Trials(program, replace(FITTED, slow_turn_gain=0.48), 20, seed=0).result("closed", 0.02)
    assert result.success.all() and np.median(result.tracking_error) < 0.025
