import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from robodeploy.builtin_missions.crowds import crowd

import robodeploy
from benchmarks.families import corridors
from robodeploy import InputError, Mission, NoPlanError, Robot, Settings, planning
from robodeploy.solvers.consensus.md_ddp import MergedDDP
from robodeploy.solvers.models import MODELS
from robodeploy.solvers.planning import attempts, least_cost
from robodeploy.solvers.planning.guesses import Guesses

ROOT = Path(__file__).parents[2]
FILES = sorted(path.stem for path in (ROOT / "missions").glob("*.toml"))
PROTOTYPE = {"swap": 378_334, "intersection": 114_080, "bottleneck": 637_877, "formation": 904_007}


@pytest.mark.parametrize(
    "name", [pytest.param(each, marks=[pytest.mark.slow] * (each == "eight")) for each in FILES]
)
def test_md_ddp_certifies_every_testbed_mission(name, planned):
    plan = planned(name)
    assert robodeploy.certify(plan.mission, plan.controls)[1].ok


@pytest.mark.parametrize("name", PROTOTYPE)
def test_the_four_tasks_cost_no_more_than_a_nearly_feasible_prototypes(name):
    mission = robodeploy.load_mission(name).replace(limits={"reserve": 0})
    assert robodeploy.plan(mission).cost <= 1.05 * PROTOTYPE[name]


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name in ("eight", "letters", "doorway", "convoy")))
        for name in FILES
    ],
)
def test_nd_ddp_certifies_them_too(name, planned):
    mission = robodeploy.load_mission(name)
    plan = robodeploy.plan(mission.replace(dt=0.1) if mission.has_tasks else mission, "nd-ddp")
    assert plan.certificate.ok and (name not in PROTOTYPE or plan.cost <= 1.05 * planned(name).cost)


@pytest.mark.parametrize(
    "name",
    [
        "car-intersection-16",
        "car-swap-24",
        "car-bottleneck-40",
        "car-formation-64",
        "drone-gate-12",
        "drone-formation-64",
    ],
)
def test_the_papers_cars_and_drones_are_certified_and_would_collide_alone(name, planned):
    plan = planned(name)
    mission = plan.mission
    alone = mission.replace(
        robots=[Robot(robot.start, robot.goal, robot.lane) for robot in mission.robots],
        distances={"robots": 0},
    )
    controls = robodeploy.plan(alone).controls
    assert "separation" in {
        violation.kind for violation in robodeploy.certify(mission, controls)[1].violations
    }


@pytest.mark.parametrize("name", ["head-on", "car-intersection-16", "drone-gate-12"])
def test_the_gains_bring_a_displaced_robot_back(name, planned):
    plan = planned(name)
    model, axes = plan.mission.dynamics, plan.mission.dynamics.dimensions
    state, rate = plan.states[:, 0].copy(), np.zeros(plan.states[:, 0].T.shape)
    state[:, :axes] += 0.02
    for k in range(plan.mission.steps):
        control = plan.controls[:, k] + np.einsum("icr,ir->ic", plan.gains[:, k], state - plan.states[:, k])
        model.rates(state.T, control.T, rate)
        state += plan.mission.dt * rate.T
    assert np.abs(state - plan.states[:, -1])[:, :axes].max() < 0.004


def test_starts_and_goals_may_lie_exactly_on_the_limits():
    spots = [(0.2 * column, 0.9 - 0.2 * row) for row in range(4) for column in range(4)]
    plan = robodeploy.plan(Mission([Robot((x - 1.5, y, 0), (x + 0.9, y, 0)) for x, y in spots]))
    assert plan.certificate.separation == pytest.approx(0.2, abs=1e-9)


@pytest.mark.parametrize("solver", ["md-ddp", "nd-ddp"])
def test_the_papers_settings_run_as_given_and_report_each_iteration(solver):
    seen, settings = [], Settings(penalties=(2, 8, 8), neighbours=2, iterations=3, momentum=0.2)
    with pytest.raises(NoPlanError, match=r"robots 0 and 1 are .* m apart at .* s") as caught:
        robodeploy.plan("head-on", solver, settings=settings, callback=seen.append)
    assert [(each.number, each.steps) for each in seen] == [(1, 900), (2, 900), (3, 900)]
    assert "Leave out --iterations" in str(caught.value)
    assert caught.value.states.shape == (2, 901, 3)


def test_a_plan_keeps_its_history():
    seen = []
    plan = robodeploy.plan("head-on", callback=seen.append)
    history = plan.statistics["history"]
    assert history["primal"] == [each.primal for each in seen] and len(seen) == plan.statistics["iterations"]
    assert history["cost"][-1] == pytest.approx(plan.cost, rel=0.01)
    assert history["primal"][-1] < history["primal"][0] / 10


def test_the_time_limit_ends_a_search_and_names_the_cure():
    with pytest.raises(NoPlanError, match="raise --time-limit"):
        robodeploy.plan("doorway", time_limit=1e-6)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"solver": "ipopt"}, "one of md-ddp"),
        ({"seed": -1}, "seed is -1"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"callback": 3}, "callback"),
        ({"settings": {"momentum": 0.2}}, "robodeploy.Settings"),
        ({"settings": Settings(momentum=1.0)}, "momentum"),
        ({"settings": Settings(adaptation="often")}, "decentralised"),
        ({"settings": Settings(penalties=(1, 0, 1))}, "penalties"),
        ({"settings": Settings(iterations=0)}, "iterations"),
        ({"solver": "sqp", "settings": Settings(momentum=0.5)}, "sqp does not use it"),
        ({"solver": "distributed-sqp", "settings": Settings(second_order=True)}, "does not use it"),
    ],
)
def test_bad_options_are_named(options, named):
    with pytest.raises(InputError, match=named):
        robodeploy.plan("head-on", **options)


def test_a_centralised_solver_refuses_a_team_that_would_not_fit_in_memory():
    with pytest.raises(InputError, match="Use md-ddp"):
        robodeploy.plan("car-formation-1024", "al-ddp")


def test_the_example_plans_with_a_model_from_outside(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    try:
        plan = runpy.run_path(str(ROOT / "examples" / "boat.py"), run_name="__main__")["plan"]
        assert robodeploy.load_plan("boats.npz").cost == pytest.approx(plan.cost)
    finally:
        MODELS.pop("boat", None)


def test_dynamics_that_cannot_be_compiled_are_bad_input(monkeypatch):
    robodeploy.load_mission("head-on")  # so that the built-in models are listed before one is added

    def rates(x, u, out):
        out[:] = np.array([np.clip(np.cbrt(u[0]), -1, 1), u[0], u[1]])

    monkeypatch.setitem(
        MODELS, "arrays", replace(MODELS["unicycle"], name="arrays", rates=rates, jacobians=None)
    )
    with pytest.raises(InputError, match="'arrays' cannot be compiled"):
        robodeploy.plan(Mission([Robot((0, 0, 0), (0.1, 0.1))], model="arrays"))


@pytest.mark.slow
def test_a_guess_full_of_pivots_survives_the_coarse_grid():
    assert robodeploy.plan(Mission.from_dict(corridors(1069)), time_limit=600).certificate.ok


def test_ways_of_two_hundred_robot_lengths_need_no_search():
    plan = robodeploy.plan(Mission.from_dict(crowd(16, area=64.0)))
    assert plan.statistics["attempts"] == 1 and not plan.statistics["searched"]
    ways = np.linalg.norm((plan.mission.goals - plan.mission.starts)[:, :2], axis=1)
    alone = (100 * ways**3 / (3 * 0.18 * 0.1)).sum()  # the running cost of straight lines at top speed
    assert alone < plan.cost < 1.03 * alone


def test_a_dense_open_crowd_needs_no_search():
    plan = robodeploy.plan(Mission.from_dict(crowd(96, area=0.13)))
    assert not plan.statistics["searched"] and plan.certificate.separation < 0.21


def test_a_guess_that_can_be_driven_is_the_plan_where_the_solver_gets_no_time(monkeypatch, caplog):
    monkeypatch.setattr(least_cost, "LARGE", 0)
    monkeypatch.setattr(attempts, "IMPROVING_EFFORT", 0.0)
    content = crowd(140, area=0.5) | {"obstacles": [{"center": [0, 20], "radius": 0.1}]}
    plan = robodeploy.plan(Mission.from_dict(content | {"steps": 2 * content["steps"]}))
    assert not plan.statistics["optimised"] and "the search's own" in caplog.text
    assert robodeploy.certify(plan.mission, plan.controls)[1].ok and not plan.controls[:, -10:].any()


def test_a_failed_attempt_hands_back_its_closest_round_and_not_its_last(monkeypatch):
    run = MergedDDP.run_batch

    def diverging(method, batch):
        if batch.levels[0] > 1:
            method.team.duals[...] = 1e12
        return run(method, batch)

    monkeypatch.setattr(MergedDDP, "run_batch", diverging)
    monkeypatch.setattr(Guesses, "of", lambda *_, **__: iter(()))
    with pytest.raises(NoPlanError) as caught:
        robodeploy.plan("swap")
    assert np.abs(caught.value.states[:, -1, :2] - caught.value.mission.goals[:, :2]).max() < 0.1


def test_of_the_plans_from_several_guesses_the_cheapest_stays(monkeypatch):
    mission = Mission.from_dict(corridors(2))
    best = robodeploy.plan(mission)
    monkeypatch.setattr(least_cost, "RIVALS", 1)
    assert best.cost < 0.95 * robodeploy.plan(mission).cost


def test_a_winning_rival_is_certified_once(monkeypatch):
    passed = []

    def certify(mission, controls):
        states, certificate = robodeploy.certify(mission, controls)
        if certificate.ok:
            passed.append(controls.tobytes())
        return states, certificate

    monkeypatch.setattr(planning, "certify", certify)
    plan = robodeploy.plan("doorway")
    assert len(passed) > 1 and passed.count(plan.controls.tobytes()) == 1
