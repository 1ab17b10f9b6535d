from types import SimpleNamespace

import numpy as np
import pytest

import robodeploy
from robodeploy.solvers.consensus.md_ddp import MergedDDP
from robodeploy.solvers.consensus.results import Results
from robodeploy.solvers.continuation.monitor import Monitor, Standing
from robodeploy.solvers.continuation.schedule import Continuation
from robodeploy.solvers.problem.limits.terms import inset
from robodeploy.solvers.settings import Settings
from robodeploy.solvers.tuning import TUNING

MARGIN = 0.01


def finish(breach_at, enough):
    """Runs the last stage on given breaches. Returns those that the judge saw, and the iterations."""
    breaches, judged = [], []

    def ease(steps):
        assert max(steps) <= grid.steps
        grid.margin /= 2

    grid = SimpleNamespace(
        count=1,
        margin=MARGIN,
        constraints=SimpleNamespace(margin=MARGIN, size=1.0),
        scales=SimpleNamespace(length=1.0),
        network=SimpleNamespace(size=1, share=lambda value: [value]),
        steps=100,
        ease=ease,
    )

    def record(*_):
        breaches.append(breach_at(len(breaches)))
        return Standing(0.0, breaches[-1], 0.0)

    def submit(*_):
        judged.append(breaches[-1])
        return SimpleNamespace(accepted=breaches[-1] < enough, faults=[((0, 1), 500)])  # of a longer horizon

    method = SimpleNamespace(
        grid=grid,
        iterations_per_round=10,
        iterate=lambda _: Results.zeros(1),
        extrapolated=list,
        trajectories=list,
    )
    Continuation(
        method, Settings(), SimpleNamespace(record=record, submit=submit, allowed=lambda _: 1), TUNING.alone
    )._finish()
    return judged, len(breaches)


def test_the_judge_waits_while_the_breach_shrinks_towards_the_margin():
    judged, _ = finish(lambda k: 5 * MARGIN * 0.95**k, enough=MARGIN)
    assert len(judged) == 1 and 0.9 * MARGIN < judged[0] < MARGIN


def test_a_margin_that_cannot_be_kept_does_not_keep_the_judge_waiting():
    judged, iterations = finish(lambda _: 1.5 * MARGIN, enough=2 * MARGIN)
    assert len(judged) == 1 and iterations <= 21


@pytest.mark.parametrize("margins", [1.5, 50])
def test_an_attempt_ends_once_no_thinner_margin_can_explain_its_breach(margins):
    judged, iterations = finish(lambda _: margins * MARGIN, enough=0.0)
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


def test_an_allowance_ends_whole_rounds_where_it_ends_single_iterations(monkeypatch):
    """Ranks take single iterations."""
    record, seen = Monitor.record, []

    def limited(monitor, *arguments):
        monitor.allowance = 10_000.0
        return record(monitor, *arguments)

    monkeypatch.setattr(Monitor, "record", limited)
    for run in (MergedDDP.run, None):
        monkeypatch.setattr(MergedDDP, "run", run)
        seen.append([])
        with pytest.raises(robodeploy.NoPlanError):
            robodeploy.plan("swap", callback=seen[-1].append)
    assert len(seen[0]) == len(seen[1]) and len(seen[0]) % 10
