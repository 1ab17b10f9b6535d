"""All of a mission's errors come in one run, and none that only follows from another."""

import json
import pickle
import random
from pathlib import Path

import pytest

from robodeploy import InputError, Mission, NoPlanError, Obstacle, RobodeployError, Robot, load_mission, plan
from robodeploy.cli import main
from robodeploy.mission.feasibility import refuse_impossible

SIX_SLIPS = Path(__file__).parents[2] / "fixtures" / "cases" / "six-slips.toml"

# It is sound only as it stands: with a default in place of any setting, something would not fit.
SOUND = """\
name = "sound"
dt = 0.1
steps = 950
[arena]
x = [-3.0, 3.0]
[distances]
robots = 0.1
obstacles = 0.05
links = 4.0
[tolerance]
position = 0.05
[[robots]]
start = [-2.5, 0.6, 0.1]
goal = [2.5, 0.6]
waypoints = [
  [-1.0, 0.5],
  { at = [0.0, 0.95], within = 0.1, wait = 20 },
  { path = [[1.0, 0.5], [1.5, 0.5]], before = 80 },
]
[[robots]]
start = [-2.5, 0.45, 0.2]
goal = [2.5, -0.6]
lane = { y = [0.3, 0.5], steps = [0, 10] }
links = [2]
[[robots]]
start = [-2.5, -0.6, 0.3]
waypoints = [[-0.1, -0.5]]
[[formations]]
shape = "line"
center = [2.0, 0.0]
size = 0.5
[[obstacles]]
center = [0.1, -0.5]
radius = 0.12
[[obstacles]]
center = [-1.5, 0.0]
size = [0.3, 0.1]
angle = 0.5
[[obstacles]]
points = [[0.5, -0.2], [0.7, -0.2], [0.7, 0.0], [0.5, 0.0]]
"""
# The text, its slip, the line of the one error, and some of that error's words.
SETTINGS = [
    ("dt = 0.1", "dt = 100ms", 2, "plain numbers"),
    ("steps = 950", "steps = 950.5", 3, "whole number"),
    ("steps = 950", "steps = 300", 3, "needs at least"),
    ("steps = 950", "stpes = 950", 3, "Did you mean 'steps'"),
    ("[arena]", "[arena", 4, "cannot read"),
    ("[-3.0, 3.0]", "[3.0, -3.0]", 5, "low below high"),
    ("[distances]", "[distance]", 6, "Did you mean 'distances'"),
    ("robots = 0.1", "robots = -0.1", 7, "0 or more"),
    ("robots = 0.1", "gap = 0.1", 7, "not a known key"),
    ("obstacles = 0.05", "obstacles = 0,05", 8, "decimal comma"),
    ("obstacles = 0.05", "obstacles = 15", 13, "is 15 in centimetres"),
    ("links = 4.0", "links = 0.05", 9, "links cannot hold"),
    ("position = 0.05", "position = true", 11, "must be a number"),
    ('name = "sound"', 'model = "tank"', 1, "not a registered model"),
    ("[[robots]]\nstart = [-2.5, -0.6", "\nstart = [-2.5, -0.6", 26, "given twice"),
    ("[[robots]]\nstart = [-2.5, 0.45", "[robots]]\nstart = [-2.5, 0.45", 20, "Did you mean [[robots]]"),
    ("[[robots]]\nstart = [-2.5, 0.45", "[[robot]]\nstart = [-2.5, 0.45", 20, "Did you mean [[robots]]"),
    ("[tolerance]", "tolerance]", 10, "Did you mean [tolerance]"),
    ("[tolerance]", "[[tolerance]", 10, "Did you mean [tolerance]"),
    ("start = [-2.5, 0.45", "home = [-2.5, 0.45", 21, "not a known key"),
    ("{ at = [0.0, 0.95]", "at = [0.0, 0.95]", 17, "cannot read"),
    ("[-2.5, 0.6, 0.1]", "[-250, 60, 0.1]", 13, "centimetres"),
    ("  [-1.0, 0.5],\n", "  [-1.0, 0.5,\n", 19, "closing ] is missing"),
]
PARTS = [  # that have nothing to do with one another
    ('"sound"', "sound", 1, "in quotes"),
    ("0.6, 0.1]", "0.6, 90]", 13, "degrees"),
    ("[2.5, 0.6]", "[2.5 0.6]", 14, "with commas"),
    ("  [-1.0, 0.5],", "  [-1.0, 0.5]", 16, "comma is missing"),
    ("within = 0.1,", "within = -0.1,", 17, "above 0"),
    ("before = 80", "before = 5", 18, "cannot be met"),
    ("0.45, 0.2]", "0.45]", 21, "[x, y, heading]"),
    ("goal = [2.5, -0.6]", "target = [2.5, -0.6]", 22, "Did you mean 'goal'"),
    ("steps = [0, 10]", "steps = [10, 0]", 23, "must not follow"),
    ("links = [2]", "links = [7]", 24, "past the last robot"),
    ("[[-0.1, -0.5]]", "[[-0.1, -0.95], [-0.1, -1.0]]", 27, "outside the arena"),
    ('"line"', '"lime"', 29, "Did you mean 'line'"),
    ("radius = 0.12", "diameter = 0.24", 34, "Did you mean 'radius'"),
    ("size = [0.3, 0.1]", "size = [0.3, -0.1]", 37, "above 0"),
    ("[0.7, 0.0], [0.5, 0.0]", "[0.5, 0.0], [0.7, 0.0]", 40, "crosses or touches itself"),
]


@pytest.fixture
def errors(tmp_path):
    def of(*slips, text=SOUND):
        for old, new, *_ in slips:
            assert text.count(old) == 1
            text = text.replace(old, new)
        (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
        try:
            refuse_impossible(load_mission(tmp_path / "mine.toml"))
        except RobodeployError as error:
            return error.errors or pytest.fail(str(error))
        return ()

    return of


def test_the_mission_that_the_slips_are_made_in_is_sound(errors):
    assert errors() == ()


@pytest.mark.parametrize("slip", SETTINGS + PARTS, ids=lambda slip: slip[1].strip()[:24])
def test_one_slip_is_one_error(errors, slip):
    assert [(each.line, slip[3] in each.text) for each in errors(slip)] == [(slip[2], True)]


@pytest.mark.parametrize("seed", range(12))
def test_any_slips_together_give_the_errors_that_they_give_alone(errors, seed):
    slips = sorted(random.Random(seed).sample(PARTS, 6) if seed else PARTS, key=lambda slip: slip[2])
    found = errors(*slips)
    assert [each.line for each in found] == [slip[2] for slip in slips]
    assert all(slip[3] in each.text for slip, each in zip(slips, found, strict=True))


def test_a_bad_setting_hides_no_error_that_rests_on_its_neighbour(errors):
    found = errors(("robots = 0.1", "robots = -0.1"), ("obstacles = 0.05", "obstacles = 0.2"))
    assert [each.keys[0] for each in found] == ["distances.robots", "robots[2].waypoints[0]"]


def test_a_damaged_file_is_read_to_its_end(errors):
    """Whatever else is broken, the last obstacle's slip is found."""
    last, rng = PARTS[-1], random.Random(0)
    for _ in range(150):
        text = SOUND.replace(*last[:2])
        for place in rng.sample(range(text.index("[[obstacles]]") - 1), 3):
            text = (
                text[:place]
                + rng.choice(["", "[", "]", "{", "}", '"', "=", ",", "x", " "])
                + text[place + 1 :]
            )
        assert any(last[3] in each.text for each in errors(text=text)), text


def test_six_slips_are_six_errors_in_python_and_in_json(capsys, tmp_path):
    with pytest.raises(InputError, match=r"six-slips\.toml has 6 errors") as caught:
        plan(SIX_SLIPS)
    found = pickle.loads(pickle.dumps(caught.value)).errors
    assert {each.keys[0] for each in found} == {
        "robots[0].start",
        "robots[0].waypoints[0]",
        "robots[1].waypoints[0]",
        "robots[2].waypoints[0]",
        "robots[2].waypoints[1]",
        "robots[0].waypoints[1]",
    }
    (door,) = [each for each in found if "walled off" in each.text]
    assert "obstacles[2] and obstacles[3] is 0.25 m" in door.text and "robots[1].waypoints[1]" in door.keys
    assert door.points == (pytest.approx((0.6, 0.0)),)
    assert main(["plan", str(SIX_SLIPS), "-o", str(tmp_path / "plan.npz"), "--json"]) == 2
    assert json.loads(capsys.readouterr().out)["errors"] == list(map(str, found))


def test_a_mission_in_python_gives_all_its_bad_values():
    with pytest.raises(InputError, match="has 3 errors") as caught:
        Mission([Robot((0, 0, 90), (1, 0)), {"start": (0, 1, 0)}], [Obstacle((0, 0, 0), 1)])
    assert {each.keys[0] for each in caught.value.errors} == {
        "robots[0].start",
        "robots[1]",
        "obstacles[0].center",
    }


def refused(mission):
    with pytest.raises(RobodeployError) as caught:
        refuse_impossible(mission)
    return caught.value


def test_two_narrow_doors_in_a_row_are_two_errors_that_are_only_out_of_reach():
    walls = [Obstacle((x, y), size=(0.05, 0.9)) for x in (-0.5, 0.5) for y in (-0.55, 0.55)]
    error = refused(Mission([Robot((-1, y, 0), (1, y)) for y in (-0.5, 0, 0.5)], walls, steps=100))
    assert isinstance(error, NoPlanError)
    assert sorted(each.points[0] for each in error.errors[:2]) == [pytest.approx((x, 0)) for x in (-0.5, 0.5)]
    assert [each.keys[0] for each in error.errors[2:]] == ["steps"]


def test_a_goal_inside_a_polygon_is_not_also_walled_off_by_it():
    square = Obstacle(points=[(0, -0.5), (1, -0.5), (1, 0.5), (0, 0.5)])
    (error,) = refused(Mission([Robot((-1, 0, 0), (0.5, 0))], [square])).errors
    assert "inside obstacles[0]" in error.text


def test_a_whole_mission_in_centimetres_is_one_error():
    robots = [Robot((-100, y, 0), (100, y), links=[0] * (y > 0)) for y in (-50, 0, 50)]
    (error,) = refused(Mission(robots)).errors
    assert "centimetres" in error.text and len(error.keys) == 6


def test_a_long_path_outside_the_arena_is_one_error_and_hides_no_other():
    path = [(x / 1000, 0.95 + 0.1 * (x == 700)) for x in range(1000)]
    error = refused(Mission([Robot((0, 0, 0), waypoints=[{"path": path}]), Robot((0, 0.1, 0), (1, 0))]))
    assert [each.keys[0] for each in error.errors] == ["robots[0].waypoints[0].path[700]", "robots[0].start"]


def test_every_robot_that_overlaps_another_is_named():
    starts = [(-1, 0, 0), (-1, 0.1, 0), (0, 0, 0), (0, 0.19, 0), (1, 0, 0)]
    error = refused(Mission([Robot(start, (x / 2 - 1, 0.8)) for x, start in enumerate(starts)]))
    assert [each.keys for each in error.errors] == [
        (f"robots[{i}].start", f"robots[{i + 1}].start") for i in (0, 2)
    ]


def test_a_flood_of_errors_is_cut_short_and_says_so():
    with pytest.raises(InputError, match=r"and \d+ more\.$") as caught:
        Mission([{"start": (0, 0, 0), "goal": "home"}] * 300)
    assert "there may be more" in caught.value.errors[-1].text


def test_another_kind_of_file_is_one_error(errors):
    assert len(errors(text="import numpy\nfor i in range(3):\n    print(i)\n")) == 1
