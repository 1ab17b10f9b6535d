"""MD-DDP's step 2: the safe controls (43) and states (42), and the ascent of their duals, (46a) and (46b).

Most steps are near nothing. Only the actuators and the states' own intervals hold there, and a whole block is
projected at once. The other steps go on to `positions`, one agent at a time.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from ...kernels.shape import BLOCK, NP, NU, NW, NX, across, bits, stack, wide_stack
from ...kernels.vectors import clamp, larger
from ...models import Array
from ...problem.limits.actuators import block_actuators, overload, saturate
from ..results import CONTROLS, STATES
from .positions import SafeState, project_state
from .stiffening import block_penalties, stiffen
from .variables import ThreadScratch, Variables

OVERLOAD = 0.5  # what a violation of the actuators' limits counts, since tracking mends it


class BlockStep(NamedTuple):
    """One block at one step. The arrays are (NW,), wide."""

    b: int
    k: int
    point: Array
    safe: Array
    dual: Array
    penalty: Array
    new: Array  # the safe point that is being worked out


class BlockSums(NamedTuple):
    """What a block has to report, wide."""

    worst: Array  # (2,), DDP's violation in its STATES and in its CONTROLS
    gaps: Array  # (NW,), the squares of the primal residual
    moves: Array  # and of the dual one


def project(first: int, last: int, team: Variables, scratch: ThreadScratch) -> None:
    """For some blocks. It also writes the copies' messages."""
    for b in range(first, last):
        points, safe, duals = across(team.points[b]), across(team.safe[b]), across(team.duals[b])
        limits = block_actuators(
            team.constraints.actuators, team.names[b], wide_stack(2, NU), wide_stack(2, NU)
        )
        penalties, intervals, sums = block_penalties(team.penalties, b), state_intervals(team, b), no_sums()
        for k in range(len(points)):
            step = BlockStep(
                b, k, points[k, 0], safe[k, 0], duals[k, 0], wide_stack(1, NW)[0], wide_stack(1, NW)[0]
            )
            stiffen(penalties, step.safe, step.dual, step.penalty)
            shift = minimise_unconstrained(step, penalties.consensus)
            if k < len(points) - 1:  # (43)
                sums.worst[CONTROLS] = larger(overload(limits, step.point[NX:]), sums.worst[CONTROLS])
                saturate(limits, step.penalty[NX:], step.new[NX:])
            if k > 0:  # (42)
                clamp_states(step, intervals, team.constraints.units, sums)
                project_near_members(step, shift, team, scratch, sums)
            ascend_duals(step, sums)
        report(team, b, sums)


def minimise_unconstrained(step: BlockStep, consensus: Any) -> Any:
    """Where the safe point would go without constraints or neighbours. Returns the squared shift."""
    point, shift = step.point, 0.0
    for c in range(NW):
        if c < NP:  # the consensus of an agent with itself alone is its last safe position
            move = (step.dual[c] + consensus * (step.safe[c] - point[c])) / (step.penalty[c] + consensus)
            step.new[c], shift = point[c] + move, shift + move * move
        else:
            step.new[c] = point[c] + step.dual[c] / step.penalty[c]
    return shift


def clamp_states(step: BlockStep, intervals: Array, units: Array, sums: BlockSums) -> None:
    """Those other than the position."""
    for c in range(NP, NX):
        step.new[c] = clamp(step.new[c], intervals[0, c], intervals[1, c])
        outside = abs(step.point[c] - clamp(step.point[c], intervals[0, c], intervals[1, c]))
        sums.worst[STATES] = larger(outside * (1.0 / units[c]), sums.worst[STATES])


def project_near_members(
    step: BlockStep, shift: Any, team: Variables, scratch: ThreadScratch, sums: BlockSums
) -> None:
    """Those that hold copies here, or whose `shift` may take them to a limit of their own."""
    b, k, worst = step.b, step.k, across(sums.worst)[STATES]
    slack = larger(across(team.slacks[b])[k], 0.0)
    near = bits(~(shift < slack * slack))
    chosen = near | team.held[b, k]
    for member in range(min(BLOCK, team.agents - b * BLOCK) if chosen else 0):
        if chosen >> member & 1:
            state, new, pull = stack(1, NX)[0], stack(1, NX)[0], stack(1, NP)[0]
            penalty = across(step.penalty)[0, member]
            for c in range(NX):
                state[c], new[c] = across(step.point)[c, member], across(step.new)[c, member]
            for c in range(NP):
                pull[c] = penalty * state[c] + across(step.dual)[c, member]
            own = SafeState(b * BLOCK + member, k, state, new, pull, penalty, near >> member & 1 > 0)
            worst[member] = larger(project_state(own, team, scratch.planes), worst[member])
            for c in range(NX):
                across(step.new)[c, member] = new[c]


def ascend_duals(step: BlockStep, sums: BlockSums) -> None:
    """Keeps the new safe point, and raises its dual: (46a) and (46b)."""
    for c in range(NW):
        gap, move = step.point[c] - step.new[c], step.new[c] - step.safe[c]
        sums.gaps[c] += gap * gap
        sums.moves[c] += move * move
        step.safe[c] = step.new[c]
        step.dual[c] += step.penalty[c] * gap


def state_intervals(team: Variables, b: int) -> Array:
    intervals = wide_stack(2, NX)
    for side in range(2):
        for member in range(BLOCK):
            for c in range(NX):
                across(intervals)[side, c, member] = team.constraints.states[team.names[b, member], side, c]
    return intervals


def no_sums() -> BlockSums:
    sums = BlockSums(wide_stack(1, 2)[0], wide_stack(1, NW)[0], wide_stack(1, NW)[0])
    sums.worst[STATES] = sums.worst[CONTROLS] = 0.0
    for c in range(NW):
        sums.gaps[c] = sums.moves[c] = 0.0
    return sums


def report(team: Variables, b: int, sums: BlockSums) -> None:
    results, weights, worst = team.results, team.copies.weights, across(sums.worst)
    for member in range(min(BLOCK, team.agents - b * BLOCK)):
        i = b * BLOCK + member
        results.violation[i] = larger(worst[STATES, member], OVERLOAD * worst[CONTROLS, member])
        for part in (STATES, CONTROLS):
            results.primal[i, part], results.dual[i, part] = 0.0, 0.0
        for c in range(NW):
            results.primal[i, STATES if c < NX else CONTROLS] += weights[c] * across(sums.gaps)[c, member]
            results.dual[i, STATES if c < NX else CONTROLS] += weights[c] * across(sums.moves)[c, member]
