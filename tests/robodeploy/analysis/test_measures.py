import numpy as np
import pytest
from scipy.spatial.distance import pdist

from robodeploy import Mission, Obstacle, Robot
from robodeploy.analysis import measures
from robodeploy.mission.problem import to_problem


def wandering(robots, steps=40, seed=0):
    random = np.random.default_rng(seed)
    return random.uniform(-4, 4, (robots, 1, 2)) + random.normal(0, 0.1, (robots, steps, 2)).cumsum(axis=1)


@pytest.mark.parametrize("robots", [2, 9, 300])
def test_the_closest_pair_is_that_of_all_pairs(robots):
    positions = wandering(robots)
    positions[0, 7] = positions[1, 7]
    positions[:, 20] = np.nan
    expected = [pdist(positions[:, step]).min() for step in range(40)]
    np.testing.assert_allclose(measures.between_robots(positions), expected)


@pytest.mark.parametrize("robots", [1, 5, 60])
def test_the_nearest_obstacle_is_that_of_all_obstacles(robots):
    obstacles = [Obstacle((2, 2), radius=0.5), Obstacle((-2, 0), size=(1, 2))]
    mission = Mission(robots=[Robot((0, 0, 0), (1, 0, 0))], obstacles=obstacles)
    x, y = np.moveaxis(positions := wandering(robots, seed=robots), -1, 0)
    outside = np.hypot(x - np.clip(x, -2.5, -1.5), y - np.clip(y, -1, 1))
    box = np.where(outside > 0, outside, -np.minimum(0.5 - abs(x + 2), 1 - abs(y)))
    expected = np.minimum(np.hypot(x - 2, y - 2) - 0.5, box).min(axis=0)
    np.testing.assert_allclose(measures.to_obstacles(positions, to_problem(mission)), expected)


def test_a_collision_depends_on_where_the_noses_point():
    poses = np.zeros((2, 3, 3))
    poses[1, :, 0], poses[1, :, 2] = (0.19, 0.18, 0.18), (np.pi, 0, np.pi)
    assert measures.collisions(poses) == [(2, (0, 1))]
