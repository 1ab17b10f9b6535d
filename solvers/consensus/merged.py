"""MD-DDP's iterations in compiled code. `jobs` says how the threads share their steps."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..ddp.blocks import Bench, Costs, objective_of, workspace_of
from ..ddp.dynamics import error
from ..ddp.passes import NO_ROWS, improve
from ..kernels.shape import LANES, NP, NW, NX, across, wide_stack
from ..kernels.vectors import larger, root
from ..models import Array, Indices
from ..parallel.jobs import CLOSED, begin, finish, take, wait_after
from ..problem.constraints import Constraints
from .averaging import Votes, average, update_duals
from .contacts import bound_spans
from .copying import Renewal, count_copies, index_copies, list_copies, place_copies
from .projection import Own, project_block
from .results import CONSENSUS, STRAIN, Batch, Results, Totals
from .sites import Copies
from .stiffening import Penalties, stiffen, unstiffened

# An iteration's steps. Those from BOUND to INDEX choose the neighbours afresh, when CHECK finds that due.
IMPROVE, CHECK, BOUND, COUNT, PLACE, LIST, INDEX, PROJECT, AVERAGE, ASCEND, TALLY = range(STEPS := 11)
WHOLE_TEAM = (CHECK, PLACE, INDEX, TALLY)  # these are short, and one thread does them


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
    renewal: Renewal
    results: Results


class Desk(NamedTuple):
    """What one thread has to itself."""

    bench: Bench
    planes: Array  # for `project_block`
    found: Indices  # for `find_contacts`
    home: int  # the block at which it begins each step, so that the same data stays with its core


def work(team: Team, desk: Desk, batch: Batch, totals: Totals, jobs: Indices, end: int) -> None:
    """Does the steps before `end`, or fewer if the batch ends or the copies outgrow their arrays."""
    blocks, step = len(team.own.names), wait_after(jobs, -1)
    while step < CLOSED:
        n, taken = step // STEPS, 0
        for turn in range(blocks):
            b = (desk.home + turn) % blocks
            if take(jobs, b, step):
                block_step(step % STEPS, b, batch.levels[n], batch.sizes[n], desk, team)
                taken += 1
        if taken and finish(jobs, taken):
            following = step + 1
            while following < end and following % STEPS in WHOLE_TEAM:
                following = team_step(following, team, batch, totals)
            begin(jobs, following + CLOSED if end <= following < CLOSED else following)
        step = wait_after(jobs, step)


def team_step(step: int, team: Team, batch: Batch, totals: Totals) -> int:
    """Returns the step to go on with."""
    kind, following = step % STEPS, step + 1
    if kind == CHECK:
        following = following if stale(team) else step + PROJECT - CHECK
    elif kind == PLACE:
        following = following if place_copies(team.copies, team.votes) else step + CLOSED
    elif kind == INDEX:
        index_copies(team.copies, team.votes)
    elif tally(team, batch, step // STEPS, totals):
        following += CLOSED
    return following


def block_step(step: int, b: int, level: float, size: float, desk: Desk, team: Team) -> None:
    """The paper's algorithm box, for one block."""
    own, copies, votes, limits = team.own, team.copies, team.votes, team.constraints
    first, last = b * LANES, min((b + 1) * LANES, len(team.drifts))
    if step == IMPROVE:
        improve_block(b, level, desk.bench, team)
    elif step == BOUND:
        search, blocks = team.renewal.search, len(own.names)
        spans = len(search.spans.boxes) * b // blocks, len(search.spans.boxes) * (b + 1) // blocks
        bound_spans(*spans, search.paths, search.radii.at_steps, search.spans)
    elif step == COUNT:
        count_copies(first, last, copies, votes, team.renewal, desk.found)
    elif step == LIST:
        list_copies(first, last, own, copies, votes, team.renewal, desk.found)
    elif step == PROJECT:
        swollen = Constraints(*limits[:-1], size)
        project_block(b, level, desk.planes, own, copies, team.penalties, swollen, team.results)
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
    """Whether the neighbours are to be chosen afresh. The drifts then begin again."""
    most = 0.0
    for drift in team.drifts:
        most = larger(drift, most)
    for i in range(len(team.drifts) if most > team.skin else 0):
        team.drifts[i] = 0.0
    return bool(most > team.skin)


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
