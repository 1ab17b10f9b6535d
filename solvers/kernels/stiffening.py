"""MD-DDP's penalties. A step's is the agent's own, plus a part in proportion to the dual there, up to a cap.

Steps where a constraint pushes hard become stiff, and the rest stay free to move.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..models import Array
from ..results import CONSENSUS, CONTROLS, STATES
from .shape import NP, NW, NX, stack
from .vectors import clamp, dot

LAG = 0.3  # as levels rise, controls stiffen a little less than states, and so give way to them


class Penalties(NamedTuple):
    metric: Array  # (NW,), on the safe states and controls, at level one
    weight: float  # likewise on a copy of a position
    levels: Array  # (agents, blocks)
    stiffening: Array  # (NW,), penalty for each unit of dual, at level one
    cap: float  # of the added part, as a multiple of the agent's own
    steps: Array  # (agents, K+1, 1, NW), what the next DDP step uses


def copy_weight(penalties: Penalties, i: int, dual: Array) -> float:
    extra = penalties.stiffening[0] * np.sqrt(dot(dual, dual)) / penalties.weight
    return penalties.levels[i, CONSENSUS] * penalties.weight * (1.0 + clamp(extra, 0.0, penalties.cap))


def unstiffened(penalties: Penalties, i: int, out: Array) -> None:
    """Writes (2, NW): agent i's own penalties, and the multiple of them that a unit of dual adds."""
    for c in range(NW):
        level = penalties.levels[i, STATES if c < NX else CONTROLS]
        out[0, c] = level * penalties.metric[c]
        out[1, c] = penalties.stiffening[c] / penalties.metric[c] * (1.0 if c < NX else level**-LAG)


def stiffen(unstiff: Array, cap: float, dual: Array, out: Array) -> None:
    """The position's components stiffen together, and so do the control's."""
    squares = stack(1, NW)[0]
    position, control = 0.0, 0.0
    for c in range(NW):
        squares[c] = (unstiff[1, c] * dual[c]) ** 2
        position += squares[c] if c < NP else 0.0
        control += squares[c] if c >= NX else 0.0
    for c in range(NW):
        square = position if c < NP else control if c >= NX else squares[c]
        out[c] = unstiff[0, c] * (1.0 + (clamp(np.sqrt(square), 0.0, cap) if square > 0.0 else 0.0))
