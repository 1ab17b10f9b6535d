"""MD-DDP's penalties. A step's is the agent's own, plus a part in proportion to the dual there, up to a cap.

Steps where a constraint pushes hard become stiff, and the rest stay free to move.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from ...kernels.shape import BLOCK, NP, NW, NX, WRAPS, across, wide_stack
from ...kernels.vectors import dot, root, smaller
from ...models import Array
from ..results import CONSENSUS, CONTROLS, STATES

LAG = 0.3  # as levels rise, controls stiffen a little less than states, and so give way to them


class Penalties(NamedTuple):
    metric: Array  # (NW,), on the safe states and controls at level one: the paper's P and T, of (51)
    consensus: float  # likewise on a copy of a position: its M
    level: Array  # (1,), the factor on all of them
    levels: Array  # (agents, 3), and each agent's own on top of that: its a, of (52)
    stiffening: Array  # (NW,), the penalty for each unit of dual, at level one
    cap: float  # of the added part, as a multiple of the agent's own. Zero keeps all penalties constant


class BlockPenalties(NamedTuple):
    """Those of a block's members, at their levels."""

    own: Array  # (NW,), wide
    stiffening: Array  # (NW,), the multiple of them that a unit of dual adds
    consensus: Any
    cap: float


def copy_penalty(penalties: Penalties, i: int, dual: Array) -> float:
    """On one of agent i's copies."""
    extra = penalties.stiffening[0] / penalties.consensus * root(dot(dual, dual))
    level = penalties.level[0] * penalties.levels[i, CONSENSUS]
    return level * penalties.consensus * (1.0 + smaller(extra, penalties.cap))


def block_penalties(penalties: Penalties, b: int) -> BlockPenalties:
    own, stiffening, consensus = wide_stack(1, NW)[0], wide_stack(1, NW)[0], wide_stack(1, 1)[0]
    level = penalties.level[0]
    for member in range(BLOCK):
        levels = penalties.levels[min(b * BLOCK + member, len(penalties.levels) - 1)]
        lag = (level * levels[CONTROLS]) ** -LAG
        for c in range(NW):
            across(own)[c, member] = level * levels[STATES if c < NX else CONTROLS] * penalties.metric[c]
            across(stiffening)[c, member] = (
                penalties.stiffening[c] / penalties.metric[c] * (1.0 if c < NX else lag)
            )
        across(consensus)[0, member] = level * levels[CONSENSUS] * penalties.consensus
    return BlockPenalties(own, stiffening, consensus[0], penalties.cap)


def stiffen(penalties: BlockPenalties, safe: Array, dual: Array, out: Array) -> None:
    """Writes one step's penalties. The position's components stiffen together, and so do the control's.

    Turning an agent that pushes against its limits wastes that push. iLQR leaves this curvature out, and on a
    long way it is many times the angles' penalty: without it here, their steps overshoot and diverge.
    """
    pushes = wide_stack(1, NW)[0]
    position, control, curvature = 0.0, 0.0, 0.0
    for c in range(NW):
        pushes[c] = abs(penalties.stiffening[c] * dual[c])
        if c < NP:
            position += pushes[c] * pushes[c]
        elif c >= NX or not WRAPS[c]:
            curvature += abs(dual[c] * safe[c])
        if c >= NX:
            control += pushes[c] * pushes[c]
    position, control = root(position), root(control)
    for c in range(NW):
        push = position if c < NP else control if c >= NX else pushes[c]
        out[c] = penalties.own[c] * (1.0 + smaller(push, penalties.cap))
    for c in range(NX):
        if WRAPS[c] and penalties.cap > 0.0:
            out[c] += curvature
