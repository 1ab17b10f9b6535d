"""MD-DDP's penalties. A step's is the agent's own, plus a part in proportion to the dual there, up to a cap.

Steps where a constraint pushes hard become stiff, and the rest stay free to move.
"""

from __future__ import annotations

from typing import NamedTuple

from ..kernels.shape import LANES, NP, NW, NX, WRAPS, across, wide_stack
from ..kernels.vectors import dot, root, smaller
from ..models import Array
from .results import CONSENSUS, CONTROLS, STATES

LAG = 0.3  # as levels rise, controls stiffen a little less than states, and so give way to them


class Penalties(NamedTuple):
    metric: Array  # (NW,), on the safe states and controls, at level one
    weight: float  # likewise on a copy of a position
    levels: Array  # (agents, blocks), each times the iteration's level
    stiffening: Array  # (NW,), penalty for each unit of dual, at level one
    cap: float  # of the added part, as a multiple of the agent's own. Zero keeps all penalties constant


def copy_weight(penalties: Penalties, level: float, dual: Array) -> float:
    """At an agent's level for the consensus."""
    extra = penalties.stiffening[0] / penalties.weight * root(dot(dual, dual))
    return level * penalties.weight * (1.0 + smaller(extra, penalties.cap))


def unstiffened(penalties: Penalties, b: int, level: float, out: Array) -> None:
    """Writes a block's own penalties, the multiple of them that a unit of dual adds, and a copy's weight."""
    for lane in range(LANES):
        own = penalties.levels[min(b * LANES + lane, len(penalties.levels) - 1)]
        lag = (level * own[CONTROLS]) ** -LAG
        for c in range(NW):
            across(out)[0, c, lane] = level * own[STATES if c < NX else CONTROLS] * penalties.metric[c]
            across(out)[1, c, lane] = penalties.stiffening[c] / penalties.metric[c] * (1.0 if c < NX else lag)
        across(out)[2, 0, lane] = level * own[CONSENSUS] * penalties.weight


def stiffen(unstiff: Array, cap: float, safe: Array, dual: Array, out: Array) -> None:
    """The position's components stiffen together, and so do the control's.

    Turning an agent that strains against its limits wastes that strain. iLQR leaves this curvature out, and
    on a long way it is many times the angles' penalty: without it here, their steps overshoot and diverge.
    """
    pushes = wide_stack(1, NW)[0]
    position, control, strain = 0.0, 0.0, 0.0
    for c in range(NW):
        pushes[c] = abs(unstiff[1, c] * dual[c])
        if c < NP:
            position += pushes[c] * pushes[c]
        elif c >= NX or not WRAPS[c]:
            strain += abs(dual[c] * safe[c])
        if c >= NX:
            control += pushes[c] * pushes[c]
    position, control = root(position), root(control)
    for c in range(NW):
        out[c] = unstiff[0, c] * (
            1.0 + smaller(position if c < NP else control if c >= NX else pushes[c], cap)
        )
    for c in range(NX):
        if WRAPS[c] and cap > 0.0:
            out[c] += strain
