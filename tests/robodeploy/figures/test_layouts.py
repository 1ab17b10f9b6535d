"""What is drawn is checked against the numbers that it shows."""

import numpy as np
import pytest
from matplotlib.collections import LineCollection, PolyCollection

from robodeploy import Bounds, Model, NoPlanError, Obstacle, certify, compare, register_model, show
from robodeploy.solvers.models import MODELS

pytestmark = pytest.mark.filterwarnings("error")


def titles(figure):
    figure.canvas.draw()
    return [axes.get_title("left") for axes in figure.axes]


def outlines(axes):
    collections = [each for each in axes.collections if isinstance(each, PolyCollection)]
    return [path.get_extents() for each in collections for path in each.get_paths()]


def test_robots_are_drawn_to_scale_at_the_chosen_times(pair):
    (axes,) = show(pair, plot="paths", times=[0.33, 3.3]).axes
    bodies = [box for box in outlines(axes) if np.allclose(box.size, 0.11, atol=1e-3)]
    expected = pair.states[:, [10, 100], :2].swapaxes(0, 1).reshape(-1, 2)
    np.testing.assert_allclose([(box.min + box.max) / 2 for box in bodies], expected, atol=1e-3)
    assert axes.get_aspect() == 1


def test_the_charts_show_the_plan_and_its_limits(pair):
    curve, limit = show(pair, plot="distances").axes[0].lines[:2]
    np.testing.assert_allclose(curve.get_ydata(), np.hypot(*(pair.states[0] - pair.states[1]).T[:2]))
    assert (curve.get_xdata()[-1], limit.get_ydata()[0]) == pytest.approx((3.3, 0.2))
    (axes,) = show(pair, plot="actuators").axes
    wheels = [segment[0, 1] for segment in axes.collections[0].get_segments()]
    assert wheels == pytest.approx([(0.1 - 0.011) / 0.016, (0.1 + 0.011) / 0.016] * 2)
    assert sorted(line.get_ydata()[0] for line in axes.lines) == [-12.5, -11.25, 11.25, 12.5]
    assert list(show(pair, plot="residuals").axes[0].lines[0].get_ydata()) == [1.0, 0.1, 0.01]


def test_a_mission_shows_its_arena_lane_obstacles_and_links(pair):
    data = pair.mission.to_dict()
    data["robots"][0] |= {"lane": {"x": [-1.2, 0.8], "y": [-0.5, 0.1]}, "links": [1]}
    data["obstacles"] = [{"center": [0.5, 0.5], "size": [0.3, 0.1]}, {"center": [1, -0.5], "radius": 0.25}]
    (axes,) = show(pair.mission.from_dict(data)).axes
    drawn = [tuple(box.bounds) for box in outlines(axes)]
    for bounds in [
        (-1.5, -0.9, 3, 1.8),
        (-1.2, -0.5, 2, 0.6),
        (0.35, 0.45, 0.3, 0.1),
        (0.75, -0.75, 0.5, 0.5),
    ]:
        assert pytest.approx(bounds) in drawn
    lines = [
        line.tolist()
        for each in axes.collections
        if isinstance(each, LineCollection)
        for line in each.get_segments()
    ]
    assert [[-1, -0.3], [-1, 0.3]] in lines


def test_a_failed_attempt_marks_who_where_and_when(pair):
    controls = pair.controls * np.array([[[1.5, 1.0]], [[1.5, -1.0]]])
    mission = pair.mission.replace(distances={"robots": 0.4})
    states, certificate = certify(mission, controls)
    figure = show(NoPlanError("none", mission, states, certificate.violations))
    words = " ".join(" ".join(text.get_text().split()) for text in figure.texts)
    assert {each.kind for each in certificate.violations} >= {"separation", "position"}
    for violation, ring in zip(certificate.violations, figure.axes[0].lines, strict=True):
        assert str(violation) in words
        np.testing.assert_allclose(ring.get_xydata(), states[list(violation.robots), violation.step, :2])


def test_an_attempt_that_diverged_or_never_began_is_drawn(pair):
    states = pair.states.copy()
    states[0, 30:], states[1, 50:] = np.inf, 1e200
    figure = show(NoPlanError("none", pair.mission, states))
    assert len(titles(figure)) == 2
    assert figure.axes[0].get_xlim()[1] < 10
    assert show(NoPlanError("It is walled off.", pair.mission)).texts[1].get_text() == "It is walled off."


def test_a_crowd_of_cars_is_drawn_whole_but_with_few_curves(driven, tmp_path):
    plan = driven("car", [(x, y, 0, 2) for x in range(30) for y in range(30)], (1, 0.1))
    figure = show(plan, tmp_path / "cars.svg")
    assert sum(title.endswith("against the limit") for title in titles(figure)) == 3
    assert max(len(each.get_paths()) for each in figure.axes[0].collections) == 900
    assert sum(len(axes.lines) + len(axes.texts) for axes in figure.axes) < 30
    assert (tmp_path / "cars.svg").stat().st_size < 1.5e6


def test_drones_are_drawn_in_three_dimensions_with_their_gate(driven, tmp_path):
    gate = {"lane": {"y": (-1, 2), "z": (0, 3), "steps": (10, 20)}}
    obstacles = [Obstacle((3, 0, 1), radius=0.5), Obstacle((-3, 0, 1), size=(1, 1, 1))]
    plan = driven("quadrotor", [(0, 0, 1), (0, 1, 1)], (1.3,) * 4, robot=gate, obstacles=obstacles)
    for subject, times in ((plan.mission, None), (plan, [0.3])):
        axes = show(subject, tmp_path / "drones.png", times=times).axes[0]
        assert axes.name == "3d"
        assert "robots[0].lane +1, 0.2 to 0.4 s" in [text.get_text() for text in axes.texts]


def test_a_users_model_gets_its_own_actuators(driven, monkeypatch):
    def rates(x, u, out):
        out[0], out[1] = u[0], u[1]

    defaults = {
        **MODELS["car"].defaults,
        "cost": {"state": (1, 1), "control": (1, 1), "terminal": (1, 1)},
        "limits": {"most": 2.0},
    }
    bounds = Bounds(low=(-2, -np.inf), high=(2, 3), names=("$v_x^$", "_drift"))
    register_model(Model("puck", ("x", "y"), ("vx", "vy"), 2, rates, lambda limits: bounds, defaults))
    try:
        figure = show(driven("puck", [(0, 0), (0, 1)], (1, 0.5)))
    finally:
        del MODELS["puck"]
    assert {"$v_x^$ against the limit", "_drift against the limit"} < set(titles(figure))


def test_a_comparison_shows_both_policies_every_trial_and_the_sweep(planned):
    comparison = compare(planned("head-on"), trials=4, sweep=[0, 1])
    figure = show(comparison)
    charts = dict(zip(titles(figure), figure.axes, strict=True))
    assert [title[:9] for title in charts][:2] == ["Open loop", "Closed lo"]
    dots = charts["All trials, without the safety stop"].lines[0]
    np.testing.assert_allclose(dots.get_xdata(), 1000 * comparison.open.collision_margin)
    rates = charts["Success as the disturbances grow"].lines[0].get_ydata()
    assert list(rates) == [100 * point.open.success_rate for point in comparison.sweep]
    worst = charts["Tracking error of the worst robot"].lines[0].get_ydata().max()
    assert worst == pytest.approx(
        1000 * comparison.open.tracking_error[comparison.open.samples[0].trial], rel=0.1
    )
