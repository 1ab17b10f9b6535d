"""Files whose plain reading makes no sense as motion, and files that only look as if it did not."""

import logging
import re
from pathlib import Path

import numpy as np
import pytest

from robodeploy import InputError, import_mission, load_mission
from robodeploy.cli import main

FILES = Path(__file__).parents[2] / "fixtures" / "imports"
TIMES = np.arange(40) * 0.25
ARC = np.column_stack([0.5 * np.cos(TIMES / 5) + 0.5, 0.5 * np.sin(TIMES / 5)])
LINE = np.column_stack([TIMES / 10 - 1.2, 0 * TIMES - 0.6])


def ends(mission):
    return np.array([[*robot.start[:2], *robot.goal[:2]] for robot in mission.robots])


def ends_of(*ways):
    return pytest.approx(np.array([[*way[0], *way[-1]] for way in ways]), abs=1e-3)


def table(header, *columns):
    rows = [",".join(f"{cell:.15g}" for cell in row) for row in np.column_stack(columns).round(5)]
    return "\n".join([header] * bool(header) + rows) + "\n"


def flags_in(error):
    return re.findall(r"--columns[ =]([\w,-]+)", str(error.value))


@pytest.fixture(autouse=True)
def notes(caplog):
    caplog.set_level(logging.INFO, "robodeploy")


@pytest.mark.parametrize(
    ("name", "ways", "said"),
    [
        ("loop-times.mat", [[(-0.5, y), (-0.264, y)] for y in (0.4, -0.4)], "how long each step lasts"),
        ("quaternion-columns.csv", [[(-1, 0.6), (0, 0.6)]], "nothing from 'q_world_w'"),
        ("tum-header.txt", [[(-1, 0.6), (0, 0.6)]], "x from 'tx'"),
        ("dropout.csv", [[(0.6, 0.6), (0.8, 0.6)]], "line 12: .* Left out: 1 row"),
        ("polynomial-pieces.csv", [[(-0.9, 0.5), (-0.4, 0.5), (-0.4, 0.1), (0.2, 0.1)]], "3 polynomial"),
        ("arrow-paths.txt", [[(-0.45, 0.3), (0.45, 0.3)], [(0.45, -0.3), (-0.45, -0.3)]], "row, column"),
        ("schedule-no-goal.json", [[(-0.45, -0.3), (0.45, -0.3)], [(0.45, 0.3), (-0.45, 0.3)]], "2 robots"),
    ],
)
def test_the_ways(name, ways, said, caplog):
    mission = import_mission(FILES / name)
    assert [[list(w.path) for w in robot.waypoints] for robot in mission.robots] == [[way] for way in ways]
    assert ends(mission) == ends_of(*ways) and re.search(said, caplog.text)


def test_velocities_are_a_question_and_the_answer_repeats_for_each_robot(saved):
    with pytest.raises(InputError) as error:
        import_mission(FILES / "velocity-columns.txt")
    assert flags_in(error) == ["x,y,x,y", "x,y,-,-"]
    assert ends(import_mission(FILES / "velocity-columns.txt", columns="x,y,-,-")).tolist() == [
        [-1.2, 0.6, -0.2, 0.6]
    ]
    speeds = [np.gradient(way, TIMES, axis=0) for way in (ARC, LINE)]
    file = saved("a.csv", table("", TIMES, ARC, speeds[0], LINE, speeds[1]))
    for columns in (None, "t,x,y,-,-"):
        assert ends(import_mission(file, columns=columns)) == ends_of(ARC, LINE)
    with pytest.raises(InputError, match="column 4 is robot 0's velocity"):
        import_mission(file, columns="t,x,y")


def test_a_named_robot_that_is_anothers_velocity(saved):
    file = saved("a.csv", table("t,car_x,car_y,lin_x,lin_y", TIMES, ARC, np.gradient(ARC, TIMES, axis=0)))
    with pytest.raises(InputError, match=r"'lin_x' .* the velocity of car") as error:
        import_mission(file)
    assert ends(import_mission(file, columns=flags_in(error)[0])) == ends_of(ARC)


def test_unix_milliseconds():
    there, on = import_mission(FILES / "epoch-milliseconds.csv").robots[0].waypoints
    assert (there.path, there.wait, on.path) == (((-1, 0.6), (-0.6, 0.6)), 2, ((-0.6, 0.6), (-0.2, 0.6)))


def test_a_column_of_paths(caplog):
    rows = np.loadtxt(FILES / "path-column.csv", delimiter=",", skiprows=1)
    assert ends(import_mission(FILES / "path-column.csv")) == ends_of(*rows[:, 1:].reshape(4, -1, 2))
    assert "robot from 'path'" in caplog.text


def test_pixels_need_a_scale_and_have_y_down():
    with pytest.raises(InputError, match=r"pixels. Give --fit"):
        import_mission(FILES / "pixels.csv")
    pixels = np.loadtxt(FILES / "pixels.csv", delimiter=",", skiprows=1)[:, 2:].reshape(4, -1, 2)
    ways = (pixels - (320, 219.99)) * (0.00607, -0.00607)
    assert ends(import_mission(FILES / "pixels.csv", fit=True)) == ends_of(*ways)


def test_a_turn_on_the_spot_is_a_warning_unless_it_only_faces_the_way(saved, caplog):
    import_mission(saved("a.csv", "t,x,y,theta\n0,0,0,0\n4,0.4,0,0\n6,0.4,0,1.57\n9,0.4,0.4,1.57\n"))
    assert "on the spot" not in caplog.text
    import_mission(FILES / "turn-in-place.csv")
    assert "turns 360 degrees on the spot at (0.4, 0), from 4 to 8 s" in caplog.text


def test_a_height_in_y_gets_the_flags_that_give_the_arc(tmp_path):
    with pytest.raises(InputError, match="y is the height") as error:
        import_mission(FILES / "height-in-y.csv")
    for flag, sign in zip(flags_in(error)[:2], (-1, 1), strict=True):
        arc = [(-0.5, 0.1 * sign), (0.0456, -0.7497 * sign)]
        assert ends(import_mission(FILES / "height-in-y.csv", columns=flag)) == ends_of(arc)
    typed = re.search(r"--columns\S+", str(error.value))[0]
    assert main(["import", str(FILES / "height-in-y.csv"), typed, "-o", str(tmp_path / "a.toml")]) == 0


def test_a_start_in_a_wall_names_the_cell_and_the_line():
    with pytest.raises(
        InputError, match=r"scen, line 2: robot 0 starts at \(1, 1\), which is a blocked cell"
    ):
        import_mission(FILES / "start-in-wall.map", FILES / "start-in-wall.scen")


@pytest.mark.parametrize(
    "text",
    [
        "Agent 0: (0,0)->(0,1)->(0,2)->(0,3)->",
        "a: (0, 0) -> (1, 0) -> (2, 0) -> (3, 0)",
        "agents=1\nstarts=(0,0),\nsolution=\n" + "".join(f"{x}:({x},0),\n" for x in range(4)),
    ],
)
def test_printed_paths_go_the_way_round_that_fits_the_map(text, saved):
    mission = import_mission(saved("a.txt", text), FILES / "start-in-wall.map")
    assert ends(mission).tolist() == [[-0.45, 0.3, 0.45, 0.3]]


def spoilt(rows, spot):
    points = ARC.copy()
    points[rows] = spot
    return points


RING = [0.6 * np.column_stack([np.cos(a), np.sin(a)]) for a in TIMES / 5 + np.arange(4)[:, None] * np.pi / 2]
DUBINS = np.vstack([ARC, ARC[-1] + 30 * (ARC[-1] - ARC[-2])])
ZIGZAG = np.column_stack([TIMES / 10, np.arange(40) % 2 * 0.8])
SWEEP = np.column_stack([np.arange(40) // 2 * 0.05, (np.arange(1, 41) // 2) % 2 * 0.8])
DATES = [f"2024-03-01 23:59:{t:05.2f}+01:00" for t in TIMES]
READ = {
    "lost frames": (table("t,x,y", TIMES, spoilt([9, 10, 11, 20], 0)), [ARC]),
    "blank frames": (table("t,x,y", TIMES, spoilt([9, 10], np.nan)), [ARC]),
    "a glitch": (table("t,x,y", TIMES, spoilt([9], (-1.2, 0.7))), [ARC]),
    "rows never filled": (table("x,y", spoilt(slice(30, None), 0)), [ARC[:30]]),
    "a clock that begins again": (table("t,x,y", [*TIMES, *TIMES], np.vstack([ARC, LINE])), [ARC, LINE]),
    "rows in turn": (table("t,x,y", TIMES.repeat(2), np.hstack([ARC, LINE]).reshape(-1, 2)), [ARC, LINE]),
    "blocks": (table("x,y", ARC) + "\n" + table("", LINE[:25]), [ARC, LINE[:25]]),
    "row numbers as id": (table("id,t,x,y", range(40), TIMES, ARC), [ARC]),
    "pieces of one path": (table("path,x,y", np.arange(40) // 10, ARC), [ARC]),
    "TUM without a header": (table("", TIMES, ARC, [[0, 0, 0, 0, 1]] * 40), [ARC]),
    "dates": ("time,x,y\n" + "".join(f"{d},{x},{y}\n" for d, (x, y) in zip(DATES, ARC, strict=True)), [ARC]),
    "shuffled rows": (table("t,x,y", np.random.default_rng(0).permutation(np.c_[TIMES, ARC])), [ARC]),
    "robots on a ring": (table("", *RING), RING),
    "a robot that stands": (table("", ARC, 0 * ARC + (-0.5, 0.3)), [ARC, [(-0.5, 0.3)]]),
    "a zigzag": (table("x,y", ZIGZAG), [ZIGZAG]),
    "a sweep": (table("x,y", SWEEP), [SWEEP]),
    "to and fro from the origin": ("x,y\n" + "0,0\n1,0\n" * 8, [[(0, 0), (1, 0)]]),
    "a sensor beside a position": (table("t,p_w_x,p_w_y,a_w_x,a_w_y", TIMES, ARC, 0 * ARC + 0.01), [ARC]),
    "a straight by its ends": (table("x,y", DUBINS), [DUBINS]),
}


@pytest.mark.parametrize("name", READ)
def test_what_makes_sense_one_way_only(name, saved):
    text, ways = READ[name]
    mission = import_mission(saved("a.csv", text))
    assert ends(mission) == ends_of(*ways)
    for robot, way in zip(mission.robots, ways, strict=True):
        for point in (point for each in robot.waypoints for point in each.path):
            assert np.linalg.norm(np.subtract(way, point), axis=1).min() < 1e-3


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (table("x,y", np.vstack([ARC, LINE])), "line 42: robot 0 leaps"),
        (table("x,y", np.hstack([ARC, LINE]).reshape(-1, 2)), "2 robots in turn"),
        (table("t,x,y", TIMES % 5.1, ARC), "line 23: .* clock falls from 5 to 0.15 s"),
        (table("", ARC, TIMES / 5 + np.pi / 2, 97 - TIMES), "--columns x,y,heading,-"),
        (table("t,car_x,car_y,q_x,q_y", TIMES, ARC, 0 * ARC), "'q_x' .* is always 0"),
        (table("", TIMES, ARC[:, 0], 0 * TIMES + 0.05, ARC[:, 1] - 0.3), "--columns t,x,y,-"),
        ("time,x,y\n2,0,0\n1,0.2,0\n3,0.4,0\n1.5,0.6,0\n", "clock falls"),
        ("duration,x^0,x^1,y^0,y^1\n1,0,1,0,0\n1,5,1,0,0\n", "line 3: this polynomial piece"),
    ],
    ids=lambda value: value[:20],
)
def test_what_makes_no_sense_is_refused(text, complaint, saved):
    with pytest.raises(InputError, match=complaint):
        import_mission(saved("a.csv", text))


def test_columns_overrules_a_doubt(saved, caplog):
    mission = import_mission(saved("a.csv", table("x,y", np.vstack([ARC, LINE]))), columns="x,y")
    assert ends(mission) == ends_of([ARC[0], LINE[-1]]) and "leaps" in caplog.text


def test_an_error_says_how_the_file_was_read(saved):
    with pytest.raises(
        InputError, match=r"Read as: .* between semicolons from line 3 on.* x in mm from 'X_mm'"
    ):
        import_mission(saved("a.csv", "Run 3\nX_mm;Y_mm\n0;0\n1;o\n"))


def test_files_tell_robots_apart_and_begin_together(saved, caplog):
    files = [
        saved(f"{name}.csv", table("id,t,x,y", [7] * 40, begin + TIMES, way))
        for name, begin, way in (("ann", 1.7e9, ARC), ("bob", 1.7e9 + 3600, LINE))
    ]
    mission = import_mission(*files)
    assert [robot.waypoints[0].times[-1] for robot in mission.robots] == [9.75, 9.75]
    assert "are ann, bob" in caplog.text


@pytest.mark.parametrize("shape", [(1, 40, 2, 1), (40, 1, 1, 2), (1, 40, 2)])
def test_axes_of_length_one(shape, tmp_path):
    np.save(tmp_path / "a.npy", ARC.reshape(shape))
    assert ends(import_mission(tmp_path / "a.npy")) == ends_of(ARC)


def test_states_with_velocities_are_no_robots(tmp_path):
    states = [np.hstack([way, np.gradient(way, TIMES, axis=0)]) for way in (ARC, LINE)]
    np.save(tmp_path / "a.npy", states)
    with pytest.raises(InputError, match="--axes robot,time,pose --columns x,y,-,-"):
        import_mission(tmp_path / "a.npy")
    mission = import_mission(tmp_path / "a.npy", axes="robot,time,pose", columns="x,y,-,-")
    assert ends(mission) == ends_of(ARC, LINE)


@pytest.mark.parametrize("name", [f.name for f in FILES.iterdir() if f.suffix in (".csv", ".txt", ".json")])
def test_another_separator_encoding_or_letter_case(name, saved):
    text = (FILES / name).read_text()
    hints = {"height-in-y.csv": "-,t,x,-,y", "velocity-columns.txt": "x,y,-,-"}
    options = {"fit": True, "columns": hints.get(name)}
    variants = [text.upper(), text.lower(), text.replace("\n", "\r\n")]
    if name.endswith(".csv") or ("arrow" not in name and name.endswith(".txt")):
        old = "," if name.endswith(".csv") else " "
        variants += [text.replace(old, new) for new in ";\t|"] + [text.replace(old, ";").replace(".", ",")]
    expected = import_mission(FILES / name, **options).robots
    for variant, encoding in zip(variants, ["utf-16", "utf-8-sig", "cp1252"] * 3, strict=False):
        assert import_mission(saved(name, variant, encoding), **options).robots == expected


@pytest.mark.parametrize(("case", "encoding"), [(str.upper, "utf-16"), (str.title, "utf-8-sig")])
def test_maps_scenarios_and_yaml_in_another_encoding_and_letter_case(case, encoding, saved):
    instance = "environment: {min: [0, 0], max: [3, 2]}\nrobots:\n"
    instance += "- {type: unicycle1_sphere_v0, start: [1, 1, 0], goal: [2, 1, 0]}\n"
    for texts in (
        [(FILES / "start-in-wall.map").read_text(), "version 1\n0\ta.map\t4\t3\t0\t0\t3\t2\t5\n"],
        ["schedule:\n  a:\n  - {t: 0, x: 0, y: 0}\n  - {t: 1, x: 1, y: 0}\n"],
        [instance],
    ):
        expected = import_mission(*(saved(f"{i}.txt", text) for i, text in enumerate(texts)))
        others = [case(text).replace("\t", "  ").replace("\n", "\r\n") for text in texts]
        assert import_mission(*(saved(f"{i}.txt", t, encoding) for i, t in enumerate(others))) == expected


def test_a_missions_path_file_may_not_be_in_pixels(saved):
    saved("a.csv", "x_px,y_px\n0,0\n1,0\n")
    with pytest.raises(InputError, match="in pixels"):
        load_mission(saved("a.toml", 'robots = [{start = [0, 0, 0], waypoints = [{path = "a.csv"}]}]'))
