"""A certified plan keeps its limits along the lines between its steps, by our own dense sampling."""

from pathlib import Path

import numpy as np
import pytest

import robodeploy
from robodeploy import InputError, Mission, NoPlanError, Obstacle, Robot
from robodeploy.solvers.settings import SOLVERS

CASES = Path(__file__).parents[1] / "fixtures" / "cases"
SAMPLES = np.linspace(0, 1, 401)[:, None, None, None]


def breaches(plan):
    """How far the worst pair or obstacle is inside its limit, or the longest line inside a box."""
    mission, axes = plan.mission, plan.mission.dynamics.dimensions
    begins, ends = plan.states[:, :-1, :axes], plan.states[:, 1:, :axes]
    points = begins + SAMPLES * (ends - begins)  # (sample, robot, step, axis)
    worst = [-np.inf]
    for i in range(len(begins)):
        for j in range(i):
            worst.append(
                mission.distances["robots"] - np.linalg.norm(points[:, i] - points[:, j], axis=-1).min()
            )
    for obstacle in mission.obstacles:
        half = np.divide(obstacle.size or 0.0, 2)
        outside = np.linalg.norm(np.maximum(np.abs(points - obstacle.center) - half, 0), axis=-1)
        worst.append(mission.distances["obstacles"] + (obstacle.radius or 0.0) - outside.min())
        if obstacle.size:  # samples can miss a thin box, so each line is also cut at its three slabs
            with np.errstate(all="ignore"):
                cuts = np.array(
                    [(obstacle.center + side * half - begins) / (ends - begins) for side in (-1, 1)]
                )
            inside = cuts.max(axis=0).min(axis=-1).clip(0, 1) - cuts.min(axis=0).max(axis=-1).clip(0, 1)
            worst.append(np.nanmax(inside * np.linalg.norm(ends - begins, axis=-1)))
    return max(worst)


def hasty(model, seed):
    """Robots that cover several times their least distance in a step cross thin obstacles, and each other."""
    rng = np.random.default_rng([seed, len(model)])
    axes, way = (3, 25.0) if model == "quadrotor" else (2, 10.0)
    robots = []
    for i in range(rng.integers(1, 4)):
        side, across = (-1) ** i, 0.8 * (i // 2) + rng.uniform(-0.2, 0.2, 2)[: axes - 1]
        heading = [] if axes == 3 else [np.pi * (side < 0)]
        robots.append(Robot([-side * way, *across, *heading], [side * way, *across]))
    obstacles = [
        Obstacle(center, size=[10 ** rng.uniform(-3, -1), *rng.uniform(0.3, 1.2, axes - 1)])
        if rng.random() < 0.7
        else Obstacle(center, radius=rng.uniform(0.02, 0.2))
        for center in rng.uniform(-1, 1, (rng.integers(1, 4), axes)) * [0.4 * way, 0.3, 0.3][:axes]
    ]
    settings = {
        "unicycle": {"dt": rng.uniform(0.2, 0.5), "steps": 50, "limits": {"wheel_speed": 200}},
        "car": {"dt": rng.uniform(0.08, 0.15), "steps": 70},
        "quadrotor": {"dt": rng.uniform(0.02, 0.03), "steps": 220},
    }[model]
    distances = {"robots": rng.uniform(0.1, 0.3), "obstacles": rng.choice([0.0, 0.02, 0.1])}
    arena = {"x": (-way - 2, way + 2), "y": (-5, 5)}
    return Mission(robots, obstacles, model=model, arena=arena, distances=distances, **settings)


@pytest.mark.parametrize("model", ["unicycle", "car", "quadrotor"])
def test_fast_robots_long_steps_and_thin_obstacles(model):
    certified = 0
    for seed in range(8):
        try:
            plan = robodeploy.plan(hasty(model, seed), time_limit=5)
        except NoPlanError:
            continue
        assert breaches(plan) <= 1e-9, seed
        stride = np.linalg.norm(np.diff(plan.states[..., :2], axis=1), axis=-1).max()
        assert stride > plan.mission.distances["robots"], "the steps should be long enough to jump"
        certified += 1
    assert certified >= 7


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_keeps_two_fast_cars_apart(solver):
    plan = robodeploy.plan(CASES / "through-each-other-headon.toml", solver)
    assert breaches(plan) <= 0 and plan.certificate.separation < 0.4


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_drives_round_a_thin_wall(solver):
    robot, wall = Robot((-10, 0, 0), (10, 0)), Obstacle((0, 0.1), size=(0.01, 1.0))
    mission = Mission([robot], [wall], model="car", dt=0.1, steps=60, distances={"obstacles": 0})
    assert breaches(robodeploy.plan(mission, solver)) <= 0


def test_a_drone_flies_round_the_wall():
    plan = robodeploy.plan(CASES / "through-wall-drone.toml")
    assert breaches(plan) <= 0 and np.abs(plan.states[0, :, 1:3] - (0, 1)).max() > 2.2


def test_a_sealed_wall_is_refused():
    with pytest.raises(NoPlanError, match="walled off"):
        robodeploy.plan(CASES / "through-sealed-wall-car.toml")


@pytest.mark.parametrize("solver", ["md-ddp", "nd-ddp", "al-ddp"])
def test_an_exact_door_is_driven_straight(solver):
    plan = robodeploy.plan(CASES / "exact-door-straight.toml", solver)
    assert np.abs(plan.states[0, :, 1]).max() < 1e-3 and plan.statistics["attempts"] == 1


@pytest.mark.parametrize(
    ("robots", "side"),
    [
        ([Robot((-1, 0.1, 0), (1, 0.1, 1.5))], {"size": (0.4, 1.2)}),
        ([Robot((-1, 0.1, 0), (1, 0.1, 0))], {"radius": 0.6}),
        ([Robot((x, 0.1, 0), (x + 2, 0.1, 0)) for x in (-1, -1.3)], {"size": (0.05, 1.2)}),
    ],
    ids=["then a turn", "round", "in file"],
)
def test_other_exact_doors(robots, side):
    obstacles = [Obstacle((0, 0.1 + sign * 0.751), **side) for sign in (1, -1)]
    plan = robodeploy.plan(Mission(robots, obstacles, distances={"obstacles": 0.151}))
    assert breaches(plan) <= 1e-9 and plan.certificate.clearance < 0.151 + 1e-8


def test_a_link_with_less_room_than_the_margins_gets_its_plan():
    robots = [Robot((-0.5, 0, 0), (0.5, 0.3), links=[1]), Robot((-0.5, 0.2005, 0), (0.5, 0.5005))]
    assert robodeploy.plan(Mission(robots, distances={"links": 0.201})).certificate.link <= 0.201


def test_two_robots_pass_in_a_corridor_with_less_room_than_the_margins():
    robots = [Robot((-1, 0, 0), (1, 0, 0)), Robot((1, 0, 3.14), (-1, 0, 3.14))]
    plan = robodeploy.plan(Mission(robots, arena={"x": (-1.5, 1.5), "y": (-0.1005, 0.1005)}))
    assert breaches(plan) <= 0 and plan.statistics["attempts"] == 1


def test_a_mission_that_leaves_nothing_says_where_after_a_few_attempts():
    robots = [Robot((-1, 0, 0), (1, 0.5), links=[1]), Robot((-1, 0.2, 1), (0.8, 0.5))]
    with pytest.raises((NoPlanError, InputError), match="leaves no room") as refusal:
        robodeploy.plan(Mission(robots, distances={"links": 0.2}))
    assert "ran out" not in str(refusal.value)
