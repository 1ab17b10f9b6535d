"""MD-DDP's safe updates: each agent projects its own point and its neighbours' positions, step by step."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..models import Array, Indices
from ..solution import BREACH, DUAL, PRIMAL, STRAIN
from .compiler import stack
from .consensus import Table
from .constraints import (
    STRETCH,
    Limits,
    arrival_plane,
    clamp,
    dot,
    larger,
    nearby_obstacles,
    obstacle_plane,
    overload,
    pair_interval,
    saturate,
    state_box,
)
from .contacts import Contacts
from .shape import D, N, W

SWEEPS = 60
LAG = 0.3  # as levels rise, controls stiffen a little less than states, and so give way to them
# The columns of a plane, after its normal: `normal . position + give * force >= level`.
LEVEL, GIVE, FORCE = -3, -2, -1


class Penalties(NamedTuple):
    """A step's penalty is the agent's own, plus a part in proportion to the dual there, up to a cap.

    Steps where a constraint pushes hard become stiff, and the rest stay free to move.
    """

    metric: Array  # (W,), the diagonals of the paper's P and T, at level one
    weight: float  # likewise its M
    levels: Array  # (agents, 3), of T, P and M
    stiffening: Array  # (W,), penalty for each unit of dual, at level one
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
            step = plane[LEVEL] - dot(plane, position) - plane[GIVE] * plane[FORCE]
            if step <= 0.0 and plane[FORCE] == 0.0:
                continue
            step /= 1.0 + plane[GIVE]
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
    extra = penalties.stiffening[0] * np.sqrt(dot(dual, dual)) / penalties.weight
    return penalties.levels[i, 2] * penalties.weight * (1.0 + clamp(extra, 0.0, penalties.cap))


def stiffen(own: Array, slopes: Array, cap: float, dual: Array, out: Array) -> None:
    """The position's components stiffen together, and so do the control's."""
    squares = stack(1, W)[0]
    position, control = 0.0, 0.0
    for c in range(W):
        squares[c] = (slopes[c] * dual[c]) ** 2
        position += squares[c] if c < D else 0.0
        control += squares[c] if c >= N else 0.0
    for c in range(W):
        square = position if c < D else control if c >= N else squares[c]
        out[c] = own[c] * (1.0 + (clamp(np.sqrt(square), 0.0, cap) if square > 0.0 else 0.0))


def neighbour_plane(
    copies: Copies, limits: Limits, i: int, k: int, row: int, linked: bool, plane: Array
) -> float:
    """Writes the plane that keeps agent i from its copy `row` of a neighbour, or within reach of it.

    Returns how far their paths break it.
    """
    paths, other = copies.paths, copies.subjects[row] // copies.paths.shape[1]
    first = copies.contacts.members[copies.contacts.starts[i * paths.shape[1]]] < copies.contacts.members[row]
    level, reach = pair_interval(limits, paths[i], paths[other], k, linked, first, plane)
    distance = dot(plane, paths[i, k]) - dot(plane, paths[other, k])
    if linked and 2 * distance > level + reach:
        level, distance = -reach, -distance
        for c in range(D):
            plane[c] = -plane[c]
    wanted = dot(plane, copies.agreed[other, k]) - dot(plane, copies.duals[row]) / copies.offers[row, D]
    plane[LEVEL] = level + wanted
    return level - distance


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
    gauge: Array,
    results: Array,
) -> None:
    """Updates `safe`, its `duals` and the steps' penalties, and writes the offers.

    Writes the residuals of the first two blocks into `results`, with `gauge` (W,) weighing the squares.
    """
    length = points.shape[1]
    box, wanted, sums = stack(2, N), stack(1, W)[0], stack(2, W)
    own_penalty, slopes = stack(1, W)[0], stack(1, W)[0]
    offers, agreed, paths = copies.offers, copies.agreed, copies.paths
    for i in range(first, last):
        name, obstacles, breach, strain = first_name + i, 0, 0.0, 0.0
        for c in range(W):
            sums[0, c], sums[1, c] = 0.0, 0.0
            level = penalties.levels[i, 1 if c < N else 0]
            own_penalty[c] = level * penalties.metric[c]
            slopes[c] = penalties.stiffening[c] / penalties.metric[c] * (1.0 if c < N else level**-LAG)
        for k in range(length):
            end = k == length - 1
            point, dual, penalty = points[i, k, 0], duals[i, k, 0], penalties.steps[i, k, 0]
            own, beyond = copies.contacts.starts[i * length + k], copies.contacts.starts[i * length + k + 1]
            if k % STRETCH == 0:
                obstacles = nearby_obstacles(limits, paths[i, k : k + STRETCH], nearby)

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
                strain = larger(strain, overload(limits, point[N:]))
                saturate(limits, penalty[N:], wanted[N:])
            if k > 0:
                neighbours = beyond - own - 1
                for p in range(neighbours + obstacles + end):
                    plane, row = planes[p], own + 1 + p
                    plane[GIVE], plane[FORCE] = 0.0, 0.0
                    if p < neighbours:
                        over = neighbour_plane(copies, limits, i, k, row, p < copies.link_counts[i], plane)
                        plane[GIVE] = (penalty[0] + weight) / offers[row, D]
                    else:
                        if p < neighbours + obstacles:
                            plane[LEVEL] = obstacle_plane(limits, nearby[p - neighbours], paths[i], k, plane)
                        else:
                            plane[LEVEL] = arrival_plane(limits, name, wanted, plane)
                        over = plane[LEVEL] - dot(plane, point)
                    breach = larger(breach, over / limits.units[0])
                state_box(limits, name, k, end, point, box)
                for c in range(N):
                    breach = larger(
                        breach, abs(point[c] - clamp(point[c], box[0, c], box[1, c])) / limits.units[c]
                    )
                project_position(wanted, box, planes, neighbours + obstacles + end, 1e-5 * limits.units[0])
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
                safe[i, k, 0, c] = wanted[c]
                dual[c] += penalty[c] * gap
            stiffen(own_penalty, slopes, penalties.cap, dual, penalty)
        for c in range(W):
            results[i, PRIMAL + (c < N)] += gauge[c] * sums[0, c]
            results[i, DUAL + (c < N)] += gauge[c] * sums[1, c]
        results[i, BREACH], results[i, STRAIN] = breach, strain
