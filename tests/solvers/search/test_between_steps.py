"""Guesses keep the limits along the lines between their steps, measured by Shapely and by dense sampling."""

import dataclasses
import math

import numpy as np
import pytest
import shapely
from shapely import affinity

from robodeploy import Mission
from robodeploy.mission.problem import to_problem
from robodeploy.solvers.problem.limits import Obstacles
from robodeploy.solvers.problem.shapes import Polygon, signed_distance
from robodeploy.solvers.search import guesses


def among(shapes, clearance):
    corners = [np.array(shapely.orient_polygons(shape).exterior.coords)[:-1] for shape in shapes]
    return Obstacles.of(list(map(Polygon.of, corners)), clearance, 2)


def problem_of(*ends, **mission):
    robots = [{"start": list(start), "goal": list(goal)} for start, goal in ends]
    return to_problem(Mission.from_dict({"robots": robots, **mission}))


def all_guesses(problem):
    return guesses(problem, 0, lambda: False)


def densely(positions):
    return np.linspace(positions[:, :-1], positions[:, 1:], 200, axis=2).reshape(
        len(positions), -1, positions.shape[2]
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_distance_to_a_polygon_matches_shapely(seed):
    rng = np.random.default_rng(seed)
    shape = shapely.MultiPoint(rng.normal(size=(3 + 2 * seed, 2)) * [1, 0.3]).convex_hull
    obstacles = among([shape], 0.1)
    for x, y in rng.normal(size=(200, 2)):
        distance, a, b, _ = signed_distance(obstacles, 0, 0.0, x, y, 0.0)
        sign = -1 if shape.contains(shapely.Point(x, y)) else 1
        assert distance == pytest.approx(sign * shape.exterior.distance(shapely.Point(x, y)))
        assert shape.exterior.distance(shapely.Point(x - distance * a, y - distance * b)) < 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_a_door_that_is_exactly_wide_enough_is_found(seed):
    rng = np.random.default_rng(seed)
    angle, y, half = (
        rng.uniform(-0.7, 0.7) * (seed > 1),
        rng.uniform(-0.3, 0.3) * (seed > 0),
        0.3 ** rng.uniform(1, 5),
    )
    posts = [shapely.box(-half, 0.125, half, 4), shapely.box(-half, -4, half, -0.125)]
    posts = [
        affinity.translate(affinity.rotate(post, angle, (0, 0), use_radians=True), 0, y) for post in posts
    ]
    problem = dataclasses.replace(problem_of(([-1.2, 0, 0], [1.2, 0, 0])), obstacles=among(posts, 0.125))
    way = shapely.LineString(next(all_guesses(problem)).positions[0])
    assert shapely.distance(way, posts).min() > 0.1245


@pytest.mark.parametrize(
    "walls",
    [
        [([0.013, 0], [1e-6, 2])],
        [([0, 0.5], [0.02, 1]), ([0, -0.5], [0.02, 1])],
        [([0, 0.5], [0.5, 1]), ([0, -0.5], [0.5, 1])],
        [([0.1, 0.5], [0.2, 1]), ([-0.1, -0.5], [0.2, 1])],
    ],
)
def test_thin_walls_and_seams_are_closed_without_a_clearance(walls):
    obstacles = [{"center": center, "size": size} for center, size in walls]
    problem = problem_of(([-1, 0, 0], [1, 0, 0]), obstacles=obstacles, distances={"obstacles": 0})
    assert not list(all_guesses(problem))


def test_a_robot_may_start_and_end_on_a_wall_without_a_clearance():
    wall = {"center": [0, 0], "size": [0.02, 1]}
    problem = problem_of(([-0.01, 0, 0], [0.01, 0, 0]), obstacles=[wall], distances={"obstacles": 0})
    assert np.abs(next(all_guesses(problem)).positions[0, :, 1]).max() >= 0.5


def test_a_fast_drone_flies_round_a_thin_wall():
    wall = {"center": [0, 0, 1], "size": [0.05, 4, 4]}
    problem = problem_of(([-40, 0, 1], [40, 0, 1]), model="quadrotor", obstacles=[wall])
    outside = np.abs(densely(next(all_guesses(problem)).positions) - wall["center"]) - np.divide(
        wall["size"], 2
    )
    assert np.linalg.norm(np.maximum(outside, 0), axis=-1).min() >= 0.97 * problem.obstacles.clearance


@pytest.mark.parametrize(("far", "steps"), [(10, 60), (400, 1500)])
def test_fast_cars_pass_beside_each_other(far, steps):
    ends = ([-far, 0, 0], [far, 0, 0]), ([far, 0, math.pi], [-far, 0, math.pi])
    problem = problem_of(*ends, model="car", dt=0.1, steps=steps)
    one, other = densely(next(all_guesses(problem)).positions)
    assert np.linalg.norm(one - other, axis=1).min() >= 0.97 * problem.separation.least
