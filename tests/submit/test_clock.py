from dataclasses import replace

import numpy as np
import pytest

from robodeploy.comparison.disturbances import FITTED
from robodeploy.comparison.trials import Trials
from robodeploy.submit.clock import LoopClock
from robodeploy.submit.record import ALIGN, MISSION
from tests.submit import scenes

TICK = np.array([[[0.005], [0.004]], [[0.0], [0.02]]])  # two robots' travel in one


def passes(clock, *periods_and_travels):
    seconds = np.nan_to_num(clock.seconds)
    for period, ticks in periods_and_travels:
        seconds = seconds + period
        clock.advance(seconds, ticks * TICK, TICK)
    return int(clock.elapsed[0])


@pytest.mark.parametrize(
    ("period", "driven", "elapsed"),
    [(0.31, 9.4, 9), (0.31, 1, 1), (0.06, 1.8, 1), (0.033, 9.4, 9), (2.6, 15, 79)],
    ids=["freeze", "simulator", "uneven", "poses come later", "robots brake"],
)
def test_the_time_that_has_passed_is_the_robots(period, driven, elapsed):
    assert passes(LoopClock(1), *[(0.033, 1)] * 3, (period, driven)) == elapsed


def test_one_robots_jump_is_no_freeze():
    clock = LoopClock(1)
    clock.advance(np.zeros(1), TICK * [[[12], [1]]], TICK)
    assert clock.elapsed[0] == 1


def test_even_freezes_are_foreseen_and_uneven_ones_always_feared():
    clock, feared = LoopClock(1), []
    for between in (100, 100, 100, 100, 60, 100):
        for _ in range(between):
            passes(clock, (0.033, 1))
            feared.append(clock.may_freeze(10)[0])
        passes(clock, (0.31, 9.4))
    assert not any(feared[:100]) and all(feared[100:300]) and all(feared[460:])
    assert not any(feared[300:385]) and all(feared[390:400])


@pytest.mark.slow
def test_the_teams_clock_makes_up_for_freezes():
    program = scenes.program(scenes.leg([(-1.2, 0, 0)], (400, 0.18, 0), (20, 0, 0)))
    frozen, steady = (
        Trials(program, replace(FITTED, freeze_rate=rate, longest_freeze=0), 20, 0).result("closed", 0.02)
        for rate in (0.5, 0)
    )
    assert frozen.success.all() and np.median(frozen.tracking_error) < 0.02
    assert frozen.expected_seconds == pytest.approx(steady.expected_seconds, abs=0.5)


def test_a_freeze_just_before_an_abrupt_stop_carries_no_robot_far_past_it():
    program = scenes.program(scenes.leg([(-0.5, 0, 0)], *[(60, 0.18, 0), (30, 0, 0)] * 3))
    trials = Trials(program, replace(FITTED, longest_freeze=0), 100, 0)
    trials.run_through(ALIGN)
    trials.run_through(MISSION)
    assert np.percentile(trials.result("closed", 0.02).tracking_error, 95) < 0.03
