"""MD-DDP's safe updates: each agent projects its own point and its neighbours' positions, step by step."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..limits.actuators import overload, saturate
from ..limits.terms import FORCE, GIVE, LEVEL, Pair, Room, Site, fence
from ..models import Array, Indices
from ..results import CONTROLS, STATES, Results
from .consensus import Table
from .constraints import Constraints, confine, couple
from .contacts import Contacts
from .shape import NP, NW, NX, stack, whole_stack
from .stiffening import Penalties, copy_weight, stiffen, unstiffened
from .vectors import clamp, dot, larger, normalise

SWEEPS = 60
PRECISION = 1e-5  # of a projected position, in lengths


class Own(NamedTuple):
    """The agents' own variables, each (agents, K+1, 1, NW)."""

    first: int  # the first agent's number in the problem
    points: Array  # from DDP: the paper's x and u
    safe: Array  # their copies, which keep the limits: x~ and u~
    duals: Array  # lambda and xi
    gauge: Array  # (NW,), what the squares weigh in a residual


class Copies(NamedTuple):
    """The positions that the agents hold of themselves and their neighbours."""

    contacts: Contacts
    link_counts: Indices  # (agents,), how many of an agent's declared neighbours, the first, are links
    subjects: Table  # (C,)
    offers: Array  # (C, NP + 1)
    duals: Array  # (C, NP), the paper's y
    agreed: Array  # (known agents, K+1, NP), the paper's z
    paths: Array  # (known agents, K+1, NP), the positions from DDP, round which the constraints are linear


class Scratch(NamedTuple):
    planes: Array  # (most copies + slots + 1, NP + 4)
    notes: Indices  # (slots,)


def project_agents(
    first: int,
    last: int,
    scratch: Scratch,
    own: Own,
    copies: Copies,
    penalties: Penalties,
    constraints: Constraints,
    results: Results,
) -> None:
    """Updates the safe points, their duals and the steps' penalties, and writes the offers."""
    steps = own.points.shape[1] - 1
    wanted, squares, unstiff = stack(1, NW)[0], stack(2, NW), stack(2, NW)
    for i in range(first, last):
        breach, strain = 0.0, 0.0
        unstiffened(penalties, i, unstiff)
        for c in range(NW):
            squares[0, c], squares[1, c] = 0.0, 0.0
        for k in range(steps + 1):
            penalty = penalties.steps[i, k, 0]
            aim(own, copies, penalties, i, k, wanted)
            if k < steps:
                strain = larger(
                    strain, overload(constraints.actuators, own.first + i, own.points[i, k, 0, NX:])
                )
                saturate(constraints.actuators, own.first + i, penalty[NX:], wanted[NX:])
            if k > 0:
                breach = larger(
                    breach, project_state(scratch, own, copies, constraints, i, k, penalty, wanted)
                )
            offer_own(copies, i, k, wanted)
            ascend(own, i, k, penalty, wanted, squares)
            stiffen(unstiff, penalties.cap, own.duals[i, k, 0], penalty)
        results.breach[i], results.strain[i] = breach, strain
        for c in range(NW):
            block = STATES if c < NX else CONTROLS
            results.primal[i, block] += own.gauge[c] * squares[0, c]
            results.dual[i, block] += own.gauge[c] * squares[1, c]


def rows_of(copies: Copies, i: int, k: int) -> tuple[int, int]:
    """The row of agent i's copy of itself at step k, and the row after those of its neighbours."""
    at = i * copies.paths.shape[1] + k
    return copies.contacts.starts[at], copies.contacts.starts[at + 1]


def aim(own: Own, copies: Copies, penalties: Penalties, i: int, k: int, wanted: Array) -> None:
    """Where the point and the copies would go without constraints."""
    (itself, beyond), length = rows_of(copies, i, k), copies.paths.shape[1]
    for row in range(itself, beyond):
        for c in range(NP):
            copies.offers[row, c] = copies.agreed[copies.subjects[row] // length, k, c]
        copies.offers[row, NP] = copy_weight(penalties, i, copies.duals[row])
    weight, penalty = copies.offers[itself, NP], penalties.steps[i, k, 0]
    for c in range(NW):
        wanted[c] = own.points[i, k, 0, c] + own.duals[i, k, 0, c] / penalty[c]
    for c in range(NP):
        pull = weight * copies.agreed[i, k, c] - copies.duals[itself, c]
        wanted[c] = (penalty[c] * wanted[c] + pull) / (penalty[c] + weight)


def project_state(
    scratch: Scratch,
    own: Own,
    copies: Copies,
    constraints: Constraints,
    i: int,
    k: int,
    penalty: Array,
    wanted: Array,
) -> float:
    """Moves `wanted` and the offers about the neighbours onto the constraints. Returns DDP's breach."""
    (itself, beyond), point, planes = rows_of(copies, i, k), own.points[i, k, 0], scratch.planes
    neighbours, over = beyond - itself - 1, 0.0
    for p in range(neighbours):
        over = larger(over, neighbour_plane(copies, constraints, i, k, p, planes[p]))
        planes[p, GIVE] = (penalty[0] + copies.offers[itself, NP]) / copies.offers[itself + 1 + p, NP]
    room = Room(stack(2, NX), stack(1, NP)[0], stack(1, 1)[0], planes[neighbours:], whole_stack(1, 1)[0])
    confine(constraints, Site(own.first + i, k, copies.paths[i], point, scratch.notes), room)
    flatten_ball(room, wanted)
    for p in range(room.filled[0]):
        over = larger(over, room.planes[p, LEVEL] - dot(room.planes[p], point))
    breach = over / constraints.units[0]
    for c in range(NX):
        outside = abs(point[c] - clamp(point[c], room.box[0, c], room.box[1, c]))
        breach = larger(breach, outside / constraints.units[c])

    project_position(wanted, room.box, planes, neighbours + room.filled[0], PRECISION * constraints.units[0])
    for c in range(NP, NX):
        wanted[c] = clamp(wanted[c], room.box[0, c], room.box[1, c])
    for p in range(neighbours):
        for c in range(NP):
            copies.offers[itself + 1 + p, c] -= planes[p, GIVE] * planes[p, FORCE] * planes[p, c]
    return breach


def neighbour_plane(copies: Copies, constraints: Constraints, i: int, k: int, p: int, plane: Array) -> float:
    """Writes the plane between agent i and its p-th neighbour. Returns how far their paths break it."""
    itself, paths, members = rows_of(copies, i, k)[0], copies.paths, copies.contacts.members
    row = itself + 1 + p
    other = copies.subjects[row] // paths.shape[1]
    pair = Pair(
        paths[i], paths[other], k, p < copies.link_counts[i], members[itself] < members[row], constraints.size
    )
    level, most = couple(constraints, pair, plane)
    distance = dot(plane, paths[i, k]) - dot(plane, paths[other, k])
    if most - distance < distance - level:  # only the nearer end of the interval is kept
        level, distance = -most, -distance
        for c in range(NP):
            plane[c] = -plane[c]
    wanted = dot(plane, copies.agreed[other, k]) - dot(plane, copies.duals[row]) / copies.offers[row, NP]
    plane[LEVEL], plane[FORCE] = level + wanted, 0.0
    return level - distance


def flatten_ball(room: Room, position: Array) -> None:
    """Adds the plane that touches the room's ball on the side of `position`."""
    if room.radius[0] < np.inf:
        normal = stack(1, NP)[0]
        for c in range(NP):
            normal[c] = room.center[c] - position[c]
        normalise(normal)
        fence(room, 0, normal, dot(normal, room.center) - room.radius[0])


def project_position(position: Array, box: Array, planes: Array, count: int, tolerance: float) -> None:
    """The nearest position inside a box and above some planes, by Hildreth's ascent on their forces.

    A neighbour's copy meets one active plane at most, so it is eliminated: it makes that plane give way.
    """
    pressed = stack(1, NP)[0]
    for c in range(NP):
        pressed[c] = 0.0
    for _ in range(SWEEPS):
        change = 0.0
        for p in range(count):
            plane = planes[p]
            step = plane[LEVEL] - dot(plane, position) - plane[GIVE] * plane[FORCE]
            if step <= 0.0 and plane[FORCE] == 0.0:
                continue
            step /= 1.0 + plane[GIVE]
            if step < -plane[FORCE]:
                step = -plane[FORCE]
            plane[FORCE] += step
            change += abs(step)
            for c in range(NP):
                position[c] += step * plane[c]
        for c in range(NP):
            free = position[c] - pressed[c]
            held = clamp(free, box[0, c], box[1, c])
            change += abs(held - position[c])
            position[c], pressed[c] = held, held - free
        if change <= tolerance:
            break


def offer_own(copies: Copies, i: int, k: int, safe: Array) -> None:
    itself = rows_of(copies, i, k)[0]
    for c in range(NP):
        copies.offers[itself, c] = safe[c] + copies.duals[itself, c] / copies.offers[itself, NP]


def ascend(own: Own, i: int, k: int, penalty: Array, safe: Array, squares: Array) -> None:
    """Keeps the new safe point and raises its dual. Adds its gap and its move to `squares` (2, NW)."""
    for c in range(NW):
        gap = own.points[i, k, 0, c] - safe[c]
        squares[0, c] += gap * gap
        squares[1, c] += (safe[c] - own.safe[i, k, 0, c]) ** 2
        own.safe[i, k, 0, c] = safe[c]
        own.duals[i, k, 0, c] += penalty[c] * gap
