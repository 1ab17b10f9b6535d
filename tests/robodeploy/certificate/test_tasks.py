"""Reading waypoints, paths and formations from poses."""

import numpy as np
import pytest

from robodeploy import Formation, Mission, Robot, Waypoint, certify
from robodeploy.certificate import read_tasks


def read(positions, waypoints, goal=None, **slacks):
    """One robot, one step a second."""
    poses = np.array([(*each, 0)[:3] for each in positions], dtype=float)
    mission = Mission([Robot(poses[0], goal, waypoints=waypoints)], dt=1)
    return read_tasks(mission, poses[None], **slacks)


def spans(reading):
    return [(item.first, item.last) for item in reading.items]


A, B, C = (0, 0), (1, 0), (1, 0.5)


def test_points_are_done_in_order_and_the_goal_is_last():
    assert spans(read([A, C, B, C, A, B, A, A], [B, C], A)) == [(2, 2), (3, 3), (6, 7)]
    reading = read([A, C, B, A], [B, C], A)
    assert [item.done for item in reading.items] == [True, False, True] and reading.arrivals == (None,)
    assert read([A, B, B, B, C], [Waypoint(B, wait=1)] * 2).arrivals == (3,)
    assert not read([A, B, B, C], [Waypoint(B, wait=1)] * 2).ok


def test_a_window_and_a_wait_must_be_met_by_one_stay():
    poses = [A, B, B, B, A, B, A, B, B, B, B]
    assert spans(read(poses, [Waypoint(B, wait=2, after=2)])) == [(7, 9)]
    assert spans(read(poses, [Waypoint(B, wait=1.5, after=8, before=8)])) == [(8, 10)]
    (item,) = read(poses, [Waypoint(B, wait=2, after=2, before=6)]).items
    assert "after 2 s and before 6 s and for the wait of 2 s" in item.fault
    assert read(poses, [Waypoint(B, wait=2, after=2, before=6)], time_slack=1).ok
    assert not read(poses, [Waypoint(B, wait=3)], times=np.arange(11) * 0.9).ok


def test_a_heading_holds_for_the_whole_wait():
    poses = [A, (*B, 1), (*B, 1.2), (*B, 1 + 2 * np.pi), (*B, 0.95)]
    assert spans(read(poses, [Waypoint((*B, 1), wait=1)])) == [(3, 4)]
    assert not read(poses, [Waypoint((*B, 1), wait=2)]).ok


def test_a_long_wait_is_found_far_into_a_run():
    poses = [A] * 200 + [B] * 300 + [A] * 10 + [B] * 700
    assert spans(read(poses, [Waypoint(B, wait=600)])) == [(510, 1110)]


def test_laps_are_counted_and_not_cut_short_or_driven_backwards():
    lap = [A, B, C]
    loop = Waypoint(path=[*lap, A], laps=3)
    assert spans(read([C, *lap * 3, A], [loop])) == [(1, 10)]
    assert not read([*lap * 2, A, A, A], [loop]).ok
    assert spans(read([*lap * 2, A, C, *lap * 3, A], [loop])) == [(8, 17)]
    assert spans(read([*lap * 5, A, A], [Waypoint(path=[*lap, A], laps=3, wait=1)])) == [(6, 16)]
    assert not read([A, C, B] * 4, [loop]).ok
    assert not read([*lap, A, (0, 0.5), *lap * 2, A], [loop]).ok
    assert "strays from it after [1.0, 0.0]" in read([A, B, A], [loop]).items[0].fault
    assert read([A, B, (0, 0.5), A, B], [Waypoint(path=[A, B], laps=2)]).ok  # the way back is free


def test_a_path_is_followed_between_steps_too():
    assert not read([A, C], [Waypoint(path=[A, B, C])]).ok
    assert read([(-1, 0), (1.5, 0)], [Waypoint(path=[A, B])]).ok
    assert not read([A, (0.6, 0), (0.55, 0), B], [Waypoint(path=[A, B])]).ok
    assert read([A, (0.6, 0), (0.57, 0), B], [Waypoint(path=[A, B])]).ok


def test_a_path_may_be_tried_again_and_waits_at_its_end():
    path = Waypoint(path=[A, B], wait=2)
    assert spans(read([A, B, C, B, B, B, A, B, B, B], [path])) == [(6, 9)]
    assert not read([A, B, C, B, B, B], [path]).ok
    assert spans(read([A, B, B, B], [Waypoint(path=[A, B], after=3)])) == [(0, 3)]
    assert not read([A, A, B], [Waypoint(path=[A, B], before=1)]).ok


def finely(points, parts):
    steps = np.linspace(0, len(points) - 1, parts * (len(points) - 1) + 1)
    return np.transpose([np.interp(steps, np.arange(len(points)), axis) for axis in points.T])


def earliest_end(robot, path, within, parts=40):
    """By a walk through a fine grid of times and marker places."""
    free = np.linalg.norm(finely(robot, parts)[:, None] - finely(path, parts), axis=2) <= within
    reached, places = np.zeros(free.shape[1], dtype=bool), np.arange(free.shape[1])
    for tick, row in enumerate(free):
        seeds = row & (reached | np.append(True, reached[:-1]))
        last_seed, last_gap = (np.maximum.accumulate(np.where(each, places, -1)) for each in (seeds, ~row))
        reached = last_seed > last_gap
        if reached[-1]:
            return tick / parts
    return np.inf


def test_the_marker_agrees_with_a_fine_grid_on_tangled_paths():
    verdicts = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        path, robot = rng.uniform(0, 1, (4, 2)), rng.uniform(0, 1, (9, 2))
        (item,) = read(robot, [Waypoint(path=path, within=0.33)]).items
        end = item.last if item.done else np.inf
        assert earliest_end(robot, path, 0.35) - 0.05 <= end <= np.ceil(earliest_end(robot, path, 0.31)), seed
        verdicts.append(item.done)
    assert 10 < sum(verdicts) < 50


def team(tracks, formations, waypoints=()):
    poses = np.pad(np.array(tracks, dtype=float), ((0, 0), (0, 0), (0, 1)))
    robots = [Robot(each[0], waypoints=waypoints if i == 0 else ()) for i, each in enumerate(poses)]
    return read_tasks(Mission(robots, formations=formations, dt=1), poses)


def test_a_formation_takes_any_robots_or_the_given_ones():
    tracks = [[C, B, B, A, A], [A, A, A, B, B]]
    (item,) = team(tracks, [Formation([A, B], wait=1)]).items
    assert (item.robots, item.first, item.last) == ((1, 0), 1, 2)
    assert spans(team(tracks, [Formation([A, B], wait=1, assign=False)])) == [(3, 4)]
    assert "not held" in team(tracks, [Formation([A, B], wait=2, assign=False)]).items[0].fault


def test_formations_follow_every_tour_and_each_other():
    tracks = [[A, C, A, C], [B, B, B, B]]
    assert spans(team(tracks, [Formation([A, B])], [C])) == [(1, 1), (2, 2)]
    assert team(tracks, [Formation([C, B]), Formation([A, B])]).arrivals == (2, 2)
    assert not team(tracks, [Formation([A, B]), Formation([C, B])] * 3).ok


def test_one_robot_holds_one_place_and_the_rest_stand_clear():
    wide = [Formation([A, (0.3, 0)], within=0.25)]
    assert not team([[(0.15, 0)], [C]], wide).ok
    assert team([[(0.16, 0)], [(0.54, 0)]], wide).items[0].robots == (0, 1)
    assert not team([[(-0.02, 0)], [(0.19, 0)]], [Formation([A])]).ok
    assert team([[(-0.02, 0)], [(0.2, 0)]], [Formation([A])]).ok


def test_a_large_formation_finds_its_robots():
    places = np.indices((15, 15)).reshape(2, -1).T
    order = np.random.default_rng(0).permutation(len(places))
    tracks = np.stack([places[order] + 0.4, places[order]], axis=1)
    assert team(tracks, [Formation(places)]).items[0].robots == tuple(np.argsort(order))


def test_the_certificate_takes_any_steps_of_an_open_duration_and_names_what_is_not_done():
    def judged(steps, **waypoint):
        mission = Mission([Robot((0, 0, 0), waypoints=[Waypoint((0.3, 0), **waypoint)])], dt=0.1)
        return certify(mission, np.tile([0.1, 0], (1, steps, 1)))[1]

    assert judged(40).ok and judged(40).arrivals == (2.8,)
    (violation,) = judged(20).violations
    assert (violation.kind, violation.value) == ("point", pytest.approx(0.1))
    assert str(violation).startswith(
        "robots[0].waypoints[0] is not done: the robot comes no nearer than 0.1 m"
    )
    assert judged(40, wait=0.4).ok and judged(40, wait=0.41).violations[0].excess > 0


@pytest.mark.parametrize(
    ("team", "own", "control", "cause"),
    [
        ({"speed": (0, 0.15)}, None, (-2e-9, 0), "robot 0 has a speed of -2e-09"),
        ({"speed": (0, 0.15)}, {"speed": 0.05}, (0.06, 0), "robot 1 has a speed of 0.06"),
        ({"speed": 0.05}, {"turn_rate": 1}, (0, -1.1), "robot 1 has a turn rate of -1.1"),
        ({"speed": 0.05}, {"speed": 0.1}, (0.06, 0), "robot 0 has a speed of 0.06"),
    ],
)
def test_speeds_and_turn_rates_hold_for_the_team_and_for_one_robot(team, own, control, cause):
    robots = [Robot((0, 0, 0), A), Robot((*B, 0), B, limits=own)]
    mission = Mission(robots, limits=team, steps=1)
    assert certify(mission, np.tile([-5e-10, 0], (2, 1, 1)))[1].ok
    (violation,) = certify(mission, np.tile(control, (2, 1, 1)))[1].violations
    assert str(violation).startswith(cause)
