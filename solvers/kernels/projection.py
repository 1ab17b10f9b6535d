"""MD-DDP's safe updates: each agent projects its own point and its neighbours' positions, step by step."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..models import Array, Indices
from .compiler import stack
from .consensus import Table
from .constraints import (
    STRETCH,
    Limits,
    arrival_plane,
    clamp,
    dot,
    nearby_obstacles,
    obstacle_plane,
    pair_interval,
    saturate,
    state_box,
)
from .contacts import Contacts
from .shape import D, N, W

SWEEPS = 60
# The columns of a plane, after its normal: `normal . position + give * force >= level`.
LEVEL, GIVE, FORCE = -3, -2, -1


class Penalties(NamedTuple):
    """A step's penalty is the agent's own, plus a part in proportion to the dual there, up to a cap.

    Steps where a constraint pushes hard become stiff, and the rest stay free to move.
    """

    own: Array  # (agents, W), the diagonals of the paper's P and T
    weights: Array  # (agents,), its M
    stiffening: Array  # (W,), penalty per unit of dual
    cap: float  # of the added part, as a multiple of the agent's own
    steps: Array  # (agents, K+1, 1, W), what the next DDP step uses


class Copies(NamedTuple):
    contacts: Contacts
    link_counts: Indices  # (agents,), how many of an agent's declared neighbours, the first, are links
    subjects: Table  # (C,)
    offers: Array  # (C, D + 1)
    duals: Array  # (C, D), the paper's y
    agreed: Array  # (known agents, K+1, D), the paper's z
    paths: Array  # (known agents, K+1, D), the positions from DDP, around which the constraints are linear


def project_position(position: Array, box: Array, planes: Array, count: int, tolerance: float) -> None:
    """The nearest position inside a box and above some planes, by Hildreth's ascent on their forces.

    A neighbour's copy meets one active plane at most, so it is eliminated: it makes that plane give way.
    """
    pressed = stack(1, D)[0]
    for c in range(D):
        pressed[c] = 0.0
    for _ in range(SWEEPS):
        change = 0.0
        for p in range(count):
            plane = planes[p]
            step = (plane[LEVEL] - dot(plane, position) - plane[GIVE] * plane[FORCE]) / (1.0 + plane[GIVE])
            if step < -plane[FORCE]:
                step = -plane[FORCE]
            plane[FORCE] += step
            change += abs(step)
            for c in range(D):
                position[c] += step * plane[c]
        for c in range(D):
            free = position[c] - pressed[c]
            held = clamp(free, box[0, c], box[1, c])
            change += abs(held - position[c])
            position[c], pressed[c] = held, held - free
        if change <= tolerance:
            break


def copy_weight(penalties: Penalties, i: int, dual: Array) -> float:
    weight = penalties.weights[i]
    return weight + clamp(penalties.stiffening[0] * np.sqrt(dot(dual, dual)), 0.0, penalties.cap * weight)


def stiffen(penalties: Penalties, i: int, dual: Array, out: Array) -> None:
    """The position's components stiffen together, and so do the control's."""
    own, squares = penalties.own[i], stack(1, W)[0]
    position, control = 0.0, 0.0
    for c in range(W):
        squares[c] = (penalties.stiffening[c] * dual[c] / own[c]) ** 2
        position += squares[c] if c < D else 0.0
        control += squares[c] if c >= N else 0.0
    for c in range(W):
        square = position if c < D else control if c >= N else squares[c]
        out[c] = own[c] * (1.0 + (clamp(np.sqrt(square), 0.0, penalties.cap) if square > 0.0 else 0.0))


def neighbour_plane(
    copies: Copies, limits: Limits, i: int, k: int, row: int, linked: bool, plane: Array
) -> None:
    """The plane that keeps agent i from its copy `row` of a neighbour, or within reach of it."""
    other = copies.subjects[row] // copies.paths.shape[1]
    level, reach = pair_interval(limits, copies.paths[i], copies.paths[other], k, linked, plane)
    if linked and 2 * (dot(plane, copies.paths[i, k]) - dot(plane, copies.paths[other, k])) > level + reach:
        level = -reach
        for c in range(D):
            plane[c] = -plane[c]
    wanted = dot(plane, copies.agreed[other, k]) - dot(plane, copies.duals[row]) / copies.offers[row, D]
    plane[LEVEL] = level + wanted


def project_agents(
    first: int,
    last: int,
    planes: Array,
    nearby: Indices,
    points: Array,
    safe: Array,
    duals: Array,
    penalties: Penalties,
    copies: Copies,
    limits: Limits,
    first_name: int,
    residuals: Array,
) -> None:
    """Updates `safe`, its `duals` and the steps' penalties, and writes the offers.

    `residuals` (agents, 3, W) gets the squares of `points - safe`, of safe's change, and the largest gap.
    """
    length = points.shape[1]
    box, wanted, sums = stack(2, N), stack(1, W)[0], stack(3, W)
    offers, agreed = copies.offers, copies.agreed
    for i in range(first, last):
        name, obstacles = first_name + i, 0
        for c in range(W):
            sums[0, c], sums[1, c], sums[2, c] = 0.0, 0.0, 0.0
        for k in range(length):
            end = k == length - 1
            point, dual, penalty = points[i, k, 0], duals[i, k, 0], penalties.steps[i, k, 0]
            own, beyond = copies.contacts.starts[i * length + k], copies.contacts.starts[i * length + k + 1]
            if k % STRETCH == 0:
                obstacles = nearby_obstacles(limits, copies.paths[i, k : k + STRETCH], nearby)

            # Where the point and the copies would go without constraints.
            for row in range(own, beyond):
                for c in range(D):
                    offers[row, c] = agreed[copies.subjects[row] // length, k, c]
                offers[row, D] = copy_weight(penalties, i, copies.duals[row])
            weight = offers[own, D]
            for c in range(W):
                wanted[c] = point[c] + dual[c] / penalty[c]
            for c in range(D):
                pull = weight * agreed[i, k, c] - copies.duals[own, c]
                wanted[c] = (penalty[c] * wanted[c] + pull) / (penalty[c] + weight)

            if not end:
                saturate(limits, penalty[N:], wanted[N:])
            if k > 0:
                neighbours = beyond - own - 1
                for p in range(neighbours + obstacles + end):
                    plane, row = planes[p], own + 1 + p
                    plane[GIVE], plane[FORCE] = 0.0, 0.0
                    if p < neighbours:
                        neighbour_plane(copies, limits, i, k, row, p < copies.link_counts[i], plane)
                        plane[GIVE] = (penalty[0] + weight) / offers[row, D]
                    elif p < neighbours + obstacles:
                        plane[LEVEL] = obstacle_plane(
                            limits, nearby[p - neighbours], copies.paths[i], k, plane
                        )
                    else:
                        plane[LEVEL] = arrival_plane(limits, name, wanted, plane)
                state_box(limits, name, k, end, point, box)
                project_position(wanted, box, planes, neighbours + obstacles + end, 1e-7 * limits.length)
                for c in range(D, N):
                    wanted[c] = clamp(wanted[c], box[0, c], box[1, c])
                for p in range(neighbours):
                    for c in range(D):
                        offers[own + 1 + p, c] -= planes[p, GIVE] * planes[p, FORCE] * planes[p, c]

            for c in range(D):
                offers[own, c] = wanted[c] + copies.duals[own, c] / weight
            for c in range(W):
                gap = point[c] - wanted[c]
                sums[0, c] += gap * gap
                sums[1, c] += (wanted[c] - safe[i, k, 0, c]) ** 2
                sums[2, c] = abs(gap) if abs(gap) > sums[2, c] else sums[2, c]
                safe[i, k, 0, c] = wanted[c]
                dual[c] += penalty[c] * gap
            stiffen(penalties, i, dual, penalty)
        for c in range(W):
            for kind in range(3):
                residuals[i, kind, c] = sums[kind, c]
