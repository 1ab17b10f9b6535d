"""The straight lines between steps, and touching without a clearance."""

import numpy as np
import pytest

from robodeploy import Mission, Obstacle, Robot, certify


def drive(points, obstacles, clearance=0.0, **settings):
    """The certificate of a robot that turns on the spot, and then gets to each next point in one step."""
    moves = np.diff(np.array(points, dtype=float), axis=0)
    bearings = np.arctan2(moves[:, 1], moves[:, 0])
    controls = np.zeros((1, 2 * len(moves), 2))
    controls[0, ::2, 1], controls[0, 1::2, 0] = np.diff(bearings, prepend=0), np.hypot(*moves.T)
    mission = Mission(
        [Robot((*points[0], 0), points[-1])],
        obstacles,
        dt=1,
        steps=controls.shape[1],
        limits={"wheel_speed": 1e4},
        distances={"obstacles": clearance},
        **settings,
    )
    return certify(mission, controls)[1]


def box(x, y, width, height):
    return Obstacle((x, y), size=(width, height))


ACROSS = [(-1, 0), (1, 0)]
ELL = Obstacle(points=[(0, 0), (0.4, 0), (0.4, 0.1), (0.1, 0.1), (0.1, 0.4), (0, 0.4)])


@pytest.mark.parametrize(
    ("points", "obstacles"),
    [
        (ACROSS, [box(0, 0, 0.05, 1)]),
        (ACROSS, [box(0, 0, 1e-12, 1)]),
        ([(-1, 0), (0, 0), (1, 0)], [box(0, 0, 1e-12, 1)]),
        ([(-1, -0.01), (-1e-9, 0), (0, 0), (0, 0.3), (1e-9, 0.3), (1, 0.3)], [box(0, 0, 1e-12, 1)]),
        (ACROSS, [box(0, 0.25, 0.2, 0.5), box(0, -0.25, 0.2, 0.5)]),
        ([(-1, 0.3), (1, 0.3)], [box(0, 0.1, 0.2, 0.4), box(0, 0.4, 0.2, 0.2)]),  # a seam up to rounding
        ([(-0.5, 0.5), (0.5, -0.5)], [box(0.1, 0.1, 0.2, 0.2), box(-0.1, -0.1, 0.2, 0.2)]),
        (ACROSS, [Obstacle((0, 0.25), 0.25), Obstacle((0, -0.25), 0.25)]),
        ([(-1, 0.9), (1, 0.9)], [box(0, 0, 0.2, 1.8)]),
        ([(-1, 0.2), (1, 0.2)], [ELL]),
        ([(0, 0.2), (0.05, 0.2), (0.05, 0.3)], [ELL]),
        ([(0.05, 0.2), (0.05, 0.3)], [ELL]),
        (ACROSS, [ELL, box(0.2, -0.1, 0.1, 0.2)]),
        (ACROSS, [Obstacle((0, 0), size=(1e-12, 1), angle=0.4)]),
    ],
)
def test_passing_through_is_a_breach_without_any_clearance(points, obstacles):
    (violation,) = drive(points, obstacles).violations
    assert violation.kind == "obstacle" and violation.excess > 0 and "obstacle" in str(violation)


@pytest.mark.parametrize(
    ("points", "obstacles"),
    [
        (ACROSS, [box(0, 0.25, 0.2, 0.5)]),
        (ACROSS, [box(-0.1, 0.25, 0.2, 0.5), box(0.1, 0.25, 0.2, 0.5)]),
        (ACROSS, [box(-0.5, 0.25, 0.2, 0.5), box(0.5, -0.25, 0.2, 0.5)]),
        (ACROSS, [box(0, 0.25, 0.2, 0.5), box(0, -0.25 - 1e-8, 0.2, 0.5)]),
        ([(-1, 0), (0, 0), (-1, 0.5)], [box(0, 0, 1e-12, 1)]),
        ([(-1, 0), (0, 0.5), (1, 0)], [box(0, 0, 1e-12, 1)]),
        (ACROSS, [Obstacle((0, 0.25), 0.25), Obstacle((0.5, 0), 0)]),
        ([(0.4, 0.1), (0.1, 0.1), (0.1, 0.4), (0, 0.4), (0, 0), (1, 0)], [ELL]),
    ],
)
def test_touching_is_allowed_without_a_clearance(points, obstacles):
    assert drive(points, obstacles).violations == ()


def test_a_breach_between_steps_says_when_and_where():
    (violation,) = drive(ACROSS, [Obstacle((0.5, 0.2), 0.1)], 0.15).violations
    assert (violation.between, violation.step, violation.time) == (True, 1, pytest.approx(1.75))
    assert "0.1 m from obstacle 0 at 1.75 s (between steps 1 and 2) near (0.5, 0)" in str(violation)


def test_cars_that_pass_through_each_other_are_caught():
    robots = [Robot((-1, 0, 0, 10), (1, 0)), Robot((1, 0.01, np.pi, 10), (-1, 0.01))]
    (violation,) = certify(Mission(robots, model="car", dt=0.2, steps=1), np.zeros((2, 1, 2)))[1].violations
    assert (violation.kind, violation.value, violation.time) == (
        "separation",
        *map(pytest.approx, (0.01, 0.1)),
    )


@pytest.mark.parametrize(
    ("panels", "ok"),
    [([(1, 1)], True), ([(1, 1), (1, -1), (-1, 1)], True), ([(1, 1), (-1, -1), (1, -1), (-1, 1)], False)],
)
def test_a_drone_may_touch_panels_but_not_slip_between_four(panels, ok):
    mission = Mission(
        [Robot((-1, 0, 0, 0, 0, 0, 100, 0, 0, 0, 0, 0), (1, 0, 0))],
        [Obstacle((0, y, z), size=(0.05, 2, 2)) for y, z in panels],
        model="quadrotor",
        steps=1,
        distances={"obstacles": 0},
    )
    assert certify(mission, np.zeros((1, 1, 4)))[1].ok == ok
