import numpy as np
import pytest
from scipy.spatial.distance import pdist

from robodeploy import Obstacle
from robodeploy.certificate import distances


def wander(axes, robots):
    rng = np.random.default_rng(robots)
    return rng.uniform(-9, 9, (axes, robots, 1)) + rng.normal(0, 0.1, (axes, robots, 30)).cumsum(axis=2)


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("robots", [2, 40, 300, 800])
def test_the_closest_pair_is_that_of_all_pairs(axes, robots):
    paths = wander(axes, robots)
    distance, i, j, step = distances.closest_pair(paths)
    assert distance == pytest.approx(min(pdist(points).min() for points in paths.T), rel=1e-12)
    assert distance == pytest.approx(np.linalg.norm(paths[:, i, step] - paths[:, j, step]), rel=1e-12)


def test_robots_in_one_place_are_found_in_a_large_team():
    paths = wander(2, 800)
    paths[:, 700, 29] = paths[:, 5, 29]
    assert distances.closest_pair(paths) == (0, 5, 700, 29)


@pytest.mark.parametrize("seed", range(5))
def test_the_closest_obstacle_is_that_of_all_points(seed):
    rng, paths = np.random.default_rng(seed), wander(3, 20)
    centers, halves = rng.uniform(-9, 9, (30, 3)), rng.uniform(0.01, 0.2, (30, 3))
    obstacles = [Obstacle(c, size=2 * h) for c, h in zip(centers, halves, strict=True)]
    points = paths.T[:, :, None]
    every = np.linalg.norm(points - np.clip(points, centers - halves, centers + halves), axis=3)
    distance, robot, obstacle, step = distances.closest_obstacle(paths, obstacles)
    assert max(distance, 0) == pytest.approx(every.min()) == every[step, robot, obstacle]
