from dataclasses import replace

import numpy as np
import pytest

from robodeploy import Mission, Plan, certify
from robodeploy.comparison import Disturbances, RobotEstimate
from robodeploy.comparison.trials import Trials
from robodeploy.submit.experiment import Experiment
from robodeploy.upload import program_for
from tests.submit import scenes

STATION, OTHER = (-0.505, -0.6), (-0.406, 0.6)


def stay(run, robot, point, within=0.02):
    """The first and the last tick of the mission in the robot's longest unbroken stay at a point."""
    poses = np.array(run.true[len(run.true) - run.mission_tick - 2 :])[:, robot]
    there = np.concatenate([[0], np.linalg.norm(poses[:, :2] - point, axis=1) <= within, [0]])
    arrivals, departures = np.flatnonzero(np.diff(there)).reshape(-1, 2).T
    longest = (departures - arrivals).argmax()
    return arrivals[longest], departures[longest] - 1


def seconds_at(run, robot, point, within=0.02):
    first, last = stay(run, robot, point, within)
    return (last - first) * scenes.DT


@pytest.fixture(scope="module")
def program():
    return program_for(scenes.errand(), "closed")


@pytest.mark.parametrize("tick", [105, 115, 125])
def test_a_wait_that_a_deaf_robot_overshoots_lasts_its_time_once_it_is_back(program, tick):
    def cut(run, poses):
        if run.mission_tick == tick:
            run.plant.radio.cut(0, 0, 1.0)

    run = scenes.Rehearsal(program, replace(scenes.PLACED, scale=1, jitter=0), meddle=cut).run()
    assert run.trace.outcome == "completed"
    assert seconds_at(run, 0, STATION) >= 2 and seconds_at(run, 1, OTHER) >= 1
    assert np.array(run.sent)[..., 0].min() >= 0


def test_a_robot_that_is_pushed_off_its_point_waits_anew():
    def push(run, poses):
        if run.mission_tick == 150:
            run.plant.poses[1, 0] += 0.018

    program = program_for(scenes.errand(tolerance={"position": 0.01}), "closed")
    kept, bare = (
        scenes.Rehearsal(each, meddle=push).run() for each in (program, replace(program, visits=()))
    )
    assert seconds_at(bare, 0, STATION, 0.01) < 2 <= seconds_at(kept, 0, STATION, 0.01)


def test_a_wait_lasts_its_time_by_the_wall_clock_where_the_loop_runs_fast(program):
    run = scenes.Rehearsal(program)
    Experiment(program, run.lines.append, lambda: 0.7 * run.plant.seconds[0]).conduct(lambda: run)
    assert 2 <= 0.7 * seconds_at(run, 0, STATION) < 2.8


def test_waits_cost_perfect_robots_next_to_nothing(program):
    kept, bare = (scenes.Rehearsal(each).run() for each in (program, replace(program, visits=())))
    assert len(kept.sent) - len(bare.sent) < 15 and kept.trace.pauses == ()


def test_fast_robots_do_not_leave_before_their_window_has_opened():
    program = program_for(scenes.errand({"after": 5.94}), "closed")
    fast = replace(
        scenes.PLACED, scale=1, lag=0, jitter=0, freeze_rate=0, robots=[RobotEstimate(speed_gain=1.4)] * 2
    )
    kept, bare = (scenes.Rehearsal(each, fast).run() for each in (program, replace(program, visits=())))
    assert stay(bare, 1, OTHER)[1] * scenes.DT < 6.94 <= stay(kept, 1, OTHER)[1] * scenes.DT


@pytest.mark.parametrize("seed", range(3))
def test_no_phase_passes_a_robots_own_limits(seed):
    plan = scenes.errand(limits={"speed": [0, 0.15], "turn_rate": 0.8})
    run = scenes.Rehearsal(program_for(plan, "closed"), Disturbances(gap_rate=0.125), seed).run()
    speed, turn_rate = np.array(run.sent).T
    assert run.trace.outcome == "completed"
    assert 0 <= speed.min() < speed.max() <= 0.15 and np.abs(turn_rate).max() <= 0.8


def lone(pieces, waypoints):
    """A program of one robot, whose waypoints are made from its planned poses."""
    way = scenes.leg([(-0.5, 0, 0)], *pieces, (10, 0, 0))
    robot = {"start": way.states[0, 0], "waypoints": waypoints(way.states[0])}
    mission = Mission.from_dict({"robots": [robot], "steps": way.steps})
    states, certificate = certify(mission, way.controls)
    return program_for(Plan(mission, states, way.controls, way.gains, "by-hand", {}, certificate), "closed")


THERE_AND_BACK = (60, 0.18, 0), (60, -0.18, 0)
GRAZES = {
    "a point where it turns back": (THERE_AND_BACK, lambda way: [way[60, :2] + (0.01, 0)]),
    "a path that turns back": (THERE_AND_BACK, lambda way: [{"path": way[[0, 60, 120], :2]}]),
    "a heading held for one step": (
        ((40, 0.15, 0), (15, 0, 3.2), (40, 0.15, -0.5)),
        lambda way: [way[55] + (0.016, 0, 0.06)],
    ),
}


@pytest.mark.parametrize("name", GRAZES)
def test_lagging_robots_do_what_the_plan_only_grazes(name):
    assert Trials(lone(*GRAZES[name]), Disturbances(), 20, seed=0).result("closed", 0.03).success.all()


def test_a_robot_that_was_bound_for_its_point_and_missed_it_is_called_back():
    def push(run, poses):
        if run.mission_tick == 66:
            run.plant.poses[1, 0] -= 0.015

    program = lone([(150, 0.18, 0)], lambda way: [way[60, :2] + (0, 0.008)])
    run = scenes.Rehearsal(program, Disturbances(lag=0.33, lag_model="delay", jitter=0), meddle=push).run()
    (visit,) = program.visits
    assert visit.passing and len(run.trace.pauses) == 1
    assert np.linalg.norm(np.array(run.true)[:, 0, :2] - (visit.x, visit.y), axis=1).min() < 0.01


def test_a_formation_that_one_robot_leaves_as_another_comes_is_taken():
    way = scenes.errand().states
    formations = [{"places": [way[0, 60, :2], way[1, 68, :2]]}]
    plan = scenes.errand(robots=[{"start": start} for start in way[:, 0]], formations=formations)
    trials = Trials(program_for(plan, "closed"), Disturbances(), 10, seed=0)
    assert trials.result("closed", 0.03).success.all()


def test_a_robot_that_overshot_its_wait_and_may_not_reverse_comes_back_for_it(program):
    def push(run, poses):
        run.plant.poses[0, 0] += 0.035 * (run.mission_tick == 125)

    run = scenes.Rehearsal(program, meddle=push).run()
    assert run.trace.outcome == "completed" and seconds_at(run, 0, STATION) >= 2
