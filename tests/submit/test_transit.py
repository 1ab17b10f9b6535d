import numpy as np
import pytest

from benchmarks.safety_scenes import WITH_GAPS, Scenes, ring, team_limits
from benchmarks.transit import layouts, mixed_starts, transit_times
from robodeploy.comparison.disturbances import FITTED, Disturbances
from robodeploy.submit import transit
from robodeploy.submit.keepout import Keepout


@pytest.mark.parametrize(
    ("layout", "robots", "speeds", "disturbances"),
    [
        ("grid in a corner", 9, (-1, 1), WITH_GAPS),
        ("ring", 6, (0, 0.15), WITH_GAPS),
        ("random", 8, (-1, 1), Disturbances(scale=0)),
    ],
)
def test_robots_get_to_close_targets_from_anywhere(layout, robots, speeds, disturbances, monkeypatch):
    monkeypatch.setattr(transit, "TRANSIT_ALLOWANCE", (8.0, 0.0))
    random = np.random.default_rng(0)
    targets = layouts(random, robots)[layout]
    scenes = Scenes(mixed_starts(random, targets, 3), team_limits(robots, speeds), Keepout(), 0, disturbances)
    assert transit_times(scenes, targets).max() < 60
    assert np.hypot(*(scenes.plant.poses - targets[..., None])[:2]).max() < 0.025
    assert scenes.least_gap.min() > 0 and scenes.least_margin.min() > 0


def test_robots_that_stand_on_their_targets_do_not_leave_them():
    targets = ring(8, 0.32)
    scenes = Scenes(targets[..., None] + 0.02, team_limits(8), Keepout(), 0, FITTED)
    assert transit_times(scenes, targets).max() < 4


def test_it_expires_if_a_robot_is_dead(monkeypatch):
    monkeypatch.setattr(transit, "TRANSIT_ALLOWANCE", (1.0, 5.0))
    targets = ring(2, 0.5)
    scenes = Scenes(0.6 * targets[..., None].repeat(2, axis=2), team_limits(2), Keepout(), 0, FITTED)
    scenes.plant.alive[1, 1] = False
    assert np.isinf(transit_times(scenes, targets)).tolist() == [False, True]
