"""Waypoints, formations, polygons, durations and the floor, in files and in Python."""

import io
import pickle

import numpy as np
import pytest
from PIL import Image

from robodeploy import Formation, InputError, Mission, Obstacle, Robot, Waypoint, load_mission
from robodeploy.mission.problem import to_problem
from robodeploy.upload.staging import is_reachable

ACROSS = Robot((-1, 0, 0), (1, 0))
CURVE = ((0.0, 0.5), (0.25, -0.5), (1.0, 0.125))


def touring(*waypoints, **settings):
    return Mission([Robot((-1, 0, 0), waypoints=waypoints)], **settings)


@pytest.mark.parametrize("name", ["delivery", "letters", "eight"])
def test_an_experiment_comes_back_whole(name, tmp_path):
    mission = load_mission(name)
    mission.save(tmp_path / "copy.toml")
    assert (
        load_mission(tmp_path / "copy.toml")
        == Mission.from_dict(mission.to_dict())
        == mission.replace()
        == mission
    )
    assert pickle.loads(pickle.dumps(mission)) == mission and hash(mission) == hash(mission.with_steps(9))
    assert (mission.duration, mission.objective) == ("auto", "time")


def test_a_plain_mission_is_written_without_the_new_keys():
    data = Mission([ACROSS], [Obstacle((0, 0.5), size=(0.1, 0.1))]).to_dict()
    assert (
        " ".join(data)
        == "name description model dt steps arena cost distances limits tolerance robots obstacles"
    )
    assert (set(data["robots"][0]), set(data["obstacles"][0])) == ({"start", "goal"}, {"center", "size"})
    assert to_problem(Mission([ACROSS])).tasks is None


def test_named_files_are_relative_to_the_mission_and_held_by_content(tmp_path):
    (folder := tmp_path / "inputs").mkdir()
    np.savetxt(folder / "curve.csv", CURVE, delimiter=",")
    Image.new("RGB", (4, 3)).save(image := io.BytesIO(), "png")
    (folder / "ward.png").write_bytes(image.getvalue())
    (folder / "logo.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"><path d="M0 0L9 9"/></svg>')
    (folder / "m.toml").write_text(
        'floor = { image = "ward.png", trails = true }\nformations = [{ outline = "logo.svg" }]\n'
        '[[robots]]\nstart = [0, 0, 0]\nwaypoints = [{ path = "curve.csv" }]\n'
        "[[robots]]\nstart = [1, 0, 0]\n[[robots]]\nstart = [-1, 0, 0]"
    )
    mission = load_mission(folder / "m.toml")
    mission.save(tmp_path / "alone.toml")
    folder.rename(tmp_path / "gone")
    assert load_mission(tmp_path / "alone.toml") == mission == mission.replace()
    assert (mission.floor_image, mission.robots[0].waypoints[0].path) == (image.getvalue(), CURVE)
    assert mission.formations[0].name == "logo"


@pytest.mark.parametrize(
    "text",
    [
        "0,0.5\n0.25,-0.5\n1,0.125",
        "\ufeffMy curve\r\n\r\nX;Y\r\n0;0,5\r\n0,25;\u22120,5\r\n1;0,125\r\n;\r\n",
        "# x y\n0  5e-1\n.25 -0.5\n# a note\n1 0.125\n",
        't,"y (cm)","x (cm)",note\n0,50,0,a\n1,-50,25,\n2,12.5,100,"b, c"\n',
        "0\t0,5\t\n0,25\t-0,5\t\n1\t0,125\t\n",
    ],
)
def test_a_path_file_is_read_as_people_save_it(text, tmp_path):
    (tmp_path / "c.csv").write_text(text, encoding="utf-8")
    assert Waypoint(path=tmp_path / "c.csv").path == CURVE


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,O.5\n1,1\n2,2", "line 1: column 2 is 'O.5'"),
        ("O,0.5\n1,1\n2,2", "line 1: column 1 is 'O'"),
        ("x,y\n0,0\n1,nan", "line 3"),
        ("x,y\n0,5,0,25\n1,5,0,75", "decimal commas"),
        ("0,5,0,25\n1,5,0,75", "decimal commas"),
        ("0,0,0\n1,1,1\n2,2,2", r"must be \[x, y\]"),
        ("x,y\n#DIV/0!,0\n1,1\n2,2", "line 2"),
        ("x,y\n", "no table of numbers"),
    ],
)
def test_a_bad_path_file_is_refused_by_its_line(text, cause, tmp_path):
    (tmp_path / "c.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        touring({"path": tmp_path / "c.csv"})


def test_arrays_are_taken_wherever_points_are():
    points = np.array(CURVE)
    robots = [
        Robot((0, 0, 0), waypoints=points),
        Robot((1, 0, 0), waypoints=[Waypoint(path=points, times=np.arange(3))]),
    ]
    mission = Mission(
        robots,
        [Obstacle(points=points)],
        formations=[Formation(points[:2])],
        limits={"speed": np.array([0, 0.1])},
    )
    assert tuple(each.at for each in mission.robots[0].waypoints) == mission.obstacles[0].points == CURVE
    assert Mission.from_dict(mission.to_dict()) == mission
    assert Robot(np.array([[1.0], [2.0], [3.0]])).start == (1, 2, 3)
    assert Formation(outline=points).outline == (CURVE,)


def test_the_duration_is_steps_or_seconds_or_open():
    assert Mission([ACROSS], duration=3.3).steps == 100
    open_ended = Mission([ACROSS], steps=50).replace(duration="auto")
    assert open_ended.steps > 334 and open_ended.objective == "cost"
    assert open_ended.with_steps(400).steps == 400
    assert open_ended.with_steps(400).with_steps(None).steps == open_ended.steps
    assert open_ended.replace(steps=70).duration is None
    assert touring((1, 0), steps=700).objective == "time"
    assert Mission([ACROSS]).replace(formations=[{"places": [(0, 0)]}]).duration == "auto"


def test_defaults_follow_what_replace_changes():
    assert touring((1, 0)).replace(tolerance={"position": 0.05}).robots[0].waypoints[0].within == 0.05
    ring = Mission(6, formations=[Formation(shape="circle")])
    assert len(ring.replace(robots=9).formations[0].places) == 9


def test_the_solvers_get_tasks_own_limits_and_convex_pieces():
    problem = to_problem(load_mission("delivery"))
    assert problem.paces[:, :2].tolist() == [[0.15, 0]] * 3 + [[0.1, 0]]
    assert len(problem.obstacles.radii) == 3
    first, second = problem.tasks.tours[3]
    assert (first.before, first.heading, second.after, second.heading, second.wait) == (20, None, 30, 0, 2)
    assert to_problem(load_mission("eight")).tasks.tours[0][0].points.shape == (3 * 48 + 1, 2)


@pytest.mark.parametrize("count", [1, 2, 7, 15, 16, 20])
def test_a_team_given_as_a_number_needs_no_staging(count):
    obstacles = [Obstacle((0.1, 0), 0.2)] * (count < 16)
    starts = Mission(count, obstacles, formations=[{"places": [(1, 0)]}]).starts
    assert len(starts) == count and is_reachable(starts)
    assert not obstacles or np.hypot(starts[:, 0] - 0.1, starts[:, 1]).min() > 0.35


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Mission([ACROSS], steps=9, duration=3), "Keep one"),
        (lambda: Mission([ACROSS], duration="30 s"), '"auto", or seconds'),
        (lambda: Mission([ACROSS], objective="tme"), "Did you mean 'time'"),
        (lambda: Mission([ACROSS], limits={"speed": (0.05, 0.1)}), "low 0 or less"),
        (lambda: Mission([Robot((0, 0, 0))]), "has no goal"),
        (lambda: Mission(4), "nothing to do"),
        (lambda: Mission(900, formations=[{"places": [(0, 0)]}]), "do not fit"),
        (lambda: Mission(2, formations=[{"places": CURVE}]), r"formations\[0\].places has 3 places for 2"),
        (lambda: Mission(3, formations=[{"text": "HELLO"}]), r"formations\[0\] cannot be laid out"),
        (lambda: Mission(3, formations=[{"text": "I", "shape": "line"}]), "both text and shape"),
        (lambda: touring({"at": (0, 0), "after": 9, "before": 3}), r"waypoints\[0\].before is 3, earlier"),
        (lambda: touring({"at": (0, 0, 90)}), "degrees"),
        (lambda: touring({"at": (0, 0), "laps": 2}), "goes with path, not with at"),
        (lambda: touring(0.5, 0.2), "must be a point or a table"),
        (lambda: touring({"path": np.transpose(CURVE)}), "Transpose"),
        (lambda: Robot((0, 0, 0), waypoints=np.zeros((3, 5))), "Transpose"),
        (lambda: Formation(np.zeros((3, 5))), "Transpose"),
        (lambda: touring({"path": "nowhere.csv"}), "no such file"),
        (
            lambda: Obstacle(points=[(0, 0), (1, 1), (1, 0), (0, 1)]),
            r"crosses or touches itself at \(0.5, 0.5\)",
        ),
        (lambda: Obstacle(points=[(0, 0), (1, 1), (2, 2)]), "no area"),
        (lambda: Mission([ACROSS], [Obstacle((0, 0), size=(1, 1), angle=45)]), "degrees"),
        (lambda: Mission([ACROSS], floor={"image": __file__}), "not a PNG"),
    ],
)
def test_bad_values_are_named(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
