import numpy as np
import pytest

from robodeploy import InputError, Mission, Obstacle, Robot, certify

LOW, HIGH = Robot((0, -0.25, 0), (0.297, -0.25, 0)), Robot((0, 0.25, 0), (0.297, 0.25, 0))


def high(**changes):
    return {"robots": [LOW, Robot(**{**vars(HIGH), **changes})]}


def test_a_good_plan_is_certified_with_its_closest_figures(straight_plan):
    mission = straight_plan.mission.replace(
        **high(links=[0]), obstacles=[Obstacle((0.1, 0.6), size=(0.1, 0.2))]
    )
    states, certificate = certify(mission, straight_plan.controls)
    assert np.allclose(states[1, :, 0], 0.0033 * np.arange(91))
    assert certificate.to_dict() == {
        "ok": True,
        "violations": [],
        "separation": 0.5,
        "clearance": pytest.approx(0.25),
        "link": 0.5,
        "position_error": pytest.approx(0, abs=1e-12),
        "heading_error": 0,
    }


@pytest.mark.parametrize(
    ("kind", "robots", "step", "tighten"),
    [
        ("separation", (0, 1), 0, lambda by: {"distances": {"robots": 0.5 + by}}),
        ("link", (0, 1), 0, lambda by: {**high(links=[0]), "distances": {"links": 0.5 - by}}),
        ("obstacle", (1,), 30, lambda by: {"obstacles": [Obstacle((0.099, 0.5), radius=0.1 + by)]}),
        ("obstacle", (1,), 90, lambda by: {"obstacles": [Obstacle((0.547 - by, 0.25), size=(0.2, 0.1))]}),
        ("arena", (0,), 0, lambda by: {"arena": {"y": (-0.25 + by, 1)}}),
        ("arena", (0,), 90, lambda by: {"arena": {"x": (-1, 0.297 - by)}}),
        ("lane", (1,), 30, lambda by: high(lane={"x": (0.099 + by, 1), "steps": (30, 60)})),
        ("lane", (1,), 60, lambda by: high(lane={"x": (0, 0.198 - by), "steps": (30, 60)})),
        ("control", (0,), 0, lambda by: {"limits": {"wheel_speed": 12.5 - 2 * by, "reserve": 0.5}}),
        ("position", (1,), 90, lambda by: high(goal=(0.297, 0.27 + by))),
        ("heading", (1,), 90, lambda by: high(goal=(0.297, 0.25, 2 * np.pi + 0.1 + by))),
    ],
)
def test_each_limit_holds_to_rounding_and_no_further(straight_plan, kind, robots, step, tighten):
    mission, controls = straight_plan.mission, straight_plan.controls
    assert certify(mission.replace(**tighten(5e-10)), controls)[1].ok
    (violation,) = certify(mission.replace(**tighten(2e-9)), controls)[1].violations
    assert (violation.kind, violation.robots, violation.step) == (kind, robots, step)
    assert f"{step * 0.033:.2f} s" in str(violation)


def test_the_wheels_limit_is_a_diamond_and_the_worst_comes_first(straight_plan):
    controls = straight_plan.controls.copy()
    controls[1, 40:42, 1] = 1.6, -1.5  # within the limits of speed and of turn rate, but not of both
    mission = straight_plan.mission.replace(distances={"robots": 0.501})
    worst, lesser = certify(mission, controls)[1].violations
    assert str(worst).startswith("robot 1 has a right wheel speed of 11.75 at 1.32 s (step 40)")
    assert str(worst).endswith("limit of 11.25")
    assert worst.excess == pytest.approx(0.5 / 11.25)
    assert lesser.kind == "separation"


def test_the_inside_of_a_box_is_caught_without_any_clearance(straight_plan):
    boxed = straight_plan.mission.replace(
        obstacles=[Obstacle((0.15, 0.25), size=(0.1, 0.02))], distances={"obstacles": 0}
    )
    assert certify(boxed, straight_plan.controls)[1].violations[0].value == pytest.approx(-0.01)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e300])
def test_numbers_that_are_not_finite_fail(straight_plan, bad):
    controls = straight_plan.controls.copy()
    controls[1, 89, 1] = bad
    (violation,) = certify(straight_plan.mission, controls)[1].violations
    assert (violation.kind, violation.robots, violation.step) == ("finite", (1,), 89)


def test_controls_of_the_wrong_shape_or_type_are_bad_input(straight_plan):
    for controls in (straight_plan.controls[:, 1:], straight_plan.controls + 0j):
        with pytest.raises(InputError, match="controls"):
            certify(straight_plan.mission, controls)


def test_a_cars_speed_is_limited_and_its_heading_checked_only_with_a_weight():
    mission = Mission([Robot((0, 0, 0), (0.9, 0, 1))], model="car", dt=0.1, steps=10)
    controls = np.tile([2.0, 0.0], (1, 10, 1))

    def kinds(**changes):
        return [violation.kind for violation in certify(mission.replace(**changes), controls)[1].violations]

    assert kinds() == []
    assert kinds(limits={"speed": 1.9}) == ["state"]
    assert kinds(limits={"acceleration": 1.9}) == ["control"]
    assert kinds(cost={"terminal": (1, 1, 1, 1)}) == ["heading"]


def test_drones_are_judged_in_three_dimensions():
    stacked = [Robot((0, 0, z), (0, 0, z)) for z in (1, 1.6)]
    mission = Mission(stacked, [Obstacle((0, 0, 0), radius=0.5)], model="quadrotor", arena={"z": (0, 1.5)})
    certificate = certify(mission, np.full((2, 250, 4), 0.468 * 9.81 / 4))[1]
    assert (certificate.separation, certificate.clearance) == pytest.approx((0.6, 0.5))
    assert [(each.kind, each.subject, each.robots) for each in certificate.violations] == [
        ("arena", "z", (1,))
    ]
