"""Walls that are sealed at any speed, and gaps that leave no room."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest

from robodeploy import Mission, NoPlanError, Obstacle, Robot, Violation, load_mission
from robodeploy.mission.feasibility import refuse_impossible, tight_spots

CASES = Path(__file__).parents[3] / "fixtures/cases"
DOOR = load_mission(CASES / "exact-door-straight.toml")
ACROSS, BACK = Robot((-1, 0, 0), (1, 0)), Robot((1, 0, 3.14), (-1, 0))


def drone(obstacles, **settings):
    return Mission([Robot((-4, 0.3, 0.2), (0, 0, 0))], obstacles, model="quadrotor", **settings)


CRATE = [Obstacle(side * axis, size=2 - 1.95 * axis) for axis in np.eye(3) for side in (-1, 1)]
PANELS = [Obstacle((-2, y, z), size=(0.05, 1.7, 1.7)) for y, z in product((-1, 1), repeat=2)]
HALL = {"y": (-2, 2), "z": (-2, 2)}


@pytest.mark.parametrize(
    "mission",
    [
        load_mission(CASES / "through-sealed-wall-car.toml"),
        Mission([ACROSS], [Obstacle((0, 0), size=(1e-9, 1.8))], distances={"obstacles": 0}),
        Mission([ACROSS], [Obstacle((0, y), size=(0.1, 1)) for y in (-0.5, 0.5)], distances={"obstacles": 0}),
        Mission([ACROSS], [Obstacle((0, 0), size=(0.01, 3), angle=0.5)], distances={"obstacles": 0}),
        drone(CRATE),
        drone(CRATE, distances={"obstacles": 0}),
        drone(PANELS, arena=HALL),
    ],
)
def test_a_sealed_wall_is_refused(mission):
    with pytest.raises(NoPlanError, match="walled off"):
        refuse_impossible(mission)


@pytest.mark.parametrize(
    "mission",
    [DOOR, drone(CRATE[:-1]), drone(PANELS), drone(PANELS, arena=HALL, distances={"obstacles": 0.21})],
)
def test_a_wall_with_a_way_through_is_not(mission):
    refuse_impossible(mission)


def laned(robot, width):
    return Robot(robot.start, robot.goal, {"y": (-width / 2, width / 2)})


@pytest.mark.parametrize(
    ("mission", "cause"),
    [
        (DOOR, "obstacles[0] and obstacles[1] leaves no room: it is 0.25 m wide"),
        (
            Mission([ACROSS], [Obstacle((0, -0.25), size=(0.1, 2))]),
            "and the edge of the arena leaves no room",
        ),
        (
            Mission([laned(ACROSS, 0.5)], [Obstacle((0, 0), 0.1)]),
            "the edge of the lane or arena leaves no room",
        ),
        (Mission([laned(ACROSS, 0.2), laned(BACK, 0.2)]), "leaves no room for robots 0 and 1 to pass"),
        (
            Mission([ACROSS, Robot((-1, 0.2, 0), (1, 0.2), links=[0])], distances={"links": 0.2}),
            "link leaves no room",
        ),
    ],
)
def test_what_leaves_no_room_is_named_with_the_widening(mission, cause):
    refuse_impossible(mission)
    spot = tight_spots(mission)[0]
    assert cause in spot and spot.endswith("by 0.01 m.")


def test_a_gap_that_nobody_needs_is_named_only_where_an_attempt_failed_in_it():
    bypassed = DOOR.replace(arena={"y": (-2, 2)})

    def breach(*position):
        return [Violation("obstacle", (0,), 9, 0.12, 0.125, 0.04, position=position)]

    assert tight_spots(bypassed) == tight_spots(bypassed, breach(0, 1.24)) == ()
    assert tight_spots(bypassed, breach(-0.1, 0.005)) == tight_spots(DOOR)
    assert tight_spots(DOOR.replace(distances={"obstacles": 0.12})) == ()


def test_a_corridor_too_narrow_to_pass_in_is_named_where_robots_met():
    corridor = Mission([ACROSS, BACK], [Obstacle((0, y), size=(4, 0.2)) for y in (-0.35, 0.35)])
    (spot,) = tight_spots(corridor, [Violation("separation", (0, 1), 9, 0.19, 0.2, 0.05, position=(0, 0.1))])
    assert "to pass each other: it is 0.5 m wide" in spot
