"""Refusals of waypoints, paths and formations."""

import numpy as np
import pytest

from robodeploy import InputError, Mission, NoPlanError, Obstacle, Robot, Waypoint, certify
from robodeploy.mission.feasibility import refuse_impossible

WALL = Obstacle((0.5, 0), size=(0.05, 2.5), angle=0.3)
CUP = Obstacle(
    points=[
        (0, -0.5),
        (1, -0.5),
        (1, 0.5),
        (0, 0.5),
        (0, 0.1),
        (0.1, 0.1),
        (0.1, 0.4),
        (0.9, 0.4),
        (0.9, -0.4),
        (0.1, -0.4),
        (0.1, -0.1),
        (0, -0.1),
    ]
)
DOCK = {"at": (-0.5, 0.2), "wait": 5, "before": 6}


def pair(first=(), second=(), **settings):
    robots = [Robot((-1, 0, 0), (-1, 0), waypoints=first), Robot((-1, 0.4, 0), (-1, 0.4), waypoints=second)]
    return Mission(robots, **settings)


@pytest.mark.parametrize(
    ("mission", "error", "cause"),
    [
        (
            pair([(0, 0.7), (0.95, 0)], obstacles=[CUP]),
            InputError,
            r"waypoints\[1\] is .* inside obstacles\[0\]",
        ),
        (
            pair([{"path": [(0, 0), (1, 0)]}], obstacles=[WALL]),
            InputError,
            r"path, after its point 0, runs inside",
        ),
        (pair([{"path": [(0, 0), (2, 0)]}]), InputError, r"path\[1\] is .*outside the arena"),
        (pair([(50, 20)]), InputError, "centimetres"),
        (pair([(0.5, 0)], obstacles=[CUP]), NoPlanError, r"waypoints\[0\], .* is walled off"),
        (
            pair(formations=[{"places": [(0, 0), (1.2, 0)]}], obstacles=[WALL]),
            NoPlanError,
            r"places\[1\].*every start",
        ),
        (
            pair(formations=[{"places": [(0, 0), (0.1, 0)]}]),
            InputError,
            r"places\[0\] .*0.1 m apart.*overlap",
        ),
        (pair(formations=[{"places": [(0, 1)]}]), InputError, r"places\[0\] is .*outside the arena"),
        (pair([{"at": (1, 0), "before": 10}]), NoPlanError, "cannot be met: robot 0 needs at least 10.99 s"),
        (
            pair([{"at": (0, 0), "after": 30}, {"at": (0, 0.5), "before": 20}]),
            NoPlanError,
            r"waypoints\[1\] cannot be met",
        ),
        (pair([DOCK], [DOCK]), NoPlanError, "cannot both be met"),
        (
            pair([{"at": (0, 0), "wait": 10}], duration=20),
            NoPlanError,
            'do its tasks.*set duration = .* or "auto"',
        ),
        (pair([{"path": [(-1, 0), (0, 0), (-1, 0)], "laps": 9}], duration=80), NoPlanError, "do its tasks"),
        (
            pair(formations=[{"places": [(1, 0), (1, 0.4)], "wait": 9}], duration=30),
            NoPlanError,
            "do its tasks",
        ),
        (Mission([Robot((-1, 0, 0), (1, 0), limits={"speed": 0.05})]), NoPlanError, "needs at least 39.5"),
        (
            Mission([Robot((0, 0, 0), (0, 0, 3))], limits={"turn_rate": 0.05}),
            NoPlanError,
            "needs at least 57.9",
        ),
    ],
)
def test_an_impossible_task_is_named(mission, error, cause):
    with pytest.raises(error, match=cause):
        refuse_impossible(mission)


def test_what_can_be_done_is_let_through():
    refuse_impossible(pair([(0.5, 0)], obstacles=[CUP], distances={"obstacles": 0.1}))
    refuse_impossible(pair([DOCK], [{**DOCK, "before": 9}]))
    robots = [Robot((-1, 0, 0)), Robot((1.2, 0.5, 0))]
    refuse_impossible(Mission(robots, [WALL], formations=[{"places": [(1.2, 0), (0, 0)]}]))


def test_tasks_set_tightly_round_a_certified_plan_are_never_refused():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        speeds, within = rng.uniform(0.05, 0.12, 2), rng.choice([0.002, 0.05])
        controls = np.zeros((2, 200, 2))
        controls[:, :, 0] = speeds[:, None]
        controls[:, :, 1] = np.repeat(rng.uniform(-0.5, 0.5, (2, 4)) * rng.integers(2), 50, axis=1)
        controls[:, 60:80] = controls[:, 170:180] = 0
        starts = [(0, 0, 0), (0, 9, 0)]
        settings = {"dt": 0.1, "steps": 200, "arena": {"x": (-20, 20), "y": (-20, 20)}}
        paths = certify(Mission([Robot(each, (0, 0)) for each in starts], **settings), controls)[0][..., :2]
        angles = rng.uniform(0, 7, (2, 201)) * rng.integers(2)
        off = paths + 0.999 * within * np.stack([np.cos(angles), np.sin(angles)], axis=2)
        robots = [
            Robot(
                start,
                path[-1],
                waypoints=[Waypoint(near[60], wait=2, before=6), Waypoint(path=near[80:151], before=15)],
                limits={"speed": (0, speed), "turn_rate": 0.5},
            )
            for start, path, near, speed in zip(starts, paths, off, speeds, strict=True)
        ]
        formations = [{"places": off[::-1, 170][: rng.integers(1, 3)], "wait": 1}]
        mission = Mission(robots, formations=formations, tolerance={"position": within}, **settings)
        assert certify(mission, controls)[1].violations == (), seed
        refuse_impossible(mission)


def test_a_window_between_two_steps_is_refused():
    def mission(before):
        return Mission([Robot((0, 0, 0), waypoints=[{"at": (0.2, 0), "after": 5, "before": before}])])

    refuse_impossible(mission(5.016))
    with pytest.raises(InputError, match="holds no step"):
        refuse_impossible(mission(5.01))
