"""All the kinds of limit together, as one set of constraints round the present trajectories.

MD-DDP projects onto them step by step. The other solvers take them as `Rows`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, get_type_hints

import numpy as np

from ..kernels.shape import NP, NX, stack
from ..kernels.vectors import clamp, dot, larger, normalise, root, smaller
from ..models import Array
from .limits import Actuators, AllLimits
from .limits.passing import half_steps, overhang, sweep_radius
from .limits.terms import MULTIPLIER, OFFSET, OPPOSED, Knot, Pair, Region, Tightening

EASED = 0.25  # of the room in a narrow gap, the most that a margin takes: at a half its mouth would be shut
KINDS = {name: kind for name, kind in get_type_hints(AllLimits).items() if kind is not Actuators}


class Constraints(NamedTuple):
    """A problem's limits on one time grid."""

    actuators: Actuators
    kinds: tuple[Any, ...]  # the record of each of KINDS
    states: Array  # (M, 2, n), the intervals on single states once more, for the steps near nothing else
    slots: int  # that the kinds reserved
    margin: float  # on distances; the other limits come tightened
    shares: Array  # (K+1,), of that margin, at each step
    units: Array  # (w,), a large change of each state and control
    size: Array  # (1,), the share of their full size to which the agents have been inflated

    @classmethod
    def of(cls, limits: AllLimits, tightening: Tightening, shares: Array, units: Array) -> Constraints:
        kinds = {name: getattr(limits, name).on(tightening) for name in KINDS}
        records = limits.actuators.on(tightening), tuple(kinds.values()), kinds["states"].boxes
        return cls(*records, tightening.slots, tightening.margin, shares, units, np.ones(1))


def _having(method: str) -> tuple[tuple[int, Callable[..., None]], ...]:
    """The number of each kind that has a method, with that method."""
    return tuple((k, getattr(kind, method)) for k, kind in enumerate(KINDS.values()) if hasattr(kind, method))


SINGLE, PAIRED = _having("constrain"), _having("constrain_pair")


def margin_at(constraints: Constraints, k: int) -> float:
    return constraints.margin * constraints.shares[k]


def constrain(constraints: Constraints, knot: Knot, region: Region) -> None:
    """Narrows the whole space to where one agent may be at one step, with the margin."""
    for kind, own in SINGLE:
        own(constraints.kinds[kind], knot, region)
    add_margin(region, knot.state, margin_at(constraints, knot.k))


def add_margin(region: Region, position: Array, margin: float) -> None:
    """Where two limits face each other with little room between them, each takes only a share of it."""
    planes, box, insets = region.planes, region.box, stack(2, NP)
    for c in range(NP):
        insets[0, c] = insets[1, c] = clamp(0.5 * (box[1, c] - box[0, c]), 0.0, margin)
    for p in range(region.size[0]):
        slack, kept = dot(planes[p], position) - planes[p, OFFSET], margin
        if EASED * slack < margin:
            for q in range(region.size[0]):
                if dot(planes[p], planes[q]) < OPPOSED:
                    kept = smaller(kept, EASED * (slack + dot(planes[q], position) - planes[q, OFFSET]))
            for c in range(NP):
                for side in range(2):
                    inward = 1.0 - 2.0 * side
                    if inward * planes[p, c] < OPPOSED:
                        share = larger(0.0, EASED * (slack + inward * (position[c] - box[side, c])))
                        kept, insets[side, c] = smaller(kept, share), smaller(insets[side, c], share)
        planes[p, MULTIPLIER] = larger(kept, 0.0)  # held here until all planes have been compared
    for p in range(region.size[0]):
        planes[p, OFFSET], planes[p, MULTIPLIER] = planes[p, OFFSET] + planes[p, MULTIPLIER], 0.0
    for c in range(NP):
        box[0, c], box[1, c] = box[0, c] + insets[0, c], box[1, c] - insets[1, c]


def slack_of(constraints: Constraints, knot: Knot, region: Region) -> float:
    """How far the path round a step can move before any limit binds there, other than the states' own."""
    position, offset, halves = knot.state, stack(1, NP)[0], stack(2, NP)
    least = region.horizon[0] - constraints.margin - sweep_radius(knot.path, knot.k)
    half_steps(knot.path, knot.k, halves)
    for p in range(region.size[0]):
        behind = overhang(halves, region.planes[p]) * (2.0 if knot.k == 1 else 1.0)
        least = smaller(least, dot(region.planes[p], position) - region.planes[p, OFFSET] - behind)
    for c in range(NP):
        least = smaller(least, smaller(position[c] - region.box[0, c], region.box[1, c] - position[c]))
        offset[c] = position[c] - region.center[c] if region.radius[0] < np.inf else 0.0
    own = constraints.states[knot.agent]
    for c in range(NP, NX):
        if region.box[0, c] > own[0, c] or region.box[1, c] < own[1, c]:
            return 0.0
    return smaller(least, region.radius[0] - root(dot(offset, offset)))


def constrain_pair(constraints: Constraints, pair: Pair, normal: Array) -> tuple[float, float]:
    """Writes a normal, and returns the interval of `normal . (p - p_other)`, with the margin."""
    interval = stack(1, 2)[0]
    interval[0], interval[1] = -np.inf, np.inf
    for c in range(NP):
        normal[c] = pair.path[pair.k, c] - pair.other[pair.k, c]
    for kind, own in PAIRED:
        own(constraints.kinds[kind], pair, normal, interval)
    normalise(normal)
    margin = clamp(0.5 * (interval[1] - interval[0]), 0.0, margin_at(constraints, pair.k))
    return interval[0] + margin, interval[1] - margin
