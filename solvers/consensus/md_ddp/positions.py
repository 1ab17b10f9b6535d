"""MD-DDP's projection (42) for one agent at one step, where a neighbour or a limit of its own is near.

It is a small QP in the agent's safe position and its copies of its neighbours': the nearest ones that keep
the constraints, made linear round DDP's paths.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...kernels.shape import BLOCK, NP, NX, stack
from ...kernels.vectors import clamp, dot, larger, normalise
from ...models import Array
from ...problem.constraints import constrain, constrain_pair, slack_of
from ...problem.limits.terms import COMPLIANCE, MULTIPLIER, OFFSET, Knot, Pair, Region, add_plane, whole_space
from .stiffening import copy_penalty
from .variables import Variables

SWEEPS = 60
PRECISION = 1e-4  # of a projected position, in lengths


class SafeState(NamedTuple):
    i: int  # the agent's place in this process
    k: int
    state: Array  # (NX,), from DDP
    new: Array  # (NX,), its safe copy: at first without constraints or neighbours
    pull: Array  # (NP,), the penalty times DDP's position, plus the dual
    penalty: float
    near: bool  # whether a limit of its own may bind


def project_state(own: SafeState, team: Variables, planes: Array) -> float:
    """Moves `own.new` onto the constraints, and writes its copies' messages. Returns DDP's violation."""
    copies, starts, units = team.copies, team.contacts.starts, team.constraints.units
    original = own.i * copies.length + own.k
    itself, end = starts[original], starts[original + 1]  # its copies: of itself, and then of its neighbours
    messages, neighbours, penalty, violation = copies.messages, max(end - itself - 1, 0), own.penalty, 0.0

    # The minimum without constraints, between DDP's position and the consensus
    for row in range(itself, end):
        messages[row, NP] = copy_penalty(team.penalties, own.i, copies.duals[row])
    if neighbours:
        penalty += messages[itself, NP]
        for c in range(NP):
            consensus = messages[itself, NP] * copies.averages[original, c]
            own.new[c] = (own.pull[c] + consensus - copies.duals[itself, c]) / penalty

    # The constraints: h, and then g
    for p in range(neighbours):
        violation = larger(violation, neighbour_plane(own, team, itself, itself + 1 + p, planes[p]))
        planes[p, COMPLIANCE] = penalty / messages[itself + 1 + p, NP]
    region, violation = whole_space(planes[neighbours:]), violation / units[0]
    if own.near:
        violation = larger(violation, own_limits(own, team, region))

    project_position(own.new, region.box, planes[: neighbours + region.size[0]], PRECISION * units[0])

    # The messages. Each neighbour's copy has given way to its plane
    for c in range(NP if neighbours else 0):
        messages[itself, c] = own.new[c] + copies.duals[itself, c] / messages[itself, NP]
        for p in range(neighbours):
            messages[itself + 1 + p, c] -= planes[p, COMPLIANCE] * planes[p, MULTIPLIER] * planes[p, c]
    return violation


def neighbour_plane(own: SafeState, team: Variables, itself: int, row: int, plane: Array) -> float:
    """Writes the plane between an agent and a copy, and the message without it. Returns DDP's violation."""
    copies, members, k = team.copies, team.contacts.members, own.k
    path, other, message = team.paths[own.i], team.paths[team.places[members[row]]], copies.messages[row]
    pair = Pair(
        path, other, k, team.contacts.linked[row], members[itself] < members[row], team.constraints.size[0]
    )
    least, most = constrain_pair(team.constraints, pair, plane)
    distance = dot(plane, path[k]) - dot(plane, other[k])
    if most - distance < distance - least:  # only the nearer end of the interval is kept
        least, distance = -most, -distance
        for c in range(NP):
            plane[c] = -plane[c]
    for c in range(NP):
        message[c] = copies.averages[copies.originals[row], c]
    unconstrained = dot(plane, message) - dot(plane, copies.duals[row]) / message[NP]
    plane[OFFSET], plane[MULTIPLIER] = least + unconstrained, 0.0
    return least - distance


def own_limits(own: SafeState, team: Variables, region: Region) -> float:
    """Narrows the region, clamps all but the position to it, and notes the slack. Returns DDP's violation."""
    b, member, state, units = own.i // BLOCK, own.i % BLOCK, own.state, team.constraints.units
    knot = Knot(team.names[b, member], own.k, team.paths[own.i], state)
    constrain(team.constraints, knot, region)
    team.slacks[b, own.k, member] = slack_of(team.constraints, knot, region)
    if region.radius[0] < np.inf:  # the ball becomes the plane that touches it on this side
        normal = stack(1, NP)[0]
        for c in range(NP):
            normal[c] = region.center[c] - own.new[c]
        normalise(normal)
        add_plane(region, 0, normal, dot(normal, region.center) - region.radius[0])
    violation, low, high = 0.0, region.box[0], region.box[1]
    for p in range(region.size[0]):
        violation = larger(violation, (region.planes[p, OFFSET] - dot(region.planes[p], state)) / units[0])
    for c in range(NX):
        violation = larger(violation, abs(state[c] - clamp(state[c], low[c], high[c])) / units[c])
    for c in range(NP, NX):
        own.new[c] = clamp(own.new[c], low[c], high[c])
    return violation


def project_position(position: Array, box: Array, planes: Array, tolerance: float) -> None:
    """The nearest position inside a box and above some planes, by Hildreth's ascent on their multipliers.

    A neighbour's copy meets one active plane at most, so it is eliminated: it makes that plane compliant.
    """
    pushed = stack(1, NP)[0]  # by the box
    for c in range(NP):
        pushed[c] = 0.0
    for _ in range(SWEEPS):
        change = 0.0
        for plane in planes:
            step = plane[OFFSET] - dot(plane, position) - plane[COMPLIANCE] * plane[MULTIPLIER]
            if step <= 0.0 and plane[MULTIPLIER] == 0.0:
                continue
            step = larger(step / (1.0 + plane[COMPLIANCE]), -plane[MULTIPLIER])
            plane[MULTIPLIER] += step
            change += abs(step)
            for c in range(NP):
                position[c] += step * plane[c]
        for c in range(NP):
            free = position[c] - pushed[c]
            held = clamp(free, box[0, c], box[1, c])
            change += abs(held - position[c])
            position[c], pushed[c] = held, held - free
        if change <= tolerance:
            break
