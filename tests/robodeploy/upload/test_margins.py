import itertools

import numpy as np
import pytest

from robodeploy.upload.margins import closest_encounter, near_misses


def test_the_closest_encounter_is_that_of_a_search_of_every_pair_and_step():
    poses = np.random.default_rng(0).uniform(-1, 1, (5, 40, 3)) * (1.5, 0.9, np.pi)
    poses[2, 7] = np.nan
    noses = poses[..., :2] + 0.025 * np.stack([np.cos(poses[..., 2]), np.sin(poses[..., 2])], axis=-1)
    gap, pair, step = min(
        (np.linalg.norm(noses[i, k] - noses[j, k]), (i, j), k)
        for i, j in itertools.combinations(range(5), 2)
        for k in range(40)
        if k != 7 or 2 not in (i, j)
    )
    found = closest_encounter(poses)
    assert (found.robots, found.step, found.margin) == (pair, step, pytest.approx(gap - 0.135))
    assert closest_encounter(poses[:1]) is None


def test_the_narrowest_escapes_are_named_and_not_the_first():
    poses = np.zeros((3, 3, 3))
    poses[0, :, 0] = -0.147, -0.5, -1.595
    poses[2, :, 0] = 1.58, 0.137, 0.5
    assert near_misses(poses, "a.", "b.") == [
        "Robots 1 and 2 at 0.03 s (step 1) pass 2 mm from what the testbed calls a collision, a.",
        "Robot 0 at 0.07 s (step 2) comes within 5 mm of the testbed's edge, b.",
    ]
    assert near_misses(poses[1:2], "a.", "b.") == []
