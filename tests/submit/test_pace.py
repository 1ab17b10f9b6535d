import numpy as np

from robodeploy.submit.pace import Pace, held
from tests.submit import scenes


def limits(program, spare=np.inf):
    return Pace(program.mission.states, program.mission.controls).limits(10, spare)


def test_the_pace_drops_only_where_room_is_short():
    assert limits(scenes.to_the_wall(x=0.5)).min() > 0.999
    assert limits(scenes.passing())[:150].min() > 0.999  # side by side, at 0.2 m
    assert limits(scenes.column(gap=0.35)).min() > 0.999
    nose_to_nose = limits(scenes.nose_to_nose())
    assert nose_to_nose[0] > 0.999 and nose_to_nose[79] < 0.3


def test_in_single_file_a_hold_and_a_reaction_fit_in_the_gap():
    speed = 0.18 * limits(scenes.column(gap=0.2))[100]
    assert 0.045 < speed * (0.5 + 0.33 + 0.2) < 0.2 - 0.135


def test_slowing_keeps_within_the_time_allowed():
    assert np.isclose((1 / limits(scenes.column(), spare=50) - 1).sum(), 50)
    assert limits(scenes.column(), spare=-50).min() == 1


def test_a_held_command_drives_its_arc():
    turned = scenes.leg([(0.1, 0.2, 1.0)], (15, 0.1, -1.5)).states[0]
    np.testing.assert_allclose(
        held(turned[:1].T, np.array([[0.1], [-1.5]]))[:, -1, 0], turned[-1], atol=1.5e-3
    )
