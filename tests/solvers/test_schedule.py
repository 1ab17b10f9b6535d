from types import SimpleNamespace

import numpy as np
import pytest

from robodeploy.solvers.ledger import Standing
from robodeploy.solvers.limits.terms import inset
from robodeploy.solvers.results import Results
from robodeploy.solvers.schedule import Attempt
from robodeploy.solvers.settings import Settings
from robodeploy.solvers.tuning import TUNING

MARGIN = 0.01


def finish(breach_at, enough):
    """Runs the last stage on given breaches. Returns those that the judge saw, and the iterations."""
    breaches, judged = [], []
    grid = SimpleNamespace(
        count=1,
        margin=MARGIN,
        constraints=SimpleNamespace(margin=MARGIN, size=1.0),
        scales=SimpleNamespace(length=1.0),
        network=SimpleNamespace(size=1, share=lambda value: [value]),
        ease=lambda _: vars(grid).update(margin=grid.margin / 2),
    )

    def record(*_):
        breaches.append(breach_at(len(breaches)))
        return Standing(0.0, breaches[-1], 0.0)

    def submit(*_):
        judged.append(breaches[-1])
        return SimpleNamespace(accepted=breaches[-1] < enough, faults=[])

    method = SimpleNamespace(
        grid=grid,
        iterations_per_round=10,
        iterate=lambda _: Results.zeros(1),
        extrapolated=list,
        trajectories=list,
    )
    Attempt(method, Settings(), SimpleNamespace(record=record, submit=submit), TUNING.alone)._finish()
    return judged, len(breaches)


def test_the_judge_waits_while_the_breach_shrinks_towards_the_margin():
    judged, _ = finish(lambda k: 5 * MARGIN * 0.95**k, enough=MARGIN)
    assert len(judged) == 1 and 0.9 * MARGIN < judged[0] < MARGIN


def test_a_margin_that_cannot_be_kept_does_not_keep_the_judge_waiting():
    judged, iterations = finish(lambda _: 1.5 * MARGIN, enough=2 * MARGIN)
    assert len(judged) == 1 and iterations <= 21


def test_an_attempt_ends_once_no_thinner_margin_can_explain_its_breach():
    judged, iterations = finish(lambda _: 1.5 * MARGIN, enough=0.0)
    assert judged and iterations <= 7 * TUNING.alone.finish_rounds


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((1, 5), (1.2, 4.8)),
        ((-np.inf, -3), (-np.inf, -3.3)),
        ((2, np.inf), (2.2, np.inf)),
        ((-np.inf, np.inf),) * 2,
    ],
)
def test_an_interval_is_inset_by_half_its_range_or_by_its_finite_end(given, expected):
    assert inset(np.array(given, dtype=float)[:, None], 0.1)[:, 0] == pytest.approx(expected)
