import dataclasses
import math

import numpy as np
import pytest

from robodeploy import Bounds, InputError, Mission, Model, Plan, Robot, certify, load_plan, register_model
from robodeploy.solvers.models import MODELS


def slide(x, u, out):
    out[0], out[1] = u[0], u[1]


def scalar_only(x, u, out):
    out[0], out[1] = math.sin(u[0]), u[1]


PUCK = Model(
    name="puck",
    states=("x", "y"),
    controls=("vx", "vy"),
    dimensions=2,
    rates=slide,
    bounds=lambda limits: Bounds((-limits["speed"],) * 2, (limits["speed"],) * 2, ("vx", "vy")),
    defaults={
        "dt": 0.1,
        "steps": 10,
        "cost": {"state": (1, 1), "control": (1, 1), "terminal": (1, 1)},
        "distances": {"robots": 0.2, "obstacles": 0.1, "links": 1},
        "limits": {"speed": 1.0},
        "tolerance": {"position": 0.01, "heading": 0.1},
    },
)


@pytest.fixture(autouse=True)
def forget():
    yield
    MODELS.pop("puck", None)


def test_a_plan_opens_only_where_its_model_is_registered(tmp_path):
    register_model(PUCK)
    mission, controls = Mission([Robot((0, 0), (0.5, 0.5))], model="puck"), np.full((1, 10, 2), 0.5)
    assert certify(mission.replace(limits={"speed": 0.4}), controls)[1].violations[0].kind == "control"
    states, certificate = certify(mission, controls)
    Plan(mission, states, controls, np.zeros((1, 10, 2, 2)), "by-hand", {}, certificate).save(
        tmp_path / "p.npz"
    )
    assert load_plan(tmp_path / "p.npz").mission == mission
    del MODELS["puck"]
    with pytest.raises(InputError, match=r"'puck'.*register_model"):
        load_plan(tmp_path / "p.npz")


@pytest.mark.parametrize("name", ["unicycle", "car", "quadrotor"])
def test_the_built_in_models_pass_the_checks(name):
    register_model(dataclasses.replace(MODELS[name], name="puck"))
    assert MODELS["puck"].states == MODELS[name].states


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"name": "car"}, "built-in"),
        ({"name": "My Puck"}, "lower-case"),
        ({"dimensions": 3}, "dimensions"),
        ({"angles": (5,)}, "angles"),
        ({"rest": (0,)}, "rest"),
        ({"defaults": {"dt": 0.1}}, "no 'steps'"),
        ({"defaults": {**PUCK.defaults, "cost": {"state": (1, 1)}}}, "state, control, terminal"),
        ({"bounds": lambda limits: limits["sped"]}, "KeyError"),
        ({"bounds": lambda limits: Bounds((0,), (1,), ("a",))}, "each of the 2 controls"),
        ({"bounds": lambda limits: Bounds((0, 0), (1, 1), ("a", "b"), np.ones((2, 2)))}, "invertible"),
        ({"rates": lambda x, u, out: u}, "all 2 entries of out"),
        ({"rates": scalar_only}, "no `math`"),
        ({"jacobians": lambda x, u, a, b: None}, r"b\[0, 0\]"),
    ],
)
def test_a_faulty_model_is_refused_with_its_fault(change, cause):
    with pytest.raises(InputError, match=cause):
        register_model(dataclasses.replace(PUCK, **change))
    assert "puck" not in MODELS
