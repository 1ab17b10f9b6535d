"""MD-DDP's safe updates for a block of agents, step by step.

Most steps are near nothing: only the actuators and the states' own intervals hold there, and all lanes are
projected at once. The others go on to `sites`, one agent at a time.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.shape import LANES, NP, NU, NW, NX, across, bits, stack, wide_stack
from ..kernels.vectors import clamp, larger
from ..models import Array, Indices
from ..problem.constraints import Constraints
from ..problem.limits.actuators import drive_of, overload, saturate
from .results import CONSENSUS, CONTROLS, STATES, Results
from .sites import Copies, Spot, project_site
from .stiffening import Penalties, stiffen, unstiffened


class Own(NamedTuple):
    """The agents' own variables, in blocks: (blocks, K+1, 1, NW, LANES)."""

    names: Indices  # (blocks, LANES), their numbers in the problem
    points: Array  # from DDP: the paper's x and u
    safe: Array  # their copies, which keep the limits: x~ and u~
    duals: Array  # lambda and xi
    leeways: Array  # (blocks, K+1, LANES), how far a step can still move before a limit of its own binds
    held: NDArray[np.uint8]  # (blocks, K+1), a bit for each lane whose agent holds copies there
    gauge: Array  # (NW,), what the squares weigh in a residual


def project_block(
    b: int,
    level: float,
    planes: Array,
    own: Own,
    copies: Copies,
    penalties: Penalties,
    constraints: Constraints,
    results: Results,
) -> None:
    """Updates the safe points and their duals, and writes the offers. `planes` is scratch."""
    points, safe, duals = across(own.points[b]), across(own.safe[b]), across(own.duals[b])
    steps, live = len(points) - 1, min(LANES, len(results.cost) - b * LANES)
    drive = drive_of(constraints.actuators, own.names[b], wide_stack(2, NU), wide_stack(2, NU))
    unstiff, box, squares = wide_stack(3, NW), wide_stack(2, NX), wide_stack(2, NW)
    penalty, wanted, worst = wide_stack(1, NW)[0], wide_stack(1, NW)[0], wide_stack(1, 2)[0]
    unstiffened(penalties, b, level, unstiff)
    for side in range(2):
        worst[side] = 0.0
        for c in range(NW):
            squares[side, c] = 0.0
        for lane in range(LANES):
            for c in range(NX):
                across(box)[side, c, lane] = constraints.states[own.names[b, lane], side, c]
    for k in range(steps + 1):
        point = points[k, 0]
        stiffen(unstiff, penalties.cap, safe[k, 0], duals[k, 0], penalty)
        shift = aim(point, safe[k, 0], duals[k, 0], penalty, unstiff[2, 0], wanted)
        if k < steps:
            worst[1] = larger(overload(drive, point[NX:]), worst[1])
            saturate(drive, penalty[NX:], wanted[NX:])
        if k > 0:
            worst[0] = larger(keep_inside(box, constraints.units, point, wanted), worst[0])
            leeway = larger(across(own.leeways[b])[k], 0.0)
            near = bits(~(shift < leeway * leeway))
            for lane in range(live if near | own.held[b, k] else 0):
                if (near | own.held[b, k]) >> lane & 1:
                    i, spot = b * LANES + lane, Spot(stack(1, NX)[0], stack(1, NX)[0], stack(1, NP)[0])
                    take(lane, point, duals[k, 0], penalty, wanted, spot)
                    breach, left = project_site(
                        i,
                        own.names[b, lane],
                        k,
                        near >> lane & 1 > 0,
                        spot,
                        across(penalty)[0, lane],
                        level * penalties.levels[i, CONSENSUS],
                        planes,
                        copies,
                        penalties,
                        constraints,
                    )
                    across(worst)[0, lane] = larger(breach, across(worst)[0, lane])
                    if near >> lane & 1:
                        own.leeways[b, k, lane] = left
                    for c in range(NX):
                        across(wanted)[c, lane] = spot.wanted[c]
        ascend(point, safe[k, 0], duals[k, 0], penalty, wanted, squares)
    report(b, live, across(worst), across(squares), own.gauge, results)


def aim(point: Array, safe: Array, dual: Array, penalty: Array, weight: Any, wanted: Array) -> Any:
    """Where a point would go without constraints or neighbours. Returns its position's squared shift."""
    shift = 0.0
    for c in range(NW):
        if c < NP:  # the consensus of an agent with itself is its last safe position
            step = (dual[c] + weight * (safe[c] - point[c])) / (penalty[c] + weight)
            wanted[c], shift = point[c] + step, shift + step * step
        else:
            wanted[c] = point[c] + dual[c] / penalty[c]
    return shift


def keep_inside(box: Array, units: Array, point: Array, wanted: Array) -> Any:
    """Clamps the states other than the position. Returns DDP's breach."""
    breach = 0.0
    for c in range(NP, NX):
        wanted[c] = clamp(wanted[c], box[0, c], box[1, c])
        breach = larger(abs(point[c] - clamp(point[c], box[0, c], box[1, c])) * (1.0 / units[c]), breach)
    return breach


def take(lane: int, point: Array, dual: Array, penalty: Array, wanted: Array, spot: Spot) -> None:
    for c in range(NX):
        spot.state[c], spot.wanted[c] = across(point)[c, lane], across(wanted)[c, lane]
    for c in range(NP):
        spot.pull[c] = across(penalty)[c, lane] * spot.state[c] + across(dual)[c, lane]


def ascend(point: Array, safe: Array, dual: Array, penalty: Array, wanted: Array, squares: Array) -> None:
    """Keeps the new safe point and raises its dual. Adds its gap and its move to `squares` (2, NW)."""
    for c in range(NW):
        gap, move = point[c] - wanted[c], wanted[c] - safe[c]
        squares[0, c] += gap * gap
        squares[1, c] += move * move
        safe[c] = wanted[c]
        dual[c] += penalty[c] * gap


def report(b: int, live: int, worst: Array, squares: Array, gauge: Array, results: Results) -> None:
    for lane in range(live):
        i = b * LANES + lane
        results.breach[i], results.strain[i] = worst[0, lane], worst[1, lane]
        for block in (STATES, CONTROLS):
            results.primal[i, block], results.dual[i, block] = 0.0, 0.0
        for c in range(NW):
            results.primal[i, STATES if c < NX else CONTROLS] += gauge[c] * squares[0, c, lane]
            results.dual[i, STATES if c < NX else CONTROLS] += gauge[c] * squares[1, c, lane]
