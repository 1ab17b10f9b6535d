from pathlib import Path

import pytest

from robodeploy import Mission, Obstacle, Robot, load_mission, missions
from robodeploy.mission.doubts import doubts

CASES = Path(__file__).parents[2] / "fixtures/cases"
PAIR = [Robot((-1, 0, 0), (1, 0)), Robot((-1, 0.4, 0), (1, 0.4), links=[0])]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"dt": 33}, "milliseconds"),
        ({"distances": {"links": 50}}, "links is 50, which binds nothing"),
        ({"distances": {"links": 50}, "model": "car"}, "links is 50, which binds nothing"),
        ({"tolerance": {"position": 10}, "model": "car"}, "centimetres"),
        ({"limits": {"speed": 15}}, "centimetres"),
        ({"limits": {"turn_rate": 90}}, "degrees"),
        ({"arena": {"x": (-150, 150)}}, "centimetres"),
        ({"obstacles": [Obstacle(points=[(10, 10), (40, 10), (10, 40)])]}, "far outside"),
        ({"formations": [{"places": [(0, 0)], "within": 3}]}, "centimetres"),
        ({"formations": [{"places": [(0, 0)], "wait": 2000}]}, "milliseconds"),
        ({"tolerance": {"position": 2}, "arena": {"x": (-5, 5)}}, "centimetres"),
        ({"formations": [{"places": [(0, 0)], "within": 2}], "arena": {"x": (-5, 5)}}, "centimetres"),
        ({"robots": [Robot((0, 0, 0), (0.6, 0))], "tolerance": {"position": 0.5}}, "centimetres"),
        ({"robots": [Robot((0, 0, 0), waypoints=[{"at": (1, 0), "before": 20_000}])]}, "milliseconds"),
        ({"tolerance": {"heading": 3}}, "degrees"),
    ],
)
def test_each_slip_gives_one_doubt(settings, cause):
    (doubt,) = doubts(Mission(**{"robots": PAIR, **settings}))
    assert cause in doubt


@pytest.mark.parametrize(
    ("name", "cause"), [("tolerance", "position is 2, in metres"), ("lane", "binds nothing")]
)
def test_centimetres_in_a_file_are_doubted(name, cause):
    (doubt,) = doubts(load_mission(CASES / f"{name}-in-cm.toml"))
    assert cause in doubt


def test_a_guessed_encoding_is_doubted(tmp_path):
    (tmp_path / "m.toml").write_text('name = "Café"\n[[robots]]\nstart = [0, 0, 0]\ngoal = [1, 0]', "cp1252")
    assert "Windows-1252" in doubts(load_mission(tmp_path / "m.toml"))[0]


def test_no_built_in_mission_is_doubted():
    assert [doubt for name in missions() for doubt in doubts(load_mission(name))] == []


def test_a_lane_that_begins_after_the_plan_has_ended_is_doubted():
    mission = Mission(
        [Robot((0, 0, 0), (1, 0), lane={"y": (0.3, 0.5), "steps": (400, 500)})], duration="auto"
    )
    assert not doubts(mission) and not doubts(mission.with_steps(400))
    assert "the plan ends at step 399" in doubts(mission.with_steps(399))[0]
