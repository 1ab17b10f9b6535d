"""MD-DDP's safe update of one agent at one step that is near something: its state, and its neighbours."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..kernels.shape import NP, NX, stack, whole_stack
from ..kernels.vectors import clamp, dot, larger, normalise
from ..models import Array, Indices
from ..problem.constraints import Constraints, confine, couple, leeway, open_up
from ..problem.limits.terms import FORCE, GIVE, LEVEL, Pair, Room, Site, fence
from .contacts import Contacts
from .stiffening import Penalties, copy_weight

SWEEPS = 60
PRECISION = 1e-4  # of a projected position, in lengths


class Copies(NamedTuple):
    """The positions that the agents hold of themselves and their neighbours."""

    contacts: Contacts
    places: Indices  # (M,), of each agent among the known
    offers: Array  # (C, NP + 1)
    duals: Array  # (C, NP), the paper's y
    agreed: Array  # (known agents, K+1, NP), the paper's z, wherever copies are held
    paths: Array  # (known agents, K+1, NP), the positions from DDP, round which the constraints are linear


class Spot(NamedTuple):
    state: Array  # (NX,), from DDP
    wanted: Array  # (NX,), its safe copy
    pull: Array  # (NP,), the penalty times the position, plus the dual


def project_site(
    i: int,
    name: int,
    k: int,
    near: bool,
    spot: Spot,
    penalty: float,
    level: float,
    planes: Array,
    copies: Copies,
    penalties: Penalties,
    constraints: Constraints,
) -> tuple[float, float]:
    """Moves `spot.wanted` and the offers onto the limits. Returns DDP's breach and, if `near`, leeway."""
    state, wanted, offers, at = spot.state, spot.wanted, copies.offers, i * copies.paths.shape[1] + k
    itself, over, left = copies.contacts.starts[at], 0.0, 0.0
    neighbours = copies.contacts.starts[at + 1] - itself - 1
    for row in range(itself, itself + neighbours + 1):
        offers[row, NP] = copy_weight(penalties, level, copies.duals[row])
    if neighbours >= 0:
        penalty += offers[itself, NP]
        for c in range(NP):
            wanted[c] = (
                spot.pull[c] + offers[itself, NP] * copies.agreed[i, k, c] - copies.duals[itself, c]
            ) / penalty
    for p in range(neighbours):
        over = larger(over, neighbour_plane(copies, constraints, i, k, itself, itself + 1 + p, planes[p]))
        planes[p, GIVE] = penalty / offers[itself + 1 + p, NP]
    count = max(neighbours, 0)
    room = Room(
        stack(2, NX), stack(1, NP)[0], stack(1, 1)[0], planes[count:], whole_stack(1, 1)[0], stack(1, 1)[0]
    )
    open_up(room)
    breach = over / constraints.units[0]
    if near:
        site = Site(name, k, copies.paths[i], state)
        confine(constraints, site, room)
        left = leeway(constraints, site, room)
        flatten_ball(room, wanted)
        breach = larger(breach, breach_of(room, state, constraints.units))
        for c in range(NP, NX):
            wanted[c] = clamp(wanted[c], room.box[0, c], room.box[1, c])
    project_position(wanted, room.box, planes, count + room.filled[0], PRECISION * constraints.units[0])
    for c in range(NP if neighbours >= 0 else 0):
        offers[itself, c] = wanted[c] + copies.duals[itself, c] / offers[itself, NP]
        for p in range(neighbours):
            offers[itself + 1 + p, c] -= planes[p, GIVE] * planes[p, FORCE] * planes[p, c]
    return breach, left


def breach_of(room: Room, state: Array, units: Array) -> float:
    breach = 0.0
    for p in range(room.filled[0]):
        breach = larger(breach, (room.planes[p, LEVEL] - dot(room.planes[p], state)) / units[0])
    for c in range(NX):
        breach = larger(breach, abs(state[c] - clamp(state[c], room.box[0, c], room.box[1, c])) / units[c])
    return breach


def neighbour_plane(
    copies: Copies, constraints: Constraints, i: int, k: int, itself: int, row: int, plane: Array
) -> float:
    """Writes the plane between agent i and a copy, and the offer without it. Returns DDP's breach of it."""
    paths, name = copies.paths, copies.contacts.members[row]
    other, linked, first = (
        copies.places[name],
        copies.contacts.linked[row],
        copies.contacts.members[itself] < name,
    )
    level, most = couple(constraints, Pair(paths[i], paths[other], k, linked, first, constraints.size), plane)
    distance = dot(plane, paths[i, k]) - dot(plane, paths[other, k])
    if most - distance < distance - level:  # only the nearer end of the interval is kept
        level, distance = -most, -distance
        for c in range(NP):
            plane[c] = -plane[c]
    for c in range(NP):
        copies.offers[row, c] = copies.agreed[other, k, c]
    wanted = dot(plane, copies.offers[row]) - dot(plane, copies.duals[row]) / copies.offers[row, NP]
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
            step = larger(step / (1.0 + plane[GIVE]), -plane[FORCE])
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
