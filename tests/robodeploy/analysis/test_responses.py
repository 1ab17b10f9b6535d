from dataclasses import replace

import numpy as np
import pytest

from robodeploy import analyze, compare
from robodeploy.analysis.clock import in_robots_time
from robodeploy.analysis.fitting import TickTimes, lagged
from robodeploy.analysis.responses import responses
from robodeploy.submit.trace import Trace

DT = 0.033


def assert_recovered(found, floor):
    assert [each.lag for each in found] == pytest.approx(floor.lag, abs=DT)
    assert [each.speed_gain for each in found] == pytest.approx(floor.speed_gain, rel=0.02)
    assert [each.turn_gain for each in found] == pytest.approx(floor.turn_gain, rel=0.02)


@pytest.mark.parametrize("jitter", [pytest.param(0.0, marks=pytest.mark.slow), 0.024])
@pytest.mark.parametrize("model", ["delay", "first-order"])
@pytest.mark.parametrize("policy", ["open", "closed"])
def test_lag_and_gains_are_recovered_under_the_worst_pose_noise(flown, saved, policy, model, jitter):
    run = flown(policy=policy, model=model, seed=3, jitter=jitter)
    found = analyze(saved(run.text)).runs[0].responses
    assert_recovered(found, run.floor)
    assert {each.lag_model for each in found} == {model}
    assert [each.curvature for each in found] == pytest.approx(run.floor.curvature, abs=0.05)


def test_robots_without_lag_get_no_lag_model(flown, saved):
    run = flown(model=None)
    found = analyze(saved(run.text)).runs[0].responses
    assert_recovered(found, run.floor)
    assert {each.lag_model for each in found} == {None}
    assert all((each.dead_speed or 0) < 0.002 and (each.dead_turn_rate or 0) < 0.04 for each in found)


def test_lost_lines_do_not_spoil_the_estimates(flown, saved):
    run = flown(model="first-order")
    lines = [line for number, line in enumerate(run.text.splitlines()) if number % 17 != 16]
    assert_recovered(analyze(saved("\n".join(lines))).runs[0].responses, run.floor)


def test_a_robot_that_died_gets_no_estimate(flown, saved):
    run = analyze(saved(flown(dead=(1, 470)).text)).runs[0]
    assert run.outcome == "safety stop"
    assert "robot 1" in run.summary
    assert run.responses[0].speed_gain is not None
    assert run.responses[1].speed_gain is None
    assert "did not follow" in run.responses[1].note


def test_what_the_motion_does_not_reveal_is_not_guessed():
    ticks = np.arange(400)
    commands, poses = np.zeros((400, 2, 2)), np.random.default_rng(0).normal(0, 5e-4, (400, 2, 3))
    commands[50:300, 1, 0] = 0.15
    poses[6:, 1, 0] += 1.02 * DT * np.cumsum(commands[:-6, 1, 0])
    still, straight = responses(Trace(ticks, DT * ticks, 0 * ticks, 0.0 * ticks, poses, commands))
    assert (still.lag, still.speed_gain, still.turn_gain) == (None, None, None)
    assert "moved too little" in still.note
    assert straight.lag == pytest.approx(5 * DT, abs=0.01)
    assert straight.speed_gain == pytest.approx(1.02, abs=0.005)
    assert straight.turn_gain is None
    assert "turned too little" in straight.note


def test_compare_takes_the_estimates(flown, saved):
    run = flown()
    disturbances = analyze(saved(run.text)).disturbances
    assert disturbances.lag_model == "delay"
    assert [robot.lag for robot in disturbances.robots] == pytest.approx(run.floor.lag, abs=DT)
    assert compare(run.plan, trials=2, disturbances=disturbances).disturbances == disturbances


def test_a_simulator_that_runs_slower_than_real_time_does_not_change_the_gains(flown, saved):
    flight = flown()
    trace = analyze(saved(flight.text)).runs[0].trace
    seconds = 1.3 * trace.seconds + np.random.default_rng(0).normal(0, 1e-4, len(trace.seconds))
    assert_recovered(
        responses(in_robots_time(replace(trace, seconds=seconds), on_testbed=False)), flight.floor
    )


def test_a_lagged_step_is_the_closed_form_and_ends_half_a_second_into_a_freeze():
    times = np.append(0, np.cumsum([*np.random.default_rng(0).uniform(0.02, 0.05, 40), 2.0]))
    delays, constants = np.array([0.17, 0.0, 0.3]), np.array([0.2, 0.35, 1e-9])

    def distance(since):
        moving = np.maximum(since - delays[:, None], 0)
        return moving + constants[:, None] * np.expm1(-moving / constants[:, None])

    expected = distance(times) - distance(times - times[-2] - 15 * DT)
    assert lagged(np.ones(41), TickTimes(times, times), delays, constants).cumsum(axis=1) == pytest.approx(
        expected[:, 1:], abs=3e-4
    )
