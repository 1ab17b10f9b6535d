"""Tasks and the least time, against what arithmetic says they must take. The certificate judges the rest."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

import robodeploy
from benchmarks.experiments import nudges
from robodeploy import Formation, Mission, Robot, Settings, Waypoint
from robodeploy.solvers.compiler import kernel
from robodeploy.solvers.planning.attempts import Attempts
from robodeploy.solvers.planning.budget import GUESSES
from robodeploy.solvers.planning.guesses import Guesses
from robodeploy.solvers.planning.precedence import TOGETHER, WHOLE, Paths, earliest_times

SPEED = 0.18
QUICK = {"duration": "auto", "objective": "time"}


def test_retiming_keeps_any_pair_apart_and_nobody_waits_for_nothing(rng):
    """Against the rule itself, applied to every pair of points until nothing changes."""
    points = np.cumsum(rng.normal(scale=0.1, size=(4, 81, 2)), axis=1)
    durations, marks = rng.uniform(0.1, 1.5, (4, 80)), np.zeros((4, 81), dtype=np.int8)
    earliest, linked = np.zeros((4, 81)), np.zeros((4, 4), dtype=bool)
    marks[0, 20], marks[:, 50], earliest[1, 10], linked[2, 3], linked[3, 2] = WHOLE, TOGETHER, 15, True, True
    stride = np.linalg.norm(np.diff(points, axis=1), axis=2).max()
    times = np.zeros((4, 81))
    paths = Paths(points, durations, earliest, marks, linked, 0.3, 1.0, stride)
    kernel(earliest_times)(paths, np.zeros((4, 4), np.int64), np.empty((64, 2), np.int64), times)

    apart = np.linalg.norm(points[:, None, :, None] - points[None, :, None], axis=-1)  # (i, j, k, earlier)
    now = np.einsum("ijkk->ijk", apart)[..., None]
    bars = (apart < np.minimum(0.3, now - 1e-9)) | linked[..., None, None] & (
        apart > np.maximum(1.0, now + 1e-9)
    )
    bars &= np.tri(81, k=-1, dtype=bool) & ~np.eye(4, dtype=bool)[..., None, None]
    expected = earliest.copy()
    for k in list(range(1, 81)) * 2:
        for _ in range(4):
            expected[:, k] = np.maximum(expected[:, k], expected[:, k - 1] + durations[:, k - 1])
            expected[:, k] = np.maximum(
                expected[:, k], (bars[:, :, k, :-1] * expected[:, 1:]).max(axis=(1, 2))
            )
            whole = np.ceil(np.where(marks[:, k] == TOGETHER, expected[:, k].max(), expected[:, k]) - 1e-9)
            expected[:, k] = np.where(marks[:, k], whole, expected[:, k])
    assert times == pytest.approx(expected) and (times[:, -1] > durations.sum(axis=1) + 1).all()


def test_each_robot_drives_its_own_way_at_its_top_speed():
    robots = [Robot((-1, 0.5, 0), (1, 0.5)), Robot((-1, -0.5, 0), (-0.5, -0.5), limits={"speed": 0.1})]
    plan = robodeploy.plan(Mission(robots, **QUICK))
    assert np.array(plan.arrivals) / (1.98 / SPEED, 0.48 / 0.1) == pytest.approx(1.015, abs=0.016)
    assert max(plan.arrivals) <= plan.duration <= max(plan.arrivals) + 1


@pytest.mark.parametrize("solver", ["md-ddp", "nd-ddp"])
def test_a_point_without_a_wait_is_driven_through(solver):
    tour = [Waypoint((-0.3, 0.2)), Waypoint((0.3, 0.2), wait=1)]
    plan = robodeploy.plan(Mission([Robot((-0.9, 0, 0.3), (0.9, 0), waypoints=tour)], dt=0.1), solver)
    passing = np.linalg.norm(plan.states[0, :-1, :2] - (-0.3, 0.2), axis=1) < 0.05
    assert plan.controls[0, passing, 0].min() > 0.7 * SPEED
    assert plan.arrivals[0] < 1.08 * (1.865 / SPEED + 1)


@pytest.mark.parametrize("back", [0.045, 0.05, 0.06])
def test_a_robot_that_may_not_reverse_turns_round_for_a_point_just_behind_it(back):
    robot = Robot((-0.3, 0, 0), waypoints=[(0, 0), (-back, 0)])
    plan = robodeploy.plan(Mission([robot], limits={"speed": (0, 0.15)}))
    assert np.ptp(plan.states[0, :, 2]) > np.pi / 2
    assert plan.arrivals[0] < 1.1 * ((0.3 + back) / 0.15 + np.pi * 0.055 / SPEED)


@pytest.mark.parametrize("seed", [*range(12), 216])
def test_short_moves_in_any_direction_get_plans(seed):
    mission = Mission.from_dict(nudges(seed))
    assert robodeploy.certify(mission, robodeploy.plan(mission).controls)[1].ok


def test_windows_and_a_lanes_steps_hold_when_the_ways_are_hastened():
    late = Robot((-1, 0.6, 0), (1, 0.6), waypoints=[Waypoint((0, 0.6), after=12)])
    held = Robot((-1, 0, 0), (0, 0), lane={"x": (-1.1, -0.8), "steps": (0, 80)})
    hurried = Robot((-1, -0.6, 0), waypoints=[Waypoint((0.5, -0.6), before=8.5)])
    plan = robodeploy.plan(Mission([late, held, hurried], dt=0.1))
    assert plan.arrivals == pytest.approx([12 + 0.98 / SPEED, 8 + 0.78 / SPEED, 8.4], abs=0.3)


@pytest.mark.parametrize(("objective", "duration"), [("time", 20), ("cost", 20), ("cost", "auto")])
def test_any_objective_goes_with_any_duration(objective, duration):
    robots = [Robot((x, 0, 0), (x, 0.5), waypoints=[(0, -0.4)]) for x in (-0.5, 0.5)]
    plan = robodeploy.plan(Mission(robots, dt=0.1, objective=objective, duration=duration))
    assert plan.duration == pytest.approx(20) if duration == 20 else plan.duration <= max(plan.arrivals) + 1


def test_a_fixed_number_of_iterations_is_kept_with_tasks():
    seen, mission = [], Mission([Robot((0, 0, 0), waypoints=[(0.3, 0.1)])], dt=0.1)
    robodeploy.plan(mission, settings=Settings(iterations=25), callback=seen.append)
    assert len(seen) == 25


def test_a_car_keeps_its_gear_round_a_u_turn():
    bend = Waypoint(path=[(12, -2), (15, 0), (15, 4), (12, 6)], within=0.4)
    robot = Robot((0, -2, 0), (0, 6), waypoints=[bend])
    plan = robodeploy.plan(Mission([robot], model="car", limits={"turn_rate": 1.5}))
    assert plan.states[0, plan.states[0, :, 0] > 3, 3].min() > 1 and plan.arrivals[0] < 9


@pytest.mark.slow
def test_drones_take_a_formation():
    robots = [Robot((x, 0, 1)) for x in (0, 1)]
    show = [Formation([(2, 2, 2), (2, 2, 3)], wait=0.5)]
    assert robodeploy.plan(Mission(robots, model="quadrotor", formations=show)).duration < 4


@pytest.mark.slow
def test_a_time_limit_is_spent_on_more_guesses_and_the_earliest_plan_is_kept(monkeypatch):
    guesses, taken = Guesses.of, []

    def counted(source, problem, **options):
        for guess in itertools.islice(guesses(source, problem, **options), GUESSES + 1):
            taken.append(guess)
            yield guess

    monkeypatch.setattr(Guesses, "of", counted)
    mission = Mission(**robodeploy.load_mission("doorway").to_dict() | QUICK | {"dt": 0.1, "steps": None})
    default, few = robodeploy.plan(mission), len(taken)
    longer = robodeploy.plan(mission, time_limit=600)
    assert len(taken) > 2 * few and sum(longer.arrivals) <= sum(default.arrivals) + 0.3


def test_a_robot_with_a_deadline_goes_first_though_it_could_wait():
    dock = (0, 0)
    near = Robot((-0.6, 0, 0), (0.6, 0), waypoints=[Waypoint(dock, wait=5)])
    far = Robot((0, -0.8, 1.57), (0, 0.8), waypoints=[Waypoint(dock, wait=5, before=12)])
    plan = robodeploy.plan(Mission([near, far], dt=0.1))
    first = (np.linalg.norm(plan.states[..., :2], axis=2) < 0.02).argmax(axis=1)
    assert first[1] < 50 < first[0]


def test_the_search_takes_over_after_one_attempt_if_the_solvers_own_guess_tangles(monkeypatch):
    shape, search, failed = Attempts.shape, Guesses.of, []

    def tangling(attempts, problem, guess, schedule):
        return None if guess else shape(attempts, problem, guess, schedule)

    def failing(*arguments):
        failed.append(arguments)
        return SimpleNamespace(accepted=False, untracked=None)

    def searching(*arguments, **options):
        monkeypatch.undo()
        return search(*arguments, **options)

    monkeypatch.setattr(Attempts, "shape", tangling)
    monkeypatch.setattr(Attempts, "make", failing)
    monkeypatch.setattr(Guesses, "of", searching)
    plan = robodeploy.plan(Mission([Robot((-0.5, 0, 0), (0.5, 0))], dt=0.1, **QUICK))
    assert len(failed) == 1 and plan.arrivals[0] < 1.1 / SPEED
