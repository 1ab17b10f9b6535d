"""MD-DDP's iteration: the paper's Algorithm 2, with its line and equation numbers.

One ADMM handles both the constraints and the consensus. Each agent has a trajectory that obeys the dynamics,
a *safe* copy of it that keeps the constraints, and copies of its neighbours' positions. The duals and the
penalties draw them together. `variables` lists them all.

Line 1 is `planning.warm_start`, lines 2 and 3 are `solver.MergedDDP`, and the loop of line 4 is
`continuation.schedule`. The steps take *blocks* of a few agents, which share a vector register.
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
    # Line 5, (39): x and u take one DDP iteration, each agent alone, pulled towards their safe copies.
    workers.each_block(local_ddp, team)

    # Not in the paper: the new paths say who is near, and line 6 makes its constraints linear round them.
    workers.send_paths(team)

    # Lines 6 and 7, (42) and (43): the safe copies are projected onto the constraints, step by step.
    # Line 11's (46a) and (46b) need nothing later, so xi and lambda rise in the same pass.
    workers.each_block(project, team)

    # Lines 8 and 9, (45): z becomes the average of all copies of an agent.
    workers.send(COPIES)
    workers.each_block(global_update, team)

    # Lines 10 and 11, (46c): y rises by what each copy is off that average.
    workers.send(AVERAGES)
    workers.each_block(consensus_dual_update, team)


def global_update(first: int, last: int, team: Variables, scratch: ThreadScratch) -> None:
    update_averages(first * BLOCK, min(last * BLOCK, team.agents), team.copies)


def consensus_dual_update(first: int, last: int, team: Variables, scratch: ThreadScratch) -> None:
    begin, end = first * BLOCK, min(last * BLOCK, team.agents)
    update_duals(begin, end, team.copies)
    for i in range(begin, end):
        team.results.primal[i, CONSENSUS] = team.copies.residuals[PRIMAL, i]
        team.results.dual[i, CONSENSUS] = team.copies.residuals[DUAL, i]
