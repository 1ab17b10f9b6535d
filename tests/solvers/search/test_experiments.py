"""Guesses for tours, paths and formations, judged by the certificate's reading and by Shapely."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from benchmarks.experiments import curves, least_duration, shifts, shows, tours
from robodeploy import Mission, import_mission, load_mission
from robodeploy.mission.problem import to_problem
from robodeploy.solvers.search import guesses
from tests.solvers.search.experiment_cases import CASES, column, errand, robot
from tests.solvers.search.judging import faults


def clean_guesses(mission, count=1, seed=0):
    mission = (Mission.from_dict(mission) if isinstance(mission, dict) else mission).with_steps(None)
    problem = to_problem(mission)
    found = list(itertools.islice(guesses(problem, seed, lambda: False, endless=True), count))
    assert [faults(mission, problem, guess) for guess in found] == [[]] * count
    return problem, found


@pytest.mark.parametrize("name", CASES)
def test_awkward_experiments(name):
    clean_guesses(CASES[name])


@pytest.mark.parametrize("name", ["delivery", "letters", "eight"])
def test_built_in_experiments(name):
    clean_guesses(load_mission(name))


def test_an_imported_instance():
    clean_guesses(import_mission(Path(__file__).parents[3] / "examples" / "alcove.yaml"))


@pytest.mark.parametrize(("family", "seed"), [(tours, 0), (tours, 1), (shows, 0), (curves, 1), (curves, 2)])
@pytest.mark.slow
def test_families_end_within_half_again_of_their_bound(family, seed):
    mission = family(seed)
    problem, (guess,) = clean_guesses(mission)
    bound = least_duration(mission, [formation.places for formation in problem.tasks.formations])
    assert 0.9 * bound <= guess.timetable.arrivals.max() * problem.dt <= 1.5 * bound


def test_long_tours_are_clean_across_their_stages():
    mission = shifts(0)
    mission["robots"] = [each | {"waypoints": each["waypoints"][:18]} for each in mission["robots"][:7]]
    mission["robots"][0]["waypoints"][9] = {"at": mission["robots"][0]["goal"], "after": 150, "wait": 40}
    mission["robots"][1]["waypoints"] = []
    clean_guesses(mission)


@pytest.mark.slow
def test_later_guesses_try_other_orders_and_go_on_for_as_long_as_they_are_new():
    mission = {"robots": [errand(home, {"at": [0, 0], "wait": 2}) for home in column(-0.6, 3)]}
    _, found = clean_guesses(mission, 13)
    assert len({tuple(np.argsort([spans[0, 1] for spans in each.timetable.spans])) for each in found}) > 1
    assert all(each.effort > 0 for each in found)


def test_later_guesses_try_other_sides():
    robots = [robot([x, 0, 1.57], goal=[-x, 0]) for x in (-0.8, 0.8)]
    _, found = clean_guesses({"objective": "time", "duration": "auto", "robots": robots}, 6)
    turns = [np.unwrap(np.angle((each.positions[0] - each.positions[1]) @ [1, 1j])) for each in found]
    assert {np.sign(turn[-1] - turn[0]) for turn in turns} == {-1, 1}


def test_the_sequence_ends_after_its_tries():
    problem = to_problem(Mission.from_dict({"robots": [robot([0, 0], [0.3, 0])]}).with_steps(None))
    assert 1 <= len(list(itertools.islice(guesses(problem, 0, lambda: False, tries=5), 20))) <= 5


def test_the_judge_sees_faults():
    mission = Mission.from_dict(CASES["all end on one station"]).with_steps(None)
    problem, (guess,) = clean_guesses(mission)
    guess.positions[0, 1:] = guess.positions[1, 1:]
    assert {"pins", "wheels", "separation 0.0000"} <= set(faults(mission, problem, guess))


def test_robots_take_turns_on_a_path_that_runs_back_along_itself_past_their_homes():
    hairpin = [[-1, 0], [1, 0], [1, 0.1], [-1, 0.1], [-1, 0]]
    homes = [[-0.5, 0.2], [0.5, -0.1], [0, 0.6], [0, -0.6]]
    paths = [hairpin, hairpin[2:] + hairpin[1:3]] * 2
    robots = [errand(home, {"path": path, "laps": 2}) for home, path in zip(homes, paths, strict=True)]
    clean_guesses({"robots": robots})


@pytest.mark.slow
def test_a_tight_formation_that_is_slow_to_fill_gets_another_assignment():
    """With the first assignment, this show takes nearly four times its bound."""
    mission = shows(224)
    problem, (guess,) = clean_guesses(mission)
    bound = least_duration(mission, [formation.places for formation in problem.tasks.formations])
    assert guess.timetable.arrivals.max() * problem.dt <= 2.5 * bound
