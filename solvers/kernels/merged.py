"""MD-DDP's iterations in compiled code, for any number of threads.

An iteration is a row of *jobs*: one for each block in each of its four steps, and two for the whole team.
Threads take the next job as they come free, and spin until the step before it is done.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..models import Array, Indices
from ..results import CONSENSUS, STRAIN, Batch, Results, Totals
from .blocks import Bench, Costs, objective_of, workspace_of
from .consensus import Votes, average, update_duals
from .constraints import Constraints
from .copying import Spare, renew
from .ddp import NO_ROWS, improve
from .dynamics import error
from .projection import Own, project_block
from .shape import LANES, NP, NW, NX, across, count_up, exchange, latest, wide_stack
from .sites import Copies
from .stiffening import Penalties, stiffen, unstiffened
from .vectors import larger, root

IMPROVE, PROJECT, AVERAGE, ASCEND = range(4)
TAKEN, DONE, END = 0, 16, 32  # the counters of jobs, each in a cache line of its own
CLAIMS = 48  # and from here, for each block, the first job of the last step in which a thread took it


class Team(NamedTuple):
    dt: float
    stride: float  # the mission's steps in one of the grid's
    skin: float  # the drift after which neighbours are chosen afresh
    costs: Costs
    own: Own
    copies: Copies
    votes: Votes
    penalties: Penalties
    constraints: Constraints
    drifts: Array  # (agents,), the sum of each path's largest moves since then
    spare: Spare
    results: Results


def first_job(step: int, blocks: int) -> int:
    """The team's jobs are the check of the drift after IMPROVE, and the tally at the end."""
    return step * blocks + (step > IMPROVE)


def work(
    team: Team, bench: Bench, planes: Array, batch: Batch, totals: Totals, jobs: Indices, home: int
) -> None:
    """Does jobs until `jobs[END]`, which comes sooner if the copies are stale or the batch ends.

    In each step it takes the blocks that are left from `home` on, so their data stays with this core.
    """
    blocks = len(team.own.names)
    last, b, begun = first_job(ASCEND + 1, blocks), home, -1
    while True:
        job = count_up(jobs, TAKEN)
        n, place = job // (last + 1), job % (last + 1)
        alone = place in (blocks, last)
        step = (place - (place > blocks)) // blocks
        first = job if alone else job - place + first_job(step, blocks)
        while latest(jobs, DONE) < first and job < latest(jobs, END):
            pass
        if job >= latest(jobs, END):
            return
        if not alone:
            b, begun = b if first == begun else home, first
            while exchange(jobs, CLAIMS + b, first) == first:
                b = (b + 1) % blocks
            iterate(step, b, batch.levels[n], batch.sizes[n], bench, planes, team)
        elif stale(team) if place == blocks else tally(team, batch, n, totals):
            jobs[END] = job + 1
        count_up(jobs, DONE)


def iterate(step: int, b: int, level: float, size: float, bench: Bench, planes: Array, team: Team) -> None:
    """The paper's algorithm box, for one block."""
    own, copies, votes, limits = team.own, team.copies, team.votes, team.constraints
    first, last = b * LANES, min((b + 1) * LANES, len(team.drifts))
    if step == IMPROVE:
        improve_block(b, level, bench, team)
    elif step == PROJECT:
        swollen = Constraints(*limits[:-1], size)
        project_block(b, level, planes, own, copies, team.penalties, swollen, team.results)
    elif step == AVERAGE:
        average(
            first, last, copies.offers, votes.starts, votes.listed, copies.agreed, own.gauge, votes.sums[0]
        )
    else:
        held = copies.offers, votes.subjects, votes.agreed, copies.duals
        update_duals(first, last, votes.rows, *held, own.gauge, votes.sums[1], votes.sums[2])
        for i in range(first, last):
            team.results.primal[i, CONSENSUS], team.results.dual[i, CONSENSUS] = (
                votes.sums[1, i],
                votes.sums[0, i],
            )


def improve_block(b: int, level: float, bench: Bench, team: Team) -> None:
    """Each agent takes a DDP step alone, pulled to its safe copies, and shows its new path."""
    own, live = team.own, min(LANES, len(team.drifts) - b * LANES)
    points, safe, duals = across(own.points[b]), across(own.safe[b]), across(own.duals[b])
    objective, unstiff = objective_of(bench, team.costs, own.names[b], live, safe, duals), wide_stack(3, NW)
    before, sums = across(bench.spare[0]), wide_stack(1, 2)[0]
    unstiffened(team.penalties, b, level, unstiff)
    for k in range(len(points)):
        stiffen(unstiff, team.penalties.cap, safe[k, 0], duals[k, 0], objective.penalties[k, 0])
        for c in range(NP):
            before[k, 0, c] = points[k, 0, c]
    improve(points, team.dt, objective, NO_ROWS, workspace_of(bench))
    sums[0] = own_cost(points, objective.goals[0], objective.weights[0])
    sums[1] = spend(points, before, across(own.leeways[b]))
    for lane in range(live):
        i = b * LANES + lane
        team.results.cost[i] = team.stride * across(sums)[0, lane]
        team.drifts[i] += across(sums)[1, lane]
        for k in range(len(points)):
            for c in range(NP):
                team.copies.paths[i, k, c] = own.points[b, k, 0, c, lane]


def own_cost(points: Array, goal: Array, weights: Array) -> Any:
    cost = 0.0
    for k in range(len(points)):
        stage = 0.0
        for c in range(NW):
            miss = error(points[k, 0, c], goal[c], c) if c < NX else points[k, 0, c]
            stage += weights[1 if k == len(points) - 1 else 0, c] * miss * miss
        cost += stage
    return cost


def spend(points: Array, before: Array, leeways: Array) -> Any:
    """Takes each step's move, or that of a step beside it, off its leeway. Returns the largest."""
    earlier, last, most = 0.0, 0.0, 0.0
    for k in range(1, len(points) + 1):
        squared = 0.0
        for c in range(NP if k < len(points) else 0):
            squared += (points[k, 0, c] - before[k, 0, c]) * (points[k, 0, c] - before[k, 0, c])
        move = root(squared)
        leeways[k - 1] -= larger(larger(earlier, last), move)
        earlier, last, most = last, move, larger(move, most)
    return most


def stale(team: Team) -> bool:
    """Whether the neighbours must be chosen afresh, and that cannot be done here."""
    most = 0.0
    for drift in team.drifts:
        most = larger(drift, most)
    if most > team.skin:
        if not renew(team.own, team.copies, team.votes, team.spare):
            return True
        for i in range(len(team.drifts)):
            team.drifts[i] = 0.0
    return False


def tally(team: Team, batch: Batch, n: int, totals: Totals) -> bool:
    """Sums up iteration n, and says whether it is the batch's last."""
    results, cost, primal, dual, breach = team.results, 0.0, 0.0, 0.0, 0.0
    for i in range(len(results.cost)):
        cost += results.cost[i]
        breach = larger(larger(results.breach[i], STRAIN * results.strain[i]), breach)
        for block in range(3):
            primal += results.primal[i, block]
            dual += results.dual[i, block] * (batch.levels[n] * team.penalties.levels[i, block]) ** 2
    totals.cost[n], totals.primal[n], totals.dual[n], totals.breach[n] = cost, primal, dual, breach
    return not (batch.gates[n] < breach < batch.ceiling and cost + primal < np.inf)
