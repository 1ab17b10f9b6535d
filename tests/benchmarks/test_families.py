import numpy as np
import pytest
from scipy.spatial.distance import pdist

from benchmarks.families import FAMILIES, scattered, witnessed_corridors, witnessed_mazes
from robodeploy import Mission, certify
from robodeploy.mission.feasibility import refuse_impossible


@pytest.mark.parametrize("seed", range(8))
def test_corridor_missions_come_with_controls_that_certify(seed):
    described, controls = witnessed_corridors(seed)
    mission = Mission.from_dict(described)
    assert len(mission.obstacles) >= 24
    assert 2 <= len(mission.robots) <= 16
    assert certify(mission, controls)[1].ok


@pytest.mark.parametrize("seed", range(6))
def test_mazes_come_with_controls_that_certify(seed):
    described, controls = witnessed_mazes(seed)
    mission = Mission.from_dict(described)
    assert 12 <= len(mission.robots) <= 52
    assert certify(mission, controls)[1].ok


def test_scattered_missions_are_crowded_but_not_refused():
    missions = [Mission.from_dict(scattered(seed)) for seed in range(12)]
    for mission in missions:
        refuse_impossible(mission)
    gaps = [pdist(ends[:, :2]).min() for mission in missions for ends in (mission.starts, mission.goals)]
    assert np.isclose(min(gaps), 0.28, atol=1e-3)


@pytest.mark.parametrize("family", FAMILIES.values())
def test_a_seed_names_one_mission(family):
    assert family(5) == family(5)
    assert family(5)["robots"] != family(9)["robots"]
