import numpy as np
import pytest
from scipy.spatial.distance import pdist

from robodeploy.analysis import measures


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


def test_a_collision_depends_on_where_the_noses_point():
    poses = np.zeros((2, 3, 3))
    poses[1, :, 0], poses[1, :, 2] = (0.19, 0.18, 0.18), (np.pi, 0, np.pi)
    assert measures.collisions(poses) == [(2, (0, 1))]
