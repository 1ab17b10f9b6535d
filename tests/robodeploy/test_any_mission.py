"""Whatever the mission, `plan` returns a plan that is safe by this file's own check, or says why not."""

import itertools
import math

import numpy as np
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import robodeploy

ROUNDING = 1e-8


def between(low, high):
    return st.floats(low, high, allow_subnormal=False)


@st.composite
def missions(draw):
    """Small missions at three scales. Many are impossible: blocked, too short, out of lane or of reach."""
    scale = draw(st.sampled_from([1.0, 0.25, 6.0]))
    model = draw(st.sampled_from(["unicycle", "unicycle", "unicycle", "car"]))
    count = draw(st.integers(1, 5))
    steps = draw(st.sampled_from([300, 150, 40, 1]))
    spots = st.tuples(st.integers(-4, 4), st.integers(-2, 2))

    def ends():
        # Distinct points of a lattice, so that lines of exact symmetry and exact contact come up often.
        cells = draw(st.lists(spots, min_size=count, max_size=count, unique=True))
        return [[0.3 * scale * x, 0.3 * scale * y, draw(between(-4, 4))] for x, y in cells]

    robots = [
        {"start": start, "goal": goal[: draw(st.integers(2, 3))]}
        for start, goal in zip(ends(), ends(), strict=True)
    ]
    if draw(st.integers(0, 3)) == 3:
        ys, slack = (robots[0]["start"][1], robots[0]["goal"][1]), scale * draw(between(-0.1, 0.3))
        robots[0]["lane"] = {"y": [min(ys) - slack, max(ys) + slack]}
        if draw(st.booleans()):
            robots[0]["lane"]["steps"] = sorted(draw(st.integers(0, steps)) for _ in range(2))
    if count > 1 and draw(st.integers(0, 3)) == 3:
        robots[-1]["links"] = [0]
    obstacles = []
    for _ in range(draw(st.integers(0, 3))):
        center = [scale * draw(between(-1.5, 1.5)), scale * draw(between(-0.9, 0.9))]
        width, height = (scale * draw(between(0.01, most)) for most in (0.3, 2.0))
        obstacles.append(
            {"center": center, **draw(st.sampled_from([{"radius": width}, {"size": [width, height]}]))}
        )
    mission = {
        "model": model,
        "steps": steps,
        "dt": draw(st.sampled_from([0.1, 0.033, 0.5] if model == "unicycle" else [0.05, 0.02])),
        "arena": {"x": [-1.5 * scale, 1.5 * scale], "y": [-0.9 * scale, 0.9 * scale]},
        "distances": {
            "robots": scale * draw(st.sampled_from([0.2, 0.29, 0.3, 0.0])),
            "obstacles": scale * draw(st.sampled_from([0.1, 0.0])),
            "links": scale * draw(between(0.5, 3.0)),
        },
        "robots": robots,
        "obstacles": obstacles,
    }
    if model == "unicycle":
        weights = st.sampled_from([100.0, 1.0, 1e4, 0.0])
        mission["limits"] = {"wheel_speed": 12.5 * scale, "reserve": draw(st.sampled_from([0.1, 0.0, 0.5]))}
        mission["cost"] = {"state": [draw(weights)] * 2 + [0], "control": [draw(weights), draw(weights)]}
    return mission


def roll_out(mission, controls):
    """The positions and headings under `controls`, which must keep the model's limits."""
    dt, limits = mission["dt"], mission["limits"]
    starts = np.array([robot["start"] for robot in mission["robots"]])
    if mission["model"] == "unicycle":
        speeds = controls[..., 0]
        wheels = (np.abs(speeds) + 0.055 * np.abs(controls[..., 1])) / 0.016
        assert wheels.max() <= limits["wheel_speed"] * (1 - limits["reserve"]) + ROUNDING
    else:
        assert (np.abs(controls) <= np.array([limits["acceleration"], limits["turn_rate"]]) + ROUNDING).all()
        speeds = dt * (controls[..., 0].cumsum(axis=1) - controls[..., 0])
        assert np.abs(speeds).max() <= limits["speed"] + ROUNDING
    headings = np.column_stack([starts[:, 2], dt * controls[..., 1]]).cumsum(axis=1)
    moves = dt * speeds * np.exp(1j * headings[:, :-1])
    return np.column_stack([starts[:, 0] + 1j * starts[:, 1], moves]).cumsum(axis=1), headings


def assert_safe(mission, plan):
    """Positions are complex numbers here."""
    tracks, headings = roll_out(mission, plan.controls)
    distances, tolerance = mission["distances"], mission["tolerance"]
    assert np.allclose(tracks, plan.states[..., 0] + 1j * plan.states[..., 1], rtol=0, atol=ROUNDING)
    assert np.isfinite(plan.gains).all()
    for a, b in itertools.combinations(tracks, 2):
        assert np.abs(a - b).min() >= distances["robots"] - ROUNDING
    for obstacle in mission.get("obstacles", ()):
        offsets, (width, height) = tracks - complex(*obstacle["center"]), obstacle.get("size", (0, 0))
        x, y = np.abs(offsets.real) - width / 2, np.abs(offsets.imag) - height / 2
        signed = np.hypot(np.maximum(x, 0), np.maximum(y, 0)) + np.minimum(np.maximum(x, y), 0)
        assert signed.min() - obstacle.get("radius", 0) >= distances["obstacles"] - ROUNDING
    for robot, track, heading in zip(mission["robots"], tracks, headings[:, -1], strict=True):
        for region in (mission["arena"], robot.get("lane", {})):
            begin, end = region.get("steps", (0, mission["steps"]))
            for axis, values in (("x", track.real[begin : end + 1]), ("y", track.imag[begin : end + 1])):
                low, high = region.get(axis, (-math.inf, math.inf))
                assert low - ROUNDING <= values.min() <= values.max() <= high + ROUNDING
        for other in robot.get("links", ()):
            assert np.abs(track - tracks[other]).max() <= distances["links"] + ROUNDING
        assert abs(track[-1] - complex(*robot["goal"][:2])) <= tolerance["position"] + ROUNDING
        if mission["model"] == "unicycle" and len(robot["goal"]) == 3:
            assert (
                abs(math.remainder(heading - robot["goal"][2], math.tau)) <= tolerance["heading"] + ROUNDING
            )


def test_any_mission_gets_a_safe_plan_or_a_clear_refusal():
    outcomes = []

    @settings(
        max_examples=60,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(missions())
    def check(described):
        try:
            mission = robodeploy.Mission.from_dict(described)
            plan = robodeploy.plan(mission, time_limit=1.0)
        except (robodeploy.InputError, robodeploy.NoPlanError) as error:
            assert "robot" in str(error).lower(), "a refusal names who is at fault"
            outcomes.append(type(error))
        else:
            assert_safe(mission.to_dict(), plan)
            outcomes.append(type(plan))

    check()
    assert outcomes.count(robodeploy.Plan) >= 10
    assert {robodeploy.InputError, robodeploy.NoPlanError} <= set(outcomes)
