"""Exact distances against dense sampling, and against Shapely."""

import numpy as np
import pytest
import shapely

from robodeploy import Obstacle
from robodeploy.mission.geometry import (
    Solids,
    clearances,
    closest_convex,
    closest_obstacle,
    closest_pair,
    pairs,
)
from robodeploy.mission.geometry.pieces import convex_pieces


def solids_of(obstacles, axes):
    return Solids.of({j: each._shape.solid(0.0) for j, each in enumerate(obstacles)}, axes)


def wander(rng, axes, robots, stride, steps=12):
    walks = rng.normal(0, stride, (axes, robots, steps)).cumsum(axis=2)
    return rng.uniform(-9, 9, (axes, robots, 1)) + walks


def at(paths, steps):
    return np.apply_along_axis(lambda row: np.interp(steps, np.arange(len(row)), row), -1, paths)


def star(rng, center, corners):
    angles = (np.arange(corners) + rng.uniform(0, 0.9, corners)) * 2 * np.pi / corners
    return center + rng.uniform(0.1, 1, (corners, 1)) * np.transpose([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("seed", range(6))
def test_the_closest_pair_is_that_of_dense_sampling(axes, seed):
    paths = wander(np.random.default_rng(seed), axes, 6, 2.0)
    distance, i, j, step = closest_pair(paths)
    dense, (a, b) = at(paths, np.linspace(0, 11, 22001)), np.triu_indices(6, 1)
    assert -1e-12 <= np.linalg.norm(dense[:, a] - dense[:, b], axis=0).min() - distance < 3e-3
    assert distance == pytest.approx(np.linalg.norm(at(paths[:, i] - paths[:, j], step)))


@pytest.mark.parametrize("between", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_a_large_team_gives_what_all_its_pairs_give(seed, between, monkeypatch):
    rng = np.random.default_rng(seed)
    paths = wander(rng, 2 + seed % 2, 120, rng.choice([0.002, 0.05, 1.0]), 40) + 3.0 * np.arange(40)
    paths[:, 7] += seed % 3 * rng.normal(0, 5, paths[:, 7].shape)  # one robot far faster than the rest
    every = closest_pair(paths, between)
    monkeypatch.setattr(pairs, "ALL_PAIRS", 0)
    assert closest_pair(paths, between) == pytest.approx(every)


def test_robots_in_one_place_are_found_in_a_large_team():
    paths = wander(np.random.default_rng(0), 2, 800, 0.1, 30)
    paths[:, 700, 29] = paths[:, 5, 29]
    assert closest_pair(paths) == (0, 5, 700, 29)


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("seed", range(10))
def test_the_closest_box_or_ball_is_that_of_dense_sampling(axes, seed):
    rng, count = np.random.default_rng(seed), (3, 70)[seed % 2]
    paths = wander(rng, axes, 2, 1.0, 5)
    centers, balls = rng.uniform(-9, 9, (count, axes)), rng.random(count) < 0.3
    halves, radii = rng.uniform(0.001, 1, (count, axes)) * ~balls[:, None], 0.4 * balls
    obstacles = [
        Obstacle(c, radius=r) if r else Obstacle(c, size=2 * h)
        for c, h, r in zip(centers, halves, radii, strict=True)
    ]

    def signed(points):
        beyond = abs(points[..., None, :] - centers) - halves
        return np.linalg.norm(np.maximum(beyond, 0), axis=-1) + np.minimum(beyond.max(axis=-1), 0) - radii

    distance, robot, obstacle, step = closest_obstacle(paths, solids_of(obstacles, axes))
    assert -1e-11 <= signed(at(paths, np.linspace(0, 4, 2001)).T).min() - distance < 3e-3
    assert distance == pytest.approx(signed(at(paths[:, robot], step))[obstacle])
    assert closest_obstacle(paths, solids_of(obstacles, axes), False).distance == pytest.approx(
        signed(paths.T).min()
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_closest_polygon_is_that_of_shapely(seed):
    rng = np.random.default_rng(seed)
    paths = wander(rng, 2, 1 + seed % 3, 0.04, 1 + 30 * seed)
    obstacles = [Obstacle(points=star(rng, center, 9)) for center in rng.uniform(-9, 9, (12, 2))]
    obstacles += [
        Obstacle(center, size=(2, 0.01), angle=rng.uniform(-3, 3)) for center in rng.uniform(-9, 9, (5, 2))
    ]
    lines = [shapely.LineString([*path, path[-1]]) for path in paths.transpose(1, 2, 0)]
    expected = min(shapely.Polygon(each.corners).distance(line) for each in obstacles for line in lines)
    assert max(closest_obstacle(paths, solids_of(obstacles, 2)).distance, 0) == pytest.approx(
        expected, abs=1e-11
    )


@pytest.mark.parametrize("seed", range(20))
def test_convex_pieces_tile_their_polygon(seed):
    corners = Obstacle(points=star(np.random.default_rng(seed), 0, 4 + seed)[:: seed % 2 * 2 - 1]).corners
    whole, pieces = shapely.Polygon(corners), [shapely.Polygon(each) for each in convex_pieces(corners)]
    assert all(each.exterior.is_ccw and each.convex_hull.area == pytest.approx(each.area) for each in pieces)
    assert sum(each.area for each in pieces) == pytest.approx(whole.area)
    assert shapely.union_all(pieces).symmetric_difference(whole).area < 1e-12


def test_an_l_is_two_pieces():
    corners = np.array([[0, 0], [0.2, 0], [0.4, 0], [0.4, 0.1], [0.1, 0.1], [0.1, 0.4], [0, 0.4]])
    assert len(convex_pieces(corners)) == 2


@pytest.mark.parametrize("between", [True, False])
def test_passing_over_far_boxes_finds_what_all_pairs_at_all_steps_find(between, monkeypatch):
    for seed in range(60):
        monkeypatch.setattr(pairs, "MANY_PAIRS", 500 * (seed % 2))
        rng = np.random.default_rng(seed)
        shape = rng.integers(2, 4), rng.integers(2, 9), rng.integers(33, 100)
        paths = rng.normal(size=(*shape[:2], 1)) + np.cumsum(
            rng.normal(size=shape) * 10 ** rng.uniform(-3, 0), axis=2
        )
        if seed % 3 == 0:
            paths[:, 0, -1] = paths[:, 1, -1] + 1e-4  # on the last step, in a run that is cut short
        everyone = np.transpose(np.triu_indices(shape[1], 1))
        expected = pairs.closer(pairs.Extreme(np.inf, 0, 1, 0), paths, everyone, between)
        assert pairs.closest_pair(paths, between) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("robots", [1, 5, 60])
def test_the_clearance_at_each_step_is_shapelys(robots):
    rng = np.random.default_rng(robots)
    corners, positions = star(rng, 0, 9) * 4, wander(rng, 2, robots, 0.3, 40).transpose(1, 2, 0) / 3
    obstacles = [Obstacle((6, 2), radius=2.5), Obstacle((-5, 0), size=(1, 2)), Obstacle(points=corners)]
    points = shapely.points(positions)
    expected = [shapely.distance(shapely.Point(6, 2), points) - 2.5]
    for area in (shapely.box(-5.5, -1, -4.5, 1), shapely.Polygon(corners)):
        expected.append(shapely.distance(area.exterior, points) * np.where(area.contains(points), -1, 1))
    np.testing.assert_allclose(clearances(positions, solids_of(obstacles, 2)), np.min(expected, axis=(0, 1)))
    for obstacle, own in zip(obstacles, expected, strict=True):
        np.testing.assert_allclose(obstacle._shape.distance(positions[0], np.zeros(40)), own[0])


@pytest.mark.parametrize("seed", range(8))
def test_a_moving_ball_that_gives_only_its_distance_is_passed_as_a_robot_would_be(seed):
    rng = np.random.default_rng(seed)
    paths, start, velocity = wander(rng, 2, 3, 3.0), rng.normal(size=2), rng.normal(0, 4, 2)
    ball = (start + np.outer(0.1 * np.arange(12), velocity)).T[:, None]
    exact = min((*closest_pair(np.hstack([paths[:, [i]], ball]))[::3], i) for i in range(3))

    def distance(points, times):
        return np.linalg.norm(points - start - np.outer(times, velocity), axis=1)

    found, robot, step = closest_convex(paths, 0.1, distance)
    assert found == pytest.approx(exact[0], abs=1e-11) and (step, robot) == pytest.approx(exact[1:], abs=1e-5)
