"""The search on a lattice. Its guesses are rolled out and put to the certificate as they stand."""

import itertools
import math

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import pdist

from benchmarks.families import mazes
from benchmarks.movingai import controls_of
from robodeploy import Mission, certify
from robodeploy.mission.problem import to_problem
from robodeploy.solvers.search import guesses, team
from robodeploy.solvers.search.lattice.graph import NONE, Lattice
from robodeploy.solvers.search.lattice.negotiation import negotiate
from robodeploy.solvers.search.lattice.pibt import pibt

AUTO = {"duration": "auto", "objective": "time"}


@pytest.fixture(autouse=True)
def lattice_alone(monkeypatch):
    monkeypatch.setattr(team.TeamSearch, "_on_roadmap", lambda *_: None)


def first(content):
    mission = Mission.from_dict(content).with_steps(None)
    return mission, next(guesses(to_problem(mission), 0, lambda: False))


def assert_certified(content):
    mission, guess = first(content)
    states, certificate = certify(mission, controls_of(guess, mission.dt))
    assert [str(each) for each in certificate.violations] == []
    assert np.abs(states[..., :2] - guess.positions).max() < 1e-3
    return certificate


def board(side, cell, count, blocked, seed):
    """Robots on the cells of a board with pillars, which never cut it in two."""
    rng = np.random.default_rng(seed)
    cells = np.indices((side, side)).reshape(2, -1).T
    pillars = (cells % 2 == 1).all(axis=1) & (rng.random(len(cells)) < blocked)
    starts, goals = (cell * rng.permutation(cells[~pillars])[:count] for _ in range(2))
    return {
        "dt": 0.1,
        "arena": dict.fromkeys("xy", (-0.01, cell * (side - 1) + 0.01)),
        "distances": {"obstacles": 0.1},
        "obstacles": [{"center": center, "size": [cell, cell]} for center in cell * cells[pillars]],
        "robots": [
            {"start": [*start, rng.uniform(-3, 3)], "goal": [*goal, rng.uniform(-3, 3)]}
            for start, goal in zip(starts, goals, strict=True)
        ],
    }


def strewn(count, half, apart, rng, walls=0.0):
    points = []
    while len(points) < count:
        point = rng.uniform(-half, half, 2)
        if abs(point[0]) >= walls and all(math.dist(point, other) >= apart for other in points):
            points.append(point)
    return points


def open_crowd(count, half, seed, apart=0.21, walls=0.0):
    rng = np.random.default_rng(seed)
    ends = zip(*(strewn(count, half, apart, rng, walls) for _ in range(2)), strict=True)
    return {
        "dt": 0.1,
        "arena": dict.fromkeys("xy", (-half, half)),
        "robots": [{"start": [*start, rng.uniform(-3, 3)], "goal": goal} for start, goal in ends],
    }


@pytest.mark.parametrize("cell", [0.205, 0.25, 0.3, 0.7])
@pytest.mark.parametrize("limits", [{}, {"speed": [0, 0.15], "turn_rate": 1}])
def test_boards_of_any_pitch_with_and_without_reversing(cell, limits):
    assert_certified(board(11, cell, 40, 0.8, 0) | AUTO | {"limits": limits})


def test_robots_of_different_speeds_keep_their_distance():
    content = board(9, 0.29, 45, 0.3, 1) | {"steps": 4000}
    for robot, speed in zip(
        content["robots"], itertools.cycle([0.05, [-0.03, 0.18], [0, 0.1]]), strict=False
    ):
        robot["limits"] = {"speed": speed}
    assert_certified(content)


@pytest.mark.slow
def test_more_than_six_hundred_robots_among_hundreds_of_obstacles():
    content = board(45, 0.3, 640, 0.7, 2) | {"dt": 0.4, "steps": 700}
    assert len(content["obstacles"]) > 300
    assert_certified(content)


@pytest.mark.parametrize("seed", range(3))
def test_starts_and_goals_off_the_lattice(seed):
    assert_certified(open_crowd(60, 1.6, seed) | AUTO)


def test_a_street_runs_through_a_door_wherever_it_is():
    posts = [{"center": [0, 0.437 + side * 2.16], "size": [0.1, 4]} for side in (-1, 1)]
    assert_certified(open_crowd(30, 1.6, 0, walls=0.21) | AUTO | {"obstacles": posts})


def test_formations_with_spare_robots_and_then_goals_for_some():
    content = open_crowd(56, 2.0, 0, apart=0.3) | AUTO
    for robot in content["robots"][::2]:
        del robot["goal"]
    grid = 0.3 * np.indices((7, 7)).reshape(2, -1).T - 0.9
    content["formations"] = [{"places": grid, "wait": 1}, {"places": grid[::-1], "assign": False}]
    assert_certified(content)


@pytest.mark.parametrize("seed", [0, 3, 9, 21])
def test_crowded_mazes(seed):
    assert_certified(mazes(seed))


def test_drones_get_a_lattice_in_space():
    cube = np.indices((3, 3, 3)).reshape(3, -1).T + 1.0
    robots = [{"start": start, "goal": goal} for start, goal in zip(cube, cube[::-1], strict=True)]
    mission, guess = first({"model": "quadrotor", "steps": 1500, "robots": robots})
    assert np.allclose(guess.positions[:, [0, -1]], np.stack([cube, cube[::-1]], axis=1))
    assert min(map(np.min, map(pdist, guess.positions.swapaxes(0, 1)))) > 0.97 * mission.distances["robots"]


def test_the_same_seed_gives_the_same_guess():
    one, again = (first(board(9, 0.3, 30, 0.5, 3) | AUTO)[1] for _ in range(2))
    assert np.array_equal(one.positions, again.positions)


def drawn(rows, cell=0.25):
    walls = np.argwhere(np.array([list(row) for row in rows]) == "#")
    content = {
        "distances": {"obstacles": 0.1},
        "obstacles": [{"center": center, "size": [cell, cell]} for center in cell * walls],
        "robots": [{"start": [-1, -0.5, 0], "goal": [-1, -0.5]}],
    }
    lines = [cell * np.arange(len(rows)), cell * np.arange(len(rows[0]))]
    return Lattice.of(to_problem(Mission.from_dict(content)), lines)


def test_tables_match_scipy():
    lattice = drawn([".....", ".#.#.", "...#.", "#...."])
    tails, ways = np.nonzero(lattice.neighbours != NONE)
    graph = csr_array((2 + 3 * lattice.against[tails, ways], (lattice.neighbours[tails, ways], tails)))
    goals = np.arange(len(lattice.points), dtype=np.int32)
    assert np.array_equal(lattice.table(goals, 2, 5, lambda _: None), dijkstra(graph))


def allowed(lattice, now, then):
    """The rules of a round, where no ring may turn."""
    onward = {u: v for u, v in zip(now, then, strict=True) if u != v}
    ends = [*onward]
    for _ in range(len(onward) + 1):
        ends = [onward[u] for u in ends if u in onward]
    steps = all(v in lattice.neighbours[u] for u, v in onward.items())
    return steps and len(set(then)) == len(then) and not ends


@pytest.mark.parametrize("rows", [["....", "#.##"], ["..", ".."], ["...", "..#"]])
def test_walks_keep_the_rules_and_are_found_where_a_search_of_every_configuration_finds_them(rows):
    lattice, start = drawn(rows), (0, 1, 2)
    reached, left = {start}, [start]
    while left:
        now = left.pop()
        moves = itertools.product(
            *([u, *(v for v in lattice.neighbours[u].tolist() if v != NONE)] for u in now)
        )
        fresh = {then for then in moves if allowed(lattice, now, then)} - reached
        reached, left = reached | fresh, [*left, *fresh]
    every, rng = list(itertools.permutations(range(len(lattice.points)), 3)), np.random.default_rng(0)
    for goal in every:
        starts, goals = np.array([start, goal], np.int32)
        table = lattice.table(goals, 1, 1, lambda _: None)
        pushed = pibt(lattice, starts, goals, table, 100, rng, lambda _: None)
        negotiated = None
        if pushed is None and (goal in reached or sum(goal) == 3):
            negotiated = negotiate(lattice, starts, goals, table, 20, 1, rng, lambda _: None)
        assert (pushed is not None or negotiated is not None) == (goal in reached)
        for walks in (each for each in (pushed, negotiated) if each is not None):
            assert walks[:, [0, -1]].T.tolist() == [[*start], [*goal]]
            assert all(allowed(lattice, *pair) for pair in itertools.pairwise(walks.T.tolist()))
