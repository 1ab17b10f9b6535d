"""First guesses, measured with geometry that shares nothing with the search."""

import itertools
import math

import numpy as np
import pytest

from benchmarks.families import corridors, scattered
from robodeploy import Mission, load_mission
from robodeploy.mission.problem import to_problem
from robodeploy.solvers.search import guesses


def robot(start, goal, **more):
    return {"start": list(start), "goal": list(goal), **more}


def box(center, size):
    return {"center": center, "size": size}


def problem_of(**mission):
    return to_problem(Mission.from_dict(mission))


def first(problem, seed=0):
    return next(guesses(problem, seed, lambda: False))


def closest_pair(positions):
    pairs = itertools.combinations(positions, 2)
    return min((np.linalg.norm(a - b, axis=1).min() for a, b in pairs), default=math.inf)


def closest_obstacle(problem, positions):
    outside = np.abs(positions[:, :, None] - problem.obstacles.centers) - problem.obstacles.half_sizes
    return (np.linalg.norm(np.maximum(outside, 0), axis=-1) - problem.obstacles.radii).min(initial=math.inf)


def assert_clean(problem, guess):
    positions, headings = guess.positions, guess.headings
    assert positions.shape == (problem.agents, problem.steps + 1, 2)
    assert np.allclose(positions[:, 0], problem.starts[:, :2])
    assert np.allclose(positions[:, -1], problem.goals[:, :2])
    assert np.allclose(headings[:, 0], problem.starts[:, 2])
    assert (
        2 * np.abs(np.sin((headings[:, -1] - problem.goals[:, 2]) / 2)) < problem.arrival.heading_tolerances
    ).all()
    assert closest_pair(positions) >= 0.99 * problem.separation.least
    assert closest_obstacle(problem, positions) >= 0.995 * problem.obstacles.clearance
    assert np.allclose(positions, np.clip(positions, *problem.arena.box))
    for track, lane, (begin, end) in zip(positions, problem.lanes.boxes, problem.lanes.steps, strict=True):
        assert np.allclose(track[begin : end + 1], np.clip(track[begin : end + 1], *lane))
    for i, j in problem.links.pairs:
        assert np.linalg.norm(positions[i] - positions[j], axis=1).max() <= problem.links.reach
    moves = np.diff(positions, axis=1)
    effort = np.linalg.norm(moves, axis=-1) / problem.bounds.speed
    assert (effort + np.abs(np.diff(headings)) / problem.bounds.pivot_rate).max() <= problem.dt
    # Within a step that holds the end of a turn, the robot drives along a heading between the two.
    sideways = np.abs(moves[..., 1] * np.cos(headings[:, :-1]) - moves[..., 0] * np.sin(headings[:, :-1]))
    assert (sideways <= np.linalg.norm(moves, axis=-1) * np.abs(np.diff(headings)) + 1e-6).mean() > 0.999


# A corridor one robot wide, with one alcove that lies behind every start and goal.
DEAD_END = {
    "arena": {"x": [-1.5, 1.5], "y": [-0.02, 0.3]},
    "obstacles": [box([-1.45, 0.4], [1.1, 0.4]), box([1.05, 0.4], [3.1, 0.4])],
}
ACROSS = [robot([-1, 0.5, 0], [1, 0.5, 0]), robot([1, -0.5, 0], [-1, -0.5])]
CASES = {
    "a swap for which both must leave their way": {
        "robots": [robot([0, 0, 0], [0.8, 0, 0]), robot([0.8, 0, 0], [0, 0, 0])],
        **DEAD_END,
    },
    "three reverse their order in a dead end": {
        "steps": 3000,
        "robots": [robot([x, 0, 0], [1.4 - x, 0, 0]) for x in (0, 0.7, 1.4)],
        **DEAD_END,
    },
    "a door that leaves 2 mm": {
        "robots": ACROSS,
        "obstacles": [box([0, 0.7513], [0.05, 1.2]), box([0, -0.7507], [0.05, 1.2])],
    },
    "a slanted gap between circles that leaves 4 mm": {
        "robots": [robot([-1.3, 0.5, 0], [1.3, 0.5, 0]), robot([1.3, -0.5, 0], [-1.3, -0.5, 0])],
        "obstacles": [{"center": [0.1, 0.55], "radius": 0.3}, {"center": [-0.1, -0.6], "radius": 0.563}],
    },
    "a gap at the arena's edge that leaves 3 mm": {
        "robots": ACROSS,
        "obstacles": [box([0, -0.253], [0.1, 2.0])],
    },
    "lanes that hold for a while": {
        "robots": [
            robot([-1, 0, 0], [1, 0, 0], lane={"y": [0.5, 0.6], "steps": [300, 400]}),
            robot([1, 0, 0], [-1, 0, 0], lane={"x": [1.2, 1.4], "steps": [100, 200]}),
        ]
    },
    "a lane of 2 mm": {
        "robots": [
            robot([-1, 0.013, 0], [1, 0.013, 0], lane={"y": [0.012, 0.014]}),
            robot([1, 0, 0], [-1, 0, 0]),
        ]
    },
    "a chain through a door": {
        "steps": 1200,
        "robots": [
            robot([-1.2, 0.35 * i - 0.5, 0], [1.2, 0.35 * i - 0.5, 0], links=[i - 1] if i else [])
            for i in range(4)
        ],
        "obstacles": [box([0, 0.6], [0.1, 0.8]), box([0, -0.6], [0.1, 0.8])],
    },
    "robots that touch at both ends": {
        "robots": [robot([0.2 * i, 0.2 * j, 0], [-0.2 * i, -0.2 * j, 1]) for i in (1, 2) for j in (0, 1, 2)]
    },
    "no time to turn round at the goal": {"steps": 372, "robots": [robot([-1, 0, 1.7], [1, 0, 0])]},
    "nowhere to go": {"robots": [robot([0, 0, 0], [0, 0, 3])]},
    "no distances to keep": {"robots": ACROSS, "distances": {"robots": 0, "obstacles": 0}},
    "small robots in a large arena": {
        "dt": 0.1,
        "steps": 2000,
        "arena": {"x": [-10, 10], "y": [-10, 10]},
        "distances": {"robots": 0.02},
        "robots": [robot([9 * x, 9 * y, 0], [-9 * x, -9 * y, 0]) for x, y in ((1, 0), (-1, 0), (0, 1))],
    },
}


@pytest.mark.parametrize("name", CASES)
def test_first_guess_is_clean(name):
    problem = problem_of(**CASES[name])
    assert_clean(problem, first(problem))


@pytest.mark.parametrize("name", ["convoy", "doorway", "formation", "intersection", "parked", "pocket"])
def test_built_in_missions(name):
    problem = to_problem(load_mission(name))
    assert_clean(problem, first(problem))


@pytest.mark.parametrize("family", [scattered, corridors])
@pytest.mark.parametrize("seed", range(4))
def test_random_missions(family, seed):
    problem = problem_of(**family(seed))
    assert_clean(problem, first(problem))


def test_a_lone_robot_takes_nearly_the_shortest_way():
    problem = problem_of(
        robots=[robot([-1, 0, 0], [1, 0, 0])], obstacles=[{"center": [0, 0], "radius": 0.35}]
    )
    length = np.linalg.norm(np.diff(first(problem).positions[0], axis=0), axis=1).sum()
    tangents_and_arc = 2 * math.sqrt(1 - 0.5**2) + 0.5 * 2 * math.asin(0.5)
    assert tangents_and_arc <= length <= 1.04 * tangents_and_arc


@pytest.mark.parametrize(("steps", "through"), [(900, False), (400, True)])
def test_a_slit_is_used_only_if_the_way_round_is_too_long(steps, through):
    problem = problem_of(
        steps=steps, robots=[robot([-1, -0.8, 0], [1, -0.8, 0])], obstacles=[box([0, -0.245], [0.3, 1.0])]
    )
    guess = first(problem)
    assert_clean(problem, guess)
    assert (guess.positions[0, :, 1].max() < 0) == through


def test_guesses_differ_and_repeat_for_a_seed():
    problem = to_problem(load_mission("doorway"))
    one, again, other = (
        [guess.positions for guess in itertools.islice(guesses(problem, seed, lambda: False), 2)]
        for seed in (3, 3, 4)
    )
    assert np.array_equal(one, again)
    assert not np.allclose(one[0], one[1])
    assert not np.allclose(one, other)


def test_an_impossible_swap_yields_its_closest_miss_when_time_runs_out():
    lane = {"y": [-0.05, 0.05]}
    problem = problem_of(robots=[robot([x, 0, 0], [-x, 0, 0], lane=lane) for x in (-1, 1)])
    polls = itertools.count()
    (guess,) = guesses(problem, 0, lambda: next(polls) > 100)
    assert np.allclose(guess.positions[:, -1], problem.goals[:, :2])
    assert next(polls) == 102


def test_no_guess_without_time_or_a_way():
    problem = problem_of(robots=ACROSS)
    assert not list(guesses(problem, 0, lambda: True))
    assert not list(guesses(problem_of(robots=ACROSS, obstacles=[box([0, 0], [0.1, 3])]), 0, lambda: False))


@pytest.mark.parametrize(("model", "height"), [("car", []), ("quadrotor", [1.0])])
def test_models_with_inertia_get_positions_that_set_off_and_stop_gently(model, height):
    ends = [(3 * math.cos(angle), 3 * math.sin(angle)) for angle in np.arange(6) * math.pi / 3]
    problem = problem_of(
        model=model,
        steps=300,
        robots=[robot([x, y, *height], [-x, -y, *height]) for x, y in ends],
        obstacles=[{"center": [0, 0, *height], "radius": 0.6}],
    )
    guess = first(problem)
    axes = problem.model.dimensions
    assert guess.headings is None
    assert np.allclose(guess.positions[:, 0], problem.starts[:, :axes])
    assert np.allclose(guess.positions[:, -1], problem.goals[:, :axes])
    assert closest_pair(guess.positions) > 0.99 * problem.separation.least
    assert closest_obstacle(problem, guess.positions) > 0.99 * problem.obstacles.clearance
    moves = np.linalg.norm(np.diff(guess.positions, axis=1), axis=-1)
    assert moves[:, [0, -1]].max() < 0.05 * moves.max()


@pytest.mark.parametrize("seed", range(4))
def test_linked_robots_are_not_held_up_by_a_slow_leader_or_a_poor_order(seed):
    """Against the cost of straight lines at top speed, which the best known plan exceeds by a fifth."""
    problem = to_problem(load_mission("convoy"))
    left = np.maximum(2.25 - 0.18 * problem.dt * np.arange(problem.steps + 1), 0.0)
    cost = np.square(first(problem, seed).positions - problem.goals[:, None, :2]).sum()
    assert cost <= 1.6 * problem.agents * np.square(left).sum()
