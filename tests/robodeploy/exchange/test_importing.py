import json
import logging

import numpy as np
import pytest
import shapely
from scipy.io import savemat

import robodeploy
from robodeploy import InputError, import_mission

GRID = "type octile\nheight 3\nwidth 4\nmap\n.@@.\n.T@.\n....\n"
SCENARIO = "version 1\n0\tg.map\t4\t3\t0\t0\t3\t0\t7\n0\tg.map\t4\t3\t3\t2\t0\t2\t3.0\n"
INSTANCE = """
environment:
  min: [0, 0]
  max: [6, 4]
  obstacles:
    - {type: box, center: [3, 1], size: [1, 2]}
    - {type: sphere, center: [3, 3.8], size: [0.2]}
robots:
  - {type: unicycle_first_order_0_sphere, start: [1.23456789, 1, 0], goal: [5, 1, 3.14]}
  - {type: unicycle1_sphere_v0, start: [5, 3, 0], goal: [1, 3, 0]}
"""
LINE = np.linspace(0, 1, 30)


def schedule(*ways):
    agents = {
        f"agent{i}": [{"t": t, "x": x, "y": y} for t, (x, y) in enumerate(way)] for i, way in enumerate(ways)
    }
    return json.dumps({"schedule": agents})


def test_movingai_has_y_down_and_room_for_a_robot(saved):
    files = saved("g.scen", SCENARIO), saved("g.map", GRID)
    mission = import_mission(*files)
    assert mission.starts[:, :2].tolist() == [[-0.45, 0.3], [0.45, -0.3]]
    assert [robot.goal for robot in mission.robots] == [(0.45, 0.3), (-0.45, -0.3)]
    assert [(each.center, each.size) for each in mission.obstacles] == [((0, 0.15), (0.6, 0.6))]
    assert mission.distances["obstacles"] == 0.1 and dict(mission.arena) == {
        "x": (-0.5, 0.5),
        "y": (-0.35, 0.35),
    }
    with pytest.raises(InputError, match="a map of 5 x 3 cells, and this one has 4 x 3"):
        import_mission(saved("h.scen", SCENARIO.replace("map\t4", "map\t5")), files[1])
    assert import_mission(*files, robots=1, cell=0.5).starts[:, :2].tolist() == [[-0.75, 0.5]]


def test_a_maps_boxes_cover_its_blocked_cells_exactly(saved):
    blocked = np.random.default_rng(0).random((9, 12)) < 0.5
    blocked[0, 0] = False
    rows = "\n".join("".join(".@"[int(cell)] for cell in row) for row in blocked)
    files = saved("a.map", f"height 9\nwidth 12\nmap\n{rows}"), saved("a.scen", "0 a 12 9 0 0 0 0 0")
    boxes = [
        (*(np.array(o.center) - np.array(o.size) / 2), *(np.array(o.center) + np.array(o.size) / 2))
        for o in import_mission(*files, cell=1).obstacles
    ]
    cells = [shapely.box(x - 6, 3.5 - y, x - 5, 4.5 - y) for y, x in np.argwhere(blocked)]
    assert shapely.union_all(shapely.box(*np.transpose(boxes))).equals(shapely.union_all(cells))


def test_a_grid_schedule_keeps_its_waits_and_times(saved):
    chart = "map:\n  dimensions: [3, 3]\n  obstacles:\n  - !!python/tuple [0, 2]\n"
    ways = [(0, 0), (0, 0), (1, 0), (2, 0), (2, 0)], [(1, 0), (1, 1), (1, 1), (1, 1), (1, 2)]
    mission = import_mission(saved("s.json", schedule(*ways)), saved("m.yaml", chart))
    (wait, drive), (aside, on) = (robot.waypoints for robot in mission.robots)
    assert (wait.at, wait.wait) == ((-0.3, -0.3), 1)
    assert (drive.path, drive.times, drive.wait) == (((-0.3, -0.3), (0.3, -0.3)), (1, 3), 0)
    assert (aside.times, aside.wait, on.times) == ((0, 1), 2, (3, 4))
    assert mission.obstacles[0].center == (-0.3, 0.3)


def test_cl_cbs_has_discs_and_clockwise_headings(saved):
    chart = "agents: [{start: [2, 2, 1.57], goal: [18, 8, 0]}]\n"
    chart += "map: {dimensions: [20, 10], obstacles: [[10, 5], [-1, -1]]}"
    mission = import_mission(saved("m.yaml", chart), cell=0.1, fit=True)
    assert mission.robots[0].start == (-0.8, -0.3, -1.57)
    assert [(each.center, each.radius) for each in mission.obstacles] == [((0, 0), 0.08)]


def test_a_db_cbs_instance_keeps_its_numbers_and_its_robots(saved):
    mission = import_mission(saved("i.yaml", INSTANCE))
    assert mission.robots[0].start == (1.23456789, 1, 0) and dict(mission.arena) == {"x": (0, 6), "y": (0, 4)}
    assert (mission.dt, mission.distances["robots"], mission.distances["obstacles"]) == (0.1, 0.8, 0.4)
    assert dict(mission.tolerance) == {"position": 0.03, "heading": 0.06} and mission.objective == "time"
    bounds = mission.bounds[0]
    assert dict(bounds.controls) == {0: (-0.5, 0.5), 1: (-0.5, 0.5)}
    assert (np.array(bounds.mixing) @ [0.5, 0.5] < bounds.high).all()  # the wheels limit nothing
    fitted = import_mission(saved("i.yaml", INSTANCE), fit=True)
    assert (fitted.dt, fitted.distances["robots"], fitted.obstacles[0].size[1]) == (
        0.033,
        0.2,
        pytest.approx(0.85, abs=0.003),
    )


def test_fit_scales_and_centres_and_without_it_a_warning_says_so(saved, caplog):
    file = saved("a.csv", "x,y\n100,50\n129,50\n129,60\n")
    assert import_mission(file, fit=True).robots[0].waypoints[0].path[0] == pytest.approx(
        (-1.45, -0.5), abs=2e-3
    )
    assert not caplog.records
    assert import_mission(file).robots[0].goal == (129, 60) and "--fit" in caplog.text


def test_only_what_no_timing_can_mend_widens_a_path(saved, caplog):
    crossing = schedule([(-1, 0.0), (1, 0)], [(0, -0.8), (0, 0.8)])
    assert {r.waypoints[0].within for r in import_mission(saved("a.json", crossing)).robots} == {0.03}
    passing = schedule([(-1, 0.0), (1, 0)], [(1, 0.1), (-1, 0.1)], [(0, 0.7), (1, 0.7)])
    widths = [robot.waypoints[0].within for robot in import_mission(saved("a.json", passing)).robots]
    assert (
        widths == pytest.approx([0.06, 0.06, 0.03], abs=0.006)
        and "agent0 and agent1 pass 0.100 m" in caplog.text
    )


def test_a_pause_is_found_in_noise_and_a_slow_start_is_none(saved):
    times = np.arange(600) * 0.033
    share = times / times[-1]
    noisy = np.interp(times, [0, 5, 9, 20], [0, 0.5, 0.5, 1]) + np.random.default_rng(0).normal(0, 4e-4, 600)
    for xs, waits in ((noisy, [4, 0]), (share**3 * (10 - 15 * share + 6 * share**2), [0])):
        robot = import_mission(saved("a.csv", "\n".join(f"{x},0" for x in xs))).robots[0]
        assert [each.wait for each in robot.waypoints] == pytest.approx(waits, abs=0.2)


def test_the_written_file_is_the_mission_and_replaces_only_an_import(saved, tmp_path, caplog):
    caplog.set_level(logging.INFO, "robodeploy")
    file, output = saved("a.csv", 'robot,x,y,v\n"\x07a",0,0,1\n"\x07a",1,0,1\n'), tmp_path / "m.toml"
    for _ in range(2):
        assert import_mission(file, output=output) == robodeploy.load_mission(output)
    assert "x from 'x'; y from 'y'; nothing from 'v'" in caplog.text
    with pytest.raises(InputError, match="left as it is"):
        import_mission(file, output=saved("mine.toml", "robots = 3"))


@pytest.mark.parametrize(
    ("name", "content", "flag", "answer", "robots"),
    [
        (
            "a.npy",
            np.stack([[LINE, LINE + 0.3, LINE - 0.5]] * 2).T.copy() * [1, 0.5],
            "--axes",
            {"axes": "time,robot,pose"},
            3,
        ),
        (
            "a.npy",
            np.stack([[LINE, LINE + 0.3, LINE - 0.5]] * 2).T.copy() * [1, 0.5],
            "--axes",
            {"robots": 3},
            3,
        ),
        (
            "a.csv",
            np.column_stack([LINE, LINE**2, -LINE, 0 * LINE + 0.5]),
            "--columns",
            {"columns": "t,x,y,-"},
            1,
        ),
        ("a.csv", np.column_stack([LINE, 0 * LINE, 0 * LINE]), "--columns", {"columns": "x,y,heading"}, 1),
        ("a.mat", {"a": np.eye(2), "b": np.column_stack([LINE, LINE])}, "--variable", {"variable": "b"}, 1),
    ],
)
def test_two_readings_ask_for_a_flag(name, content, flag, answer, robots, tmp_path):
    {"npy": np.save, "csv": np.savetxt, "mat": savemat}[name[2:]](tmp_path / name, content)
    with pytest.raises(InputError, match=flag):
        import_mission(tmp_path / name)
    assert len(import_mission(tmp_path / name, **answer).robots) == robots


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("a.csv", "x,y\n0,0\n0.5,o\n1,1\n", "line 3: column 2 is 'o'"),
        ("a.csv", "x,y\no,0\n0.5,0\n1,1\n", "line 2: column 1 is 'o'"),
        ("a.csv", "x,y\n0,0\n0.5,0\nabc,def\n", "line 4: column 1 is 'abc'"),
        ("a.csv", "t,x,y\n0,0,0\n1,,1\n2,1,1\n", r"line 3: x \(column 2\) is missing"),
        ("a.csv", "x,y\n0,0\n1e999,1\n", "line 3: x .* too large"),
        ("a.csv", "x,y\n0,5,0,1\n0,6,0,2\n", "line 2 has 4 cells.*semicolons"),
        ("a.csv", "x;y\n0,5;0\n0.75;1\n", "line 3: column 1 is '0.75'"),
        ("a.csv", "t,x,y,who\n0,0,0,1\n0,1,1,2\n", "line 3: .* second place"),
        ("a.csv", "east,north\n0,0\n1,1\n", "--columns"),
        ("a.csv", "", "no table"),
        ("a.csv", "x,y\n0,0\n#DIV/0!,0\n1,1\n", "line 3: column 1"),
        ("a.csv", "0,5,-0,25\n1,05,0,75\n", "decimal commas"),
        ("a.csv", "id,t,x,y\na,0,0,0\na,1,1,0\nTotal,1,1,0\n", "line 4 is the only row"),
        ("a.csv", "x1,y1,x2\n0,0,1\n1,1,0\n", "an x and a y"),
        ("a.csv", "0,1\n0.5,0.5\n0.7,0.5\n", "only number the columns"),
        ("a.xlsx", "PK\x03\x04\0\0\0", "Save a workbook as CSV"),
        ("a.mat", "MATLAB 7.3 MAT-file", "-v7"),
        ("a.npy", "\x80\x04K\x01.", "cannot be read"),
        ("a.yaml", "schedule: !!python/object/apply:os.getcwd []", "not plain data"),
        ("a.json", "[" * 50 + "]" * 50, "past the limits"),
        (
            "a.yaml",
            "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)),
            "past the limits",
        ),
        ("a.yaml", "schedule:\n a:\n  - {t: 0, x: 0, y: 0}\n  - {t: 1, x: 1}\n", "line 4: `y` is missing"),
        ("a.yaml", "schedule:\n a: []\n a: []\n", "line 3: 'a' is given twice"),
        ("a.yaml", INSTANCE.replace("unicycle1_sphere_v0", "car1_v0"), "robot 1 is of the type car1_v0"),
        ("a.yaml", "result: [{states: [[0, 0, 0, 0, 0]]}]", "Other robot types"),
        ("a.map", GRID.replace(".T@.", ".T@"), "line 6: a row must be 4"),
        ("a.map", GRID, "has no robots"),
        ("a.scen", SCENARIO, "needs its map"),
        ("a.scen", SCENARIO * 11, "--robots"),
        (
            "a.json",
            schedule([(0.5, 0), (1, 0)], [(0.5, 0.1), (1, 1)]),
            r"agent0 and agent1 start 0.100 m apart at \(0.5, 0\)",
        ),
        (
            "a.yaml",
            INSTANCE.replace("[5, 1, 3.14]", "[3.6, 1, 0]"),
            r"robot 0 ends 0.100 m from an obstacle at \(3.6, 1\)",
        ),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(name, content, complaint, saved, tmp_path):
    with pytest.raises(InputError, match=complaint):
        import_mission(saved(name, content), output=tmp_path / "m.toml")
    assert not (tmp_path / "m.toml").exists()


def test_pickles_and_archives_that_swell_are_refused(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}], object))
    savemat(tmp_path / "a.mat", {"a": np.zeros((3000, 3000))}, do_compression=True)
    for name, complaint in (("a.npy", "pickled"), ("a.mat", "unpacks to more")):
        with pytest.raises(InputError, match=complaint):
            import_mission(tmp_path / name)


def test_an_import_that_was_edited_is_not_replaced(saved, tmp_path):
    file, output = saved("a.csv", "x,y\n0,0\n1,0\n"), tmp_path / "a.toml"
    for _ in range(2):
        import_mission(file, output=output)
    edited = output.read_text() + "\n[limits]\nspeed = 0.1\n"
    output.write_text(edited)
    with pytest.raises(InputError, match="work of yours"):
        import_mission(file, output=output)
    assert output.read_text() == edited
