from dataclasses import replace

import numpy as np
import pytest

from robodeploy.comparison import Disturbances
from robodeploy.comparison.trials import Trials
from robodeploy.submit.program import Visit
from robodeploy.submit.record import ALIGN, PROBE
from tests.submit import scenes

LAGGING = replace(scenes.PLACED, scale=1, lag=0.33, lag_model="delay")


def deaf(program, tick, seconds, disturbances=LAGGING, robot=0):
    def cut(run, poses):
        if run.mission_tick == tick:
            run.plant.radio.cut(robot, 0, seconds)

    return scenes.Rehearsal(program, disturbances, meddle=cut).run()


@pytest.mark.parametrize("disturbances", [scenes.PLACED, LAGGING])
def test_the_team_waits_for_a_deaf_robot_and_logs_the_pause(disturbances):
    run = deaf(scenes.passing(), 60, 12.0, disturbances)
    (pause,) = run.trace.pauses
    assert run.trace.outcome == "completed" and run.goal_error < 0.01
    assert (pause.robots, pause.cause) == ((0,), "not moving as commanded")
    assert 11.0 < pause.ticks * scenes.DT < 14.5
    assert run.trace.notes[0][1].startswith("Pause of 1")
    held = np.array(run.true)[pause.tick + 30 : pause.tick + pause.ticks, 1]
    assert np.ptp(held[:, :2], axis=0).max() < 0.01


def test_a_robot_that_stays_away_ends_the_run_after_fifteen_seconds():
    run = deaf(scenes.passing(), 60, 60.0)
    (pause,) = run.trace.pauses
    assert (run.trace.outcome, run.trace.culprits, pause.ticks) == ("safety stop", (0,), None)
    assert 15 < (len(run.sent) - pause.tick) * scenes.DT < 17


@pytest.mark.parametrize("scene", [scenes.passing, scenes.nose_to_nose, scenes.column, scenes.to_the_wall])
def test_a_gap_at_any_moment_is_survived_on_plans_with_nothing_to_spare(scene):
    """Each trial has its gap at another step. In the column, the second goes deaf just as it has to stop."""
    program, count = scene(), 60
    staged = Trials(program, Disturbances(), count, seed=0)
    staged.run_through(ALIGN)
    trials, due = staged.fork("closed"), np.linspace(0, program.mission.steps - 1, count)
    fresh = np.ones(count, bool)
    while not trials.pilot.task.done.all() or trials.pilot.phase == ALIGN:
        trials.step()
        cut = np.flatnonzero((trials.pilot.task.clock >= due) & (trials.pilot.phase > ALIGN))
        trials.plant.radio.cut(0, cut, 2.0)
        due[cut] = np.inf
        if scene is scenes.column:
            cut = np.flatnonzero(trials.pilot.pauses.away[0] & fresh)
            trials.plant.radio.cut(1, cut, 1.0)
            fresh[cut] = False
    result = trials.result("closed", 0.02)
    assert result.success.all() and not result.collision.any()
    assert (result.pauses > 0).mean() > 0.5


def test_gaps_in_the_probe_do_not_spoil_the_lags():
    trials = Trials(scenes.passing(), Disturbances(lag=0.264, lag_model="delay", gap_rate=0.2), 100, seed=0)
    trials.run_through(PROBE)
    assert np.abs(trials.pilot.tracker.lag.ticks - 8).max() <= 4
    assert not trials.pilot.guard.stopped.any()


def test_a_run_that_uses_up_its_form_ends_in_good_order():
    run = deaf(replace(scenes.passing(), duration=20.0), 60, 12.0)
    assert "too slow to finish in time" in run.trace.reason
    assert len(run.sent) * scenes.DT * 1.1 <= 20 and not np.any(run.sent[-30:])


def test_open_loop_does_not_pause():
    run = deaf(scenes.passing("open"), 60, 3.0)
    assert (run.trace.outcome, run.trace.pauses) == ("safety stop", ())


def test_a_robot_that_answers_in_the_middle_of_its_call_sets_off_on_its_heading():
    program, count = scenes.program(scenes.leg([(-0.5, 0, 0)], (150, 0.18, 0))), 40
    staged = Trials(program, Disturbances(lag=0.33, lag_model="first-order", curvature=0), count, seed=0)
    staged.run_through(ALIGN)
    trials = staged.fork("closed", np.arange(count))
    trials.plant.radio.cut(0, np.arange(count), np.linspace(1.0, 2.5, count))
    runs = trials.result("closed", 0.02).samples
    assert max(np.abs(run.poses[:, 0, 1]).max() for run in runs) < 0.006


def test_after_a_gap_room_to_stop_comes_before_a_deadline():
    plain = scenes.column()
    x, y, _ = plain.mission.states[0, 200]
    hurried = replace(plain, visits=(Visit(0, x, y, np.nan, 0.02, 0.1, 197, 198, 220, before=8.0),))
    quick, slow, wary = (
        deaf(program, 5, gap).mission_tick for program, gap in ((hurried, 0), (plain, 0), (hurried, 1))
    )
    assert quick + 100 < slow < wary
