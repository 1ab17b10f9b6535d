import json

import numpy as np
import pytest

import robodeploy
from robodeploy.comparison import Disturbances
from robodeploy.comparison.monte_carlo import begin_comparison, compare_policies
from robodeploy.upload import program_for
from robodeploy.worker import Worker
from tests.submit import scenes


@pytest.mark.parametrize(
    "task",
    [
        "swap",
        *(pytest.param(each, marks=pytest.mark.slow) for each in ("intersection", "bottleneck", "formation")),
    ],
)
def test_closed_loop_holds_on_the_papers_tasks_and_open_loop_does_not(planned, task):
    comparison = robodeploy.compare(planned(task), trials=30)
    assert comparison.closed.success.all()
    assert comparison.closed.start_error.max() < 0.008
    assert comparison.open.unguarded_collision.any() and not comparison.open.success.any()
    assert comparison.closed.tracking_error.mean() < comparison.paper.tracking_error.mean()
    assert comparison.warnings == ()


def test_a_seed_fixes_the_result_and_the_policies_share_their_draws(straight_plan, tmp_path):
    straight_plan.save(tmp_path / "plan.npz")
    first = robodeploy.compare(straight_plan, trials=6, seed=4)
    assert robodeploy.compare(tmp_path / "plan.npz", trials=6, seed=4).to_dict() == first.to_dict()
    assert robodeploy.compare(straight_plan, trials=6, seed=5).to_dict()["open"] != first.to_dict()["open"]
    for one, other in zip(first.open.samples, first.closed.samples, strict=True):
        assert np.array_equal(one.poses[0], other.poses[0])
        assert np.array_equal(one.times[:90], other.times[:90])


def test_run_and_compare_judge_the_same_runs(straight_plan, monkeypatch):
    monkeypatch.setattr("robodeploy.comparison.monte_carlo.TRIALS", 6)
    monkeypatch.setattr("robodeploy.comparison.monte_carlo.MOST_BATCHES", 2)
    with Worker(begin_comparison.__module__) as worker:
        in_run = begin_comparison(worker, straight_plan, 4)
        compared = robodeploy.compare(straight_plan, seed=4)
        assert in_run().to_dict() == compared.to_dict()
    assert compared.closed.trials == len(compared.closed.missed) == 12
    assert len(set(compared.closed.goal_error)) == 12


def test_sharing_the_work_with_a_second_process_changes_nothing():
    program = program_for(scenes.errand(), "closed")
    with Worker(compare_policies.__module__) as worker:
        shared = compare_policies(program, Disturbances(), 5, 0, worker)
    alone = compare_policies(program, Disturbances(), 5, 0)
    assert shared.to_dict() == alone.to_dict()
    for one, other in zip(shared.closed.samples, alone.closed.samples, strict=True):
        assert one.trial == other.trial and np.array_equal(one.poses, other.poses)


def test_a_sweep_finds_where_each_policy_breaks(straight_plan):
    comparison = robodeploy.compare(
        straight_plan, trials=10, disturbances=Disturbances(speed_gain=0.9), sweep=(2, 0)
    )
    assert [point.disturbances.scale for point in comparison.sweep] == [0, 2]
    assert all(row.success.all() for row in comparison.sweep[0].policies)
    scales = json.loads(json.dumps(comparison.to_dict(), allow_nan=False))["breaking_scales"]
    assert (scales["open"], scales["closed"]) == (2, None)


@pytest.mark.parametrize("seed", range(3))
def test_the_first_sample_is_typical_in_margin_and_in_goal_error(seed):
    comparison = compare_policies(scenes.passing(), Disturbances(), 60, seed)
    trial = comparison.open.samples[0].trial
    assert comparison.closed.samples[0].trial == trial
    for values in (comparison.open.collision_margin, comparison.open.goal_error):
        assert np.percentile(values, 35) <= values[trial] <= np.percentile(values, 65)
    assert comparison.warnings_for("closed") == ()
    assert comparison.warnings_for("open")[0].startswith("Open loop is not safe enough")


def test_an_unsafe_closed_loop_is_warned_of():
    comparison = compare_policies(scenes.to_the_wall(x=1.599), Disturbances(scale=2), 10, seed=0)
    assert "not safe enough" in comparison.warnings[0]
    assert json.loads(json.dumps(comparison.to_dict(), allow_nan=False))["closed"]["closest_approach"] is None


@pytest.mark.parametrize(
    "option",
    [{"trials": 0}, {"trials": 2.5}, {"trials": 10**9}, {"seed": -1}, {"sweep": 2}, {"disturbances": {}}],
)
def test_bad_options_are_refused_by_name(straight_plan, option):
    with pytest.raises(robodeploy.InputError, match=next(iter(option))):
        robodeploy.compare(straight_plan, **option)
