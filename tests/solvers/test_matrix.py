"""Every solver on every small problem: against a direct QP where it is convex, else against each other."""

import cvxopt
import numpy as np
import pytest

import robodeploy
from robodeploy import Bounds, Mission, Model, Obstacle, Robot, Settings
from robodeploy.solvers.models import MODELS
from robodeploy.solvers.settings import SOLVERS

VARIANTS = [(name, False) for name in SOLVERS] + [("md-ddp", True), ("nd-ddp", True), ("al-ddp", True)]
every_solver = pytest.mark.parametrize(("solver", "second_order"), VARIANTS)


def glide(x, u, out):
    out[0], out[1], out[2], out[3] = x[2], x[3], u[0], u[1]


PUCK = Model(
    name="matrix-puck",
    states=("x", "y", "vx", "vy"),
    controls=("ax", "ay"),
    dimensions=2,
    rates=glide,
    bounds=lambda limits: Bounds(low=(-limits["push"],) * 2, high=(limits["push"],) * 2, names=("ax", "ay")),
    defaults={
        "dt": 0.1,
        "steps": 40,
        "cost": {"state": (10, 10, 1, 1), "control": (1, 1), "terminal": (100, 100, 10, 10)},
        "distances": {"robots": 0.0, "obstacles": 0.0, "links": 0.6},
        "limits": {"push": 1.5},
        "tolerance": {"position": 0.1, "heading": 0.1},
    },
)


@pytest.fixture(scope="module")
def convex():
    """Three linked pucks that cannot collide. A lane holds the last one back, and its link the next."""
    robodeploy.register_model(PUCK)
    robots = [
        Robot((0.0, 0.4), (2.0, 0.3), links=[1], lane={"y": (0.35, 1.0), "steps": (0, 25)}),
        Robot((0.0, 0.0), (1.8, 0.0), links=[2]),
        Robot((-0.2, -0.3), (1.6, -0.2), lane={"x": (-1.0, 0.2), "steps": (0, 18)}),
    ]
    yield Mission(robots, model=PUCK.name)
    del MODELS[PUCK.name]


def optimum(mission, inset=0.0, without=None):
    """cvxopt's cost and positions, over the controls alone, with limits moved inwards by `inset` metres.

    A link's disc, like the goal's, is a polygon of tangents, added wherever the solution leaves the disc.
    """
    count, steps, dt = len(mission.robots), mission.steps, mission.dt
    age = np.subtract.outer(np.arange(steps + 1), np.arange(steps)) - 1
    select = np.eye(count * 2 * steps).reshape(count, 2, steps, -1)
    moves, speeds = dt**2 * np.maximum(age, 0) @ select, dt * (age >= 0) @ select  # (robot, axis, step, u)
    starts, goals = mission.starts[:, :2, None], mission.goals[:, :2, None]

    weights = np.array([mission.cost["state"]] * steps + [mission.cost["terminal"]]).T
    roots = np.sqrt(weights)[..., None]
    effort = np.sqrt(mission.cost["control"])[:, None, None] * select
    terms = np.vstack(
        [each.reshape(-1, select.shape[-1]) for each in (roots[:2] * moves, roots[2:] * speeds, effort)]
    )
    offsets = np.zeros(len(terms))
    offsets[: moves[..., 0].size] = (roots[:2, :, 0] * (starts - goals)).ravel()

    push = mission.limits["push"] * (100 if without == "actuators" else 1 - inset)
    rows = [(sign * row, push) for row in np.eye(terms.shape[1]) for sign in (1, -1)]
    for i, robot in enumerate(mission.robots):
        for axis, name in enumerate("xy"):
            if name in (robot.lane or {}) and without != "lanes":
                low, high = robot.lane[name] - starts[i, axis]
                for row in moves[i, axis, 2 : robot.lane["steps"][1] + 1]:
                    rows += [(row, high - inset), (-row, -low - inset)]
    discs = [
        (moves[i, :, -1], (starts - goals)[i, :, 0], mission.tolerance["position"]) for i in range(count)
    ]
    discs += [
        (moves[i, :, k] - moves[j, :, k], (starts[i] - starts[j])[:, 0], mission.distances["links"] - inset)
        for i, robot in enumerate(mission.robots)
        for j in (robot.links if without != "links" else ())
        for k in range(steps + 1)
    ]
    for _ in range(30):
        slopes, levels = map(np.array, zip(*rows, strict=True))
        arguments = map(cvxopt.matrix, (2 * terms.T @ terms, 2 * terms.T @ offsets, slopes, levels))
        result = cvxopt.solvers.qp(*arguments, options={"show_progress": False, "reltol": 1e-8})
        assert result["status"] == "optimal"
        controls, known = np.array(result["x"]).ravel(), len(rows)
        for slope, offset, radius in discs:
            reached = slope @ controls + offset
            if np.linalg.norm(reached) > radius + 1e-6:
                normal = reached / np.linalg.norm(reached)
                rows.append((normal @ slope, radius - normal @ offset))
        if len(rows) == known:
            return ((terms @ controls + offsets) ** 2).sum(), (starts + moves @ controls).swapaxes(1, 2)
    raise AssertionError("The tangents did not close in on the discs.")


@pytest.fixture(scope="module")
def least(convex):
    return optimum(convex)[0]


@pytest.fixture(scope="module")
def inside(convex):
    """The optimum within the solvers' margin, which here is 1 % of twice the arrival tolerance."""
    return optimum(convex, inset=0.002)


@pytest.mark.parametrize("kind", ["actuators", "lanes", "links"])
def test_every_kind_of_limit_shapes_the_convex_optimum(convex, least, kind):
    assert optimum(convex, without=kind)[0] < 0.97 * least


@pytest.mark.parametrize("solver", SOLVERS)
def test_stops_near_a_direct_qps_cost_on_a_convex_problem(convex, least, inside, solver):
    plan = robodeploy.plan(convex, solver)
    assert least <= plan.cost <= 1.003 * inside[0]


@pytest.mark.parametrize(
    ("solver", "iterations"),
    [
        ("md-ddp", 1000),
        ("nd-ddp", 500),
        ("al-ddp", 300),
        ("sqp", 60),
        pytest.param("distributed-sqp", 250, marks=pytest.mark.slow),
    ],
)
def test_converges_to_the_direct_qps_solution(convex, inside, solver, iterations):
    cost, positions = inside
    plan = robodeploy.plan(convex, solver, settings=Settings(iterations=iterations))
    assert plan.cost == pytest.approx(cost, rel=3e-4)
    assert np.abs(plan.states[..., :2] - positions).max() < 0.005


CROSSING = Mission(
    [Robot((-0.5, 0.0, 0.0), (0.5, 0.0, 0.0)), Robot((0.5, 0.08, np.pi), (-0.5, 0.08, np.pi))],
    [Obstacle((0.0, -0.25), radius=0.05)],
    dt=0.1,
    steps=80,
)


@pytest.fixture(scope="module")
def crossed():
    return robodeploy.plan(CROSSING, "sqp")


@every_solver
def test_all_find_one_optimum_of_a_non_convex_problem(crossed, solver, second_order):
    plan = robodeploy.plan(CROSSING, solver, settings=Settings(second_order=second_order))
    assert plan.statistics["attempts"] == 1  # so all began from the same guess
    assert plan.certificate.separation < 0.21 and plan.certificate.clearance < 0.16  # both limits bind
    assert plan.cost == pytest.approx(crossed.cost, rel=0.005)
    assert np.abs(plan.states - crossed.states)[..., :2].max() < 0.02
