import re
from dataclasses import replace

import numpy as np

from robodeploy.submit.packing import pack_series, unpack_series
from robodeploy.submit.program import Program
from tests.submit import scenes


def test_series_survive_packing():
    series = np.random.default_rng(0).integers(-(2**29), 2**29, (3, 4, 50))
    assert np.array_equal(unpack_series(pack_series(series), series.shape), series)


def test_a_program_survives_its_text():
    program = replace(scenes.column(), name='"""\\\n<é>', obstacles=np.array([[0, 0.5, 0.1, 0.2, 0]]))
    program.goals[0, 2] = np.nan
    text = program.to_text()
    assert re.fullmatch(r"[A-Za-z0-9+/=\n]+", text)
    back = Program.from_text(text)
    assert (back.name, back.policy, back.most_ticks) == (program.name, "closed", program.most_ticks)
    np.testing.assert_array_equal(back.goals, program.goals)
    np.testing.assert_array_equal(back.obstacles, program.obstacles)
    for before, after in ((program.approach, back.approach), (program.mission, back.mission)):
        np.testing.assert_allclose(after.states[..., :2], before.states[..., :2], atol=2e-5)
        np.testing.assert_allclose(after.gains, before.gains, atol=1.001e-3)
        assert after.fingerprint == before.fingerprint


def test_a_leg_rolls_out_as_the_certificate_does(straight_plan):
    leg = scenes.leg(straight_plan.states[:, 0], (90, 0.1, 0))
    np.testing.assert_allclose(leg.states, straight_plan.states, atol=1e-14)


def test_other_plans_have_other_fingerprints():
    legs = [scenes.leg([(x, 0, 0)], (9, speed, 0)) for x in (0, 0.001) for speed in (0.1, 0.1001)]
    assert len({leg.fingerprint for leg in legs}) == 4


def test_a_long_plan_embeds_fewer_gains_and_the_same_controls(monkeypatch):
    program = scenes.passing()
    whole = len(program.to_text())
    monkeypatch.setattr("robodeploy.submit.program.DENSE_GAINS", 100)
    back = Program.from_text(program.to_text()).mission
    assert len(program.to_text()) < whole and back.fingerprint == program.mission.fingerprint
    error = np.abs(back.gains - program.mission.gains)
    assert error[:, ::4].max() <= 1e-3 and error[:, -1].max() <= 1e-3 and error.mean() < 0.01
