from itertools import permutations

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import robodeploy
from robodeploy import NoPlanError, planning
from robodeploy.upload import approach, program_for
from robodeploy.upload.staging import grid, is_reachable, staging_poses


@pytest.mark.parametrize("robots", range(1, 21))
def test_staging_poses_are_reachable_whatever_the_starts(robots):
    starts = np.random.default_rng(robots).uniform(-1, 1, (robots, 3)) * (1.5, 0.9, 7)
    poses = staging_poses(starts)
    assert is_reachable(poses) and is_reachable(staging_poses(starts, nearest=True))
    assert (np.cos(poses[:, 2] - starts[:, 2]) > -1e-6).all()
    if robots > 1:
        assert pdist(poses[:, :2]).min() >= 0.5 - 1e-9
        assert (np.abs(poses[0, :2] - poses[1, :2]) > 0.4).all()


@pytest.mark.parametrize(
    ("poses", "reachable"),
    [
        ([(0, 0, 0)], True),
        ([(0.1, 0, 0), (0.6, 0, 3)], True),
        ([(0, 0, 0), (0.41, 0, 3)], False),
        ([(0, 0.9, 0)], False),
    ],
)
def test_the_rule_for_asking_directly(poses, reachable):
    assert is_reachable(np.array(poses, dtype=float)) == reachable


def test_starts_as_close_as_allowed_get_one_certified_approach_for_both_policies(straight):
    plan = straight([(x - 1.2, y + 0.7, 0) for x, y in grid(3, 3, 0.2, 0.2)])
    closed = program_for(plan, "closed").approach
    approach.search.cache_clear()
    np.testing.assert_array_equal(program_for(plan, "open").approach.controls, closed.controls)
    assert is_reachable(closed.states[:, 0])
    assert np.linalg.norm(closed.states[:, -1, :2] - plan.mission.starts[:, :2], axis=1).max() <= 0.01
    assert min(pdist(poses[:, :2]).min() for poses in closed.states.swapaxes(0, 1)) >= 0.19


def test_a_failed_search_is_retried_with_more_time_and_then_explained(monkeypatch):
    horizons = []

    def fail(mission, **_):
        horizons.append(mission.steps)
        raise NoPlanError("robots 0 and 1 are stuck")

    monkeypatch.setattr(planning, "plan", fail)
    with pytest.raises(NoPlanError, match=r"Move the starts farther apart.* robots 0 and 1 are stuck"):
        approach.plan_approach(robodeploy.Mission.from_poses([(0, 0, 0), (0.31, 0, 0)], [(0, 0), (1, 0)]))
    assert len(horizons) > 1 and horizons[-1] > 1.5 * horizons[0]


def test_the_nearest_slots_are_the_best_of_all_choices():
    starts, slots = np.random.default_rng(0).uniform(-0.4, 0.4, (4, 3)), grid(5, 3, 0.65, 0.65)
    choices = slots[np.array(list(permutations(range(len(slots)), len(starts))))]
    best = choices[((choices - starts[:, :2]) ** 2).sum(axis=(1, 2)).argmin()]
    np.testing.assert_allclose(staging_poses(starts, nearest=True)[:, :2], best)
