"""MD-DDP's iteration: the paper's Algorithm 2, with its line and equation numbers.

One ADMM handles both the constraints and the consensus. Each agent has a trajectory that obeys the dynamics,
a *safe* copy of it that keeps the constraints, and copies of its neighbours' positions. The duals and the
penalties draw them together. `variables` lists them all, and `solver.MergedDDP` sets them up (lines 1 to 3).
"""

from __future__ import annotations

from ...kernels.shape import BLOCK
from ..copies import DUAL, PRIMAL, update_averages, update_duals
from ..results import CONSENSUS
from .local_ddp import local_ddp
from .projection import project
from .variables import ThreadScratch, Variables
from .workers import AVERAGES, COPIES, Workers


def iterate(team: Variables, workers: Workers) -> None:
    # Line 5, (39): x and u take a DDP step, each agent alone, pulled towards their safe copies.
    workers.each_block(local_ddp, team)

    # The constraints between agents are made linear round the new paths, which also say who is near.
    workers.send_paths(team)

    # Lines 6 and 7, (42) and (43): the safe copies are projected onto the constraints, step by step.
    # Line 11's (46a) and (46b) need nothing later, so xi and lambda rise in the same pass.
    workers.each_block(project, team)

    # Lines 8 and 9, (45): z becomes the average of all copies of an agent.
    workers.send(COPIES)
    workers.each_block(average, team)

    # Lines 10 and 11, (46c): y rises by what each copy is off that average.
    workers.send(AVERAGES)
    workers.each_block(ascend, team)


def average(first: int, last: int, team: Variables, scratch: ThreadScratch) -> None:
    update_averages(first * BLOCK, min(last * BLOCK, team.agents), team.copies)


def ascend(first: int, last: int, team: Variables, scratch: ThreadScratch) -> None:
    begin, end = first * BLOCK, min(last * BLOCK, team.agents)
    update_duals(begin, end, team.copies)
    for i in range(begin, end):
        team.results.primal[i, CONSENSUS] = team.copies.residuals[PRIMAL, i]
        team.results.dual[i, CONSENSUS] = team.copies.residuals[DUAL, i]
