"""The same two trajectories, in every format and variant, give the same mission."""

import json

import numpy as np
import pytest
import shapely
import yaml
from scipy.io import savemat

import robodeploy

TIMES = np.arange(401) * 0.033
SHARE = np.interp(np.arange(401), [0, 150, 210, 400], [0, 0.4, 0.4, 1])  # a pause of 1.98 s
ARC = np.linspace(0, 2, 401)
POSES = np.round(
    [
        np.column_stack(
            [2 * SHARE - 1, 0.3 * np.sin(3 * SHARE) - 0.2, np.arctan2(0.9 * np.cos(3 * SHARE), 2)]
        ),
        np.column_stack([0.6 * np.sin(ARC) - 0.4, -0.6 * np.cos(ARC), ARC]),
    ],
    4,
)  # (robot, time, pose); they cross at about the same time
LONG = [[robot, round(t, 3), *pose] for robot in (0, 1) for t, pose in zip(TIMES, POSES[robot], strict=True)]
WIDE = np.column_stack([TIMES.round(3), *POSES])
SCHEDULE = {
    f"agent{robot}": [
        {"t": t, "x": float(x), "y": float(y), "yaw": float(-h)} for r, t, x, y, h in LONG if r == robot
    ]
    for robot in (0, 1)
}


def text(header, rows, delimiter=",", decimal="."):
    lines = [delimiter.join(str(cell).replace(".", decimal) for cell in row) for row in rows]
    return "\n".join([header] * bool(header) + lines) + "\n"


def scaled(*factors):
    return [[f"{cell * factor:.10g}" for cell, factor in zip(row, factors, strict=True)] for row in LONG]


TEXTS = {
    "long.csv": text("robot,t,x,y,theta", LONG),
    "by-time.csv": text("Time (s),Agent ID,pos_x,pos_y,Yaw", sorted([t, r, *p] for r, t, *p in LONG)),
    "backwards.csv": text("robot,t,x,y,theta", LONG[::-1]),
    "named.tsv": text("name\tt\tx\ty\theading", [["ab"[r], *rest] for r, *rest in LONG], "\t"),
    "german.csv": "sep=;\nFahrt 3;;;;\n\n"
    + text("Roboter;Zeit;X;Y;Phi;", LONG, ";", ",").replace("\n", "\r\n"),
    "quoted.csv": text("id,t,x,y,th", [[f'"{cell}"' for cell in row] for row in LONG], ",", ","),
    "units.csv": text("robot,t_ms,x [mm],y [cm],heading (deg)", scaled(1, 1000, 1000, 100, 180 / np.pi)),
    "unit-row.csv": text("robot,t,x,y,yaw\n-,ms,mm,mm,rad", scaled(1, 1000, 1000, 1000, 1)),
    "degrees.csv": text("robot,t,x,y,heading", scaled(1, 1, 1, 1, 180 / np.pi)),
    "steps.csv": text("robot,step,x,y,heading", scaled(1, 1 / 0.033, 1, 1, 1)),
    "epoch.csv": text("robot,timestamp,x,y,heading", [[r, 1.7e9 + t, *p] for r, t, *p in LONG]),
    "pandas.csv": text(",robot,t,x,y,theta,vx,vy", [[i, *row, 0, 0] for i, row in enumerate(LONG)]),
    "long-bare.txt": text("", LONG, "  "),
    "by-time-bare.csv": text("", sorted([t, r, *p] for r, t, *p in LONG), ", "),
    "wide.csv": text("t,x1,y1,theta1,x2,y2,theta2", WIDE),
    "wide-named.csv": text("time,alice.x,alice.y,alice.yaw,bob.x,bob.y,bob.yaw", WIDE),
    "wide-two-rows.csv": text(",Robot 1,,,Robot 2,,\nt,x,y,theta,x,y,theta", WIDE),
    "wide-bare.tsv": text("", WIDE, "\t", ","),
    "savetxt.txt": text("# t x0 y0 th0 x1 y1 th1", [[f"{cell:.18e}" for cell in row] for row in WIDE], " "),
    "across.txt": text("", WIDE.T, " "),
    "schedule.json": json.dumps({"schedule": SCHEDULE}, indent="\t", default=float),
    "schedule.yaml": yaml.safe_dump(json.loads(json.dumps({"cost": 1, "schedule": SCHEDULE}, default=float))),
    "pasted.json": f"```json\n// two robots\n{json.dumps({'schedule': SCHEDULE}, default=float)}\n```\n",
    "result.yaml": json.dumps({"dt": 0.033, "result": [{"states": each} for each in POSES.tolist()]}),
}
CELLS = np.empty(2, object)
CELLS[:] = [POSES[0].T, POSES[1].T]
ARRAYS = {
    "time-first.npy": POSES.transpose(1, 2, 0),
    "time-last.npy": POSES.transpose(2, 0, 1),
    "robot-first.npy": POSES.astype(np.float32),
    "table.npy": WIDE,
    "time-first.mat": {"poses": POSES.transpose(1, 2, 0), "t": TIMES},
    "time-last.mat": {"data": {"poses": POSES.transpose(2, 0, 1)}},
    "matrices.mat": {"X": POSES[..., 0], "Y": POSES[..., 1], "theta": POSES[..., 2], "dt": 0.033},
    "cells.mat": {"paths": CELLS},
}


@pytest.fixture
def reference(saved):
    return robodeploy.import_mission(saved("reference.csv", TEXTS["long.csv"]))


def test_the_mission_holds_the_trajectories(reference):
    for robot, poses in zip(reference.robots, POSES, strict=True):
        assert (robot.start, robot.goal) == (tuple(poses[0]), tuple(poses[-1]))
        points = np.vstack([each.path for each in robot.waypoints])
        times = np.hstack([each.times for each in robot.waypoints])
        rebuilt = np.column_stack([np.interp(TIMES, times, axis) for axis in points.T])
        assert len(points) < 25 and np.linalg.norm(rebuilt - poses[:, :2], axis=1).max() <= 0.02
        assert shapely.hausdorff_distance(*map(shapely.LineString, (points, poses[:, :2]))) <= 0.004
    assert [[each.wait for each in robot.waypoints] for robot in reference.robots] == [[1.98, 0], [0]]


@pytest.mark.parametrize("name", TEXTS)
def test_text(name, saved, reference):
    assert robodeploy.import_mission(saved(name, TEXTS[name])).robots == reference.robots


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(encoding, saved, reference):
    file = saved("a.csv", TEXTS["degrees.csv"].replace("heading", "heading (°)"), encoding)
    assert robodeploy.import_mission(file).robots == reference.robots


@pytest.mark.parametrize("name", ARRAYS)
def test_arrays(name, tmp_path, reference):
    (np.save if name.endswith("npy") else savemat)(tmp_path / name, ARRAYS[name])
    assert robodeploy.import_mission(tmp_path / name).robots == reference.robots


def test_a_file_of_bare_points_for_each_robot(saved, reference):
    files = [saved(f"{index}.txt", text("", poses[:, :2], " ")) for index, poses in enumerate(POSES)]
    for robot, expected in zip(robodeploy.import_mission(*files).robots, reference.robots, strict=True):
        assert robot.waypoints == expected.waypoints and robot.goal == expected.goal[:2]
        assert robot.start == pytest.approx(expected.start, abs=0.02)


def test_the_plan_stays_within_five_centimetres_of_the_trajectories(reference):
    for states, poses in zip(robodeploy.plan(reference).states, POSES, strict=True):
        ways = (shapely.segmentize(shapely.LineString(each[:, :2]), 0.005) for each in (states, poses))
        assert shapely.frechet_distance(*ways) <= 0.05
