"""All the kinds of limit together, as one set of constraints round the present trajectories.

MD-DDP projects onto them step by step. The other solvers take them as `Rows`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, get_type_hints

import numpy as np

from ..limits import Actuators, Limits
from ..limits.terms import LEVEL, Pair, Room, Site, Tightening
from ..models import Array
from .shape import NP, NX, stack
from .vectors import clamp

KINDS = {name: kind for name, kind in get_type_hints(Limits).items() if kind is not Actuators}


class Constraints(NamedTuple):
    """A problem's limits on one time grid."""

    actuators: Actuators
    kinds: tuple[Any, ...]  # the record of each of KINDS
    slots: int  # that they reserved
    margin: float  # on distances; the other limits come tightened
    ramp: float  # steps over which that margin sets in, since a start may lie on a limit
    size: float  # the share of their full size to which the agents have swollen
    units: Array  # (w,), a large change of each state and control

    @classmethod
    def of(
        cls, limits: Limits, tightening: Tightening, margin: float, ramp: float, units: Array
    ) -> Constraints:
        kinds = tuple(getattr(limits, name).on(tightening) for name in KINDS)
        return cls(limits.actuators.on(tightening), kinds, tightening.slots, margin, ramp, 1.0, units)


def _in_turn(method: str) -> Callable[..., None]:
    """One function that calls a method of each kind that has it. The compiler inlines the chain."""

    def nothing(kinds: Any, arguments: Any) -> None:
        pass

    def extended(earlier: Callable[..., None], own: Callable[..., None], index: int) -> Callable[..., None]:
        def chain(kinds: Any, arguments: Any) -> None:
            earlier(kinds, arguments)
            own(kinds[index], *arguments)

        return chain

    chain: Callable[..., None] = nothing
    for index, kind in enumerate(KINDS.values()):
        if hasattr(kind, method):
            chain = extended(chain, getattr(kind, method), index)
    return chain


_confine, _couple = _in_turn("confine"), _in_turn("couple")


def margin_at(constraints: Constraints, k: int) -> float:
    return constraints.margin * (k / constraints.ramp if k < constraints.ramp else 1.0)


def confine(constraints: Constraints, site: Site, room: Room) -> None:
    """Fills in where one agent may be at one step, with the margin."""
    for c in range(NX):
        room.box[0, c], room.box[1, c] = -np.inf, np.inf
    room.radius[0], room.filled[0] = np.inf, 0
    _confine(constraints.kinds, (site, room))
    margin = margin_at(constraints, site.k)
    for c in range(NP):
        inset = clamp(0.5 * (room.box[1, c] - room.box[0, c]), 0.0, margin)
        room.box[0, c], room.box[1, c] = room.box[0, c] + inset, room.box[1, c] - inset
    for p in range(room.filled[0]):
        room.planes[p, LEVEL] += margin


def couple(constraints: Constraints, pair: Pair, normal: Array) -> tuple[float, float]:
    """Writes a normal, and returns the interval of `normal . (p - p_other)`, with the margin."""
    interval = stack(1, 2)[0]
    interval[0], interval[1] = -np.inf, np.inf
    _couple(constraints.kinds, (pair, normal, interval))
    margin = margin_at(constraints, pair.k)
    return interval[0] + margin, interval[1] - margin
