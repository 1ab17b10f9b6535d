"""The benchmark's program for CasADi is the same mission, and its results are judged fairly."""

import pytest

import robodeploy
from benchmarks.peers import STRIDE, coarsened, judge
from benchmarks.peers_guess import first_guess
from benchmarks.peers_run import PEERS, progress, run_apart
from robodeploy import Mission, Obstacle, Robot
from robodeploy.mission.problem import to_problem

pytest.importorskip("casadi")

MISSION = Mission(
    [
        Robot((-0.5, 0.0, 0.0), (0.5, 0.0, 0.0)),
        Robot((0.5, 0.02, 3.14), (-0.5, 0.02, -3.14), lane={"y": (-0.1, 0.08)}),
    ],
    [Obstacle((-0.25, -0.25), radius=0.05)],
    steps=300,
    limits={"reserve": 0},
)


def solved(mission, guess, peer):
    *_, outcome = progress(mission, guess, peer)
    assert not outcome.status
    return outcome.found


@pytest.fixture(scope="module")
def our_cost():
    return robodeploy.plan(MISSION).cost


@pytest.mark.parametrize("peer", PEERS)
def test_the_full_grid_gives_a_certified_plan_of_our_cost(peer, our_cost):
    cost, certified = judge(MISSION, solved(MISSION, first_guess(to_problem(MISSION), "roomy"), peer))
    assert certified and cost == pytest.approx(our_cost, rel=0.01)


def test_a_coarse_result_counts_only_once_it_is_solved_again_with_held_controls(our_cost):
    coarse = coarsened(MISSION)
    found = solved(coarse, first_guess(to_problem(coarse), "roomy"), "ipopt")
    inflated, certified = judge(coarse, found)
    assert certified and STRIDE * inflated > 1.03 * our_cost
    assert not judge(MISSION, found)[1]
    cost, certified = judge(MISSION, solved(MISSION, found, "ipopt"))
    assert certified and cost == pytest.approx(our_cost, rel=0.01)


def test_a_peer_in_its_own_process_reports_back_or_is_stopped():
    coarse = coarsened(MISSION)
    guess = first_guess(to_problem(coarse), "roomy")
    assert judge(coarse, run_apart(coarse, guess, "ipopt", 600).found)[1]
    stopped = run_apart(coarse, guess, "ipopt", 0)
    assert (stopped.found, stopped.status) == (None, "out of time")
