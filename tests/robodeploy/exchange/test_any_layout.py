"""Known trajectories in random layouts, units and clocks, with extra columns: never read wrongly."""

import re
from datetime import datetime, timezone
from typing import NamedTuple

import numpy as np
import pytest
import shapely
from scipy.io import savemat

from robodeploy import InputError, import_mission

LENGTHS = {"": 1, " [m]": 1, "_mm": 1000, " (cm)": 100, " (millimeters)": 1000, "_ft": 1 / 0.3048}
EXTRAS = {  # the names that each may have
    "heading": ["theta", "yaw", "heading"],
    "degrees": ["yaw", "heading (deg)"],
    "velocity": ["vx vy", "vel_x vel_y", "x_dot y_dot", "lin_x lin_y"],
    "commands": ["v omega", "speed turn_rate"],
    "height": ["z"],
    "quaternion": ["z qx qy qz qw", "z q_x q_y q_z q_w", "z att_x att_y att_z att_w"],
    "battery": ["battery"],
    "mode": ["mode", "segment"],
    "noise": ["confidence"],
}


class Robot(NamedTuple):
    points: np.ndarray  # as written, in metres
    velocity: np.ndarray  # complex
    heading: np.ndarray


class Case(NamedTuple):
    files: list
    robots: list
    duration: float | None  # if the file has a clock
    named: bool  # whether it says what its columns are


def pick(rng, choices):
    return list(choices)[rng.integers(len(choices))]


def team(rng, count, times):
    """Lines, waves, arcs and loops, each in a part of the arena of its own, at an even or an eased pace."""
    robots, share = [], times / times[-1]
    for corner in rng.permutation([-0.75 - 0.45j, -0.75 + 0.45j, 0.75 - 0.45j, 0.75 + 0.45j])[:count]:
        paces = [share, share**2 * (3 - 2 * share), np.interp(share, [0, 0.4, 0.6, 1], [0, 0.5, 0.5, 1])]
        shapes = [
            lambda s: 0.6 * s - 0.3 + 0j,
            lambda s: 0.6 * s - 0.3 + 0.08j * np.sin(6 * s),
            lambda s: 0.3 * np.exp(2j * s),
            lambda s: 0.25 * np.exp(-5.5j * s),
        ]
        pace, shape, turn = (
            pick(rng, paces),
            pick(rng, shapes),
            pick(rng, [1, 1j, -1, np.exp(6j * rng.random())]),
        )
        spots = corner + rng.uniform(-0.03, 0.03) + turn * shape(pace)
        heading = np.angle(turn * (shape(pace + 1e-6) - shape(pace)))
        robots.append(Robot(np.column_stack([spots.real, spots.imag]), np.gradient(spots, times), heading))
    return robots


def extra(rng, kind, robot, times):
    zero, half = 0 * times, robot.heading / 2
    return {
        "heading": [robot.heading],
        "degrees": [np.degrees(robot.heading)],
        "velocity": [robot.velocity.real, robot.velocity.imag],
        "commands": [abs(robot.velocity), np.gradient(np.unwrap(robot.heading), times)],
        "height": [zero + 0.05],
        "quaternion": [zero, zero, zero, np.sin(half), np.cos(half)],
        "battery": [97 - 0.1 * times],
        "mode": [times // (times[-1] / 2.5)],
        "noise": [rng.uniform(0.5, 1, len(times))],
    }[kind]


def clock(rng, times, text):
    """Columns by their names."""
    unix = 1.7e9 + 12.25 + times
    clocks = [
        {},
        {"t": times},
        {"time": times + 83.4},
        {"Time (ms)": 1000 * times},
        {"time": np.round(1000 * times)},
        {"t_us": 1e6 * times},
        *({"timestamp": np.round(unix * factor, 4)} for factor in (1, 1e3, 1e6, 1e9)),
        {"frame": np.arange(len(times)), "time": times},
    ]
    if text:
        dates = [datetime.fromtimestamp(each, timezone.utc).isoformat("T", "microseconds") for each in unix]
        clocks += [{"stamp.sec": unix // 1, "stamp.nanosec": np.round(unix % 1 * 1e9)}, {"time": dates}]
    return pick(rng, clocks)


def write(rng, path, columns, named):
    """Pairs of a name and its values."""
    delimiter, decimal = pick(rng, [",.", ";,", ";.", "\t.", "\t,", " .", "|."])
    case = pick(rng, [str, str.upper, str.title])

    def cell(value):
        return (
            value if isinstance(value, str) else f"{value:.5f}".rstrip("0").rstrip(".").replace(".", decimal)
        )

    header = [case(name).replace(" ", "_" if delimiter == " " else " ") for name, _ in columns]
    rows = [header] * named + [[*map(cell, row)] for row in zip(*(v for _, v in columns), strict=True)]
    text = pick(rng, ["\n", "\r\n"]).join(delimiter.join(row) for row in rows)
    path.write_bytes(text.encode(pick(rng, ["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return path


def case_of(seed, folder):
    rng = np.random.default_rng(seed)
    layout = pick(rng, ["wide", "wide", "stacked", "in turn", "files", "array"])
    named, count = bool(layout != "array" and rng.random() < 0.6), pick(rng, [1, 2, 2, 3, 4])
    times = np.arange(rng.integers(25, 90)) * pick(rng, [0.1, 0.25, 0.5])
    robots = team(rng, count, times)
    unit = pick(rng, LENGTHS) if named else ""
    kinds = [str(each) for each in rng.permutation(list(EXTRAS))[: pick(rng, [0, 1, 1, 2])]]
    kinds = kinds[:1] if {*kinds} in ({"heading", "degrees"}, {"height", "quaternion"}) else kinds
    names = [*(each + unit for each in pick(rng, [("x", "y"), ("pos_x", "pos_y")]))]
    names += [name for kind in kinds for name in pick(rng, EXTRAS[kind]).split(" ", 4 * (kind != "degrees"))]
    blocks, noise = [], pick(rng, [0, 0, 3e-4])
    for robot in robots:
        points = robot.points + rng.normal(0, noise, robot.points.shape)
        if rng.random() < 0.1:
            points[rng.integers(3, len(times) - 3)] = pick(rng, [0, np.nan])  # a lost frame
        blocks.append([*points.T * LENGTHS[unit], *(c for k in kinds for c in extra(rng, k, robot, times))])
    lead = list(clock(rng, times, named).items())
    if layout == "array":
        shape = [*np.array(blocks).shape, 1][: pick(rng, [3, 4])]
        stack = np.reshape(blocks, shape).transpose(rng.permutation(len(shape)))
        lead = [(name, values) for name, values in lead if name.isalpha() and name != "frame"]
        savemat(folder / "a.mat", {"log": stack, **dict(lead)})
        files = [folder / "a.mat"]
    elif layout == "files":
        tables = [lead + list(zip(names, block, strict=True)) for block in blocks]
        files = [write(rng, folder / f"{i}.csv", table, named) for i, table in enumerate(tables)]
    elif layout == "wide":
        owners = pick(rng, [[f"robot{i}_" for i in range(4)], ["ann.", "bob.", "cy.", "di."], [""] * 4])
        columns = [
            (o + n, c) for o, b in zip(owners, blocks, strict=False) for n, c in zip(names, b, strict=True)
        ]
        files = [write(rng, folder / "a.csv", lead + columns, named)]
    else:
        who = pick(rng, ["robot", "id", "path", "uav", "source", None])
        labels = pick(rng, [range(4), range(1, 5), ["red", "green", "blue", "grey"]])[:count]
        columns = [(name, np.tile(values, count)) for name, values in lead]
        if who:
            columns.insert(pick(rng, [0, len(columns)]), (who, np.repeat(labels, len(times))))
        columns += zip(names, np.hstack(blocks), strict=True)
        rows = np.arange(count * len(times)).reshape(count, -1)
        rows = (rows.T if layout == "in turn" else rows).ravel()
        files = [write(rng, folder / "a.csv", [(name, values[rows]) for name, values in columns], named)]
    return Case(files, robots, times[-1] if lead else None, named)


def fault_of(mission, case):
    """How the mission differs from the trajectories, or None."""
    if len(mission.robots) != len(case.robots):
        return f"{len(mission.robots)} robots for {len(case.robots)}"
    for truth in case.robots:
        robot = min(mission.robots, key=lambda each: np.hypot(*(each.start[:2] - truth.points[0])))
        way = np.vstack([robot.start[:2], *(w.path or w.at[:2] for w in robot.waypoints), robot.goal[:2]])
        ways = (shapely.segmentize(shapely.LineString(each), 0.02) for each in (way, truth.points))
        if np.abs(way).max() > 2 or shapely.frechet_distance(*ways) > 0.03:
            return "another way"
        if len(robot.goal) == 3 and abs(np.angle(np.exp(1j * (robot.goal[2] - truth.heading[-1])))) > 0.01:
            return "another heading"
        waits = sum(each.wait for each in robot.waypoints)
        ends = [each.times[-1] for each in robot.waypoints if each.times]
        if case.duration and (
            waits > 0.4 * case.duration or (ends and not 0.8 < ends[-1] / case.duration < 1.01)
        ):
            return "another clock"
    return None


@pytest.mark.parametrize(
    "first", [0, 100, *(pytest.param(n, marks=pytest.mark.slow) for n in range(200, 1000, 100))]
)
def test_each_is_read_rightly_or_refused(first, tmp_path):
    wrong, read = {}, {True: [], False: []}
    for seed in range(first, first + 100):
        case = case_of(seed, tmp_path)
        try:
            mission = import_mission(*case.files)
        except InputError as error:
            assert re.search("--columns|--axes|--dt", str(error)), (seed, error)
            mission = None
        read[case.named].append(mission is not None)
        if mission and (fault := fault_of(mission, case)):
            wrong[seed] = fault
    assert not wrong
    assert np.mean(read[True]) > 0.8 and np.mean(read[False]) > 0.2  # refusing all would be no answer
