"""MD-DDP's safe updates: each agent projects its own point and its neighbours' positions, step by step."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..models import Array, Indices
from .compiler import stack
from .consensus import Table
from .constraints import (
    Limits,
    arrival_plane,
    clamp,
    dot,
    margin_at,
    obstacle_plane,
    pair_normal,
    saturate,
    state_box,
)
from .contacts import Contacts
from .shape import D, N, W

STRETCH = 16  # steps that share one search for nearby obstacles
SWEEPS = 60
# The columns of a plane, after its normal: `normal . position + give * force >= level`.
LEVEL, GIVE, FORCE = -3, -2, -1


class Copies(NamedTuple):
    contacts: Contacts
    link_counts: Indices  # (agents,), how many of an agent's declared neighbours, the first, are links
    subjects: Table  # (C,)
    offers: Array  # (C, D + 1)
    duals: Array  # (C, D), the paper's y
    weights: Array  # (agents,), the paper's M
    agreed: Array  # (known agents, K+1, D), the paper's z


def nearby_obstacles(limits: Limits, path: Array, nearby: Indices) -> int:
    """Lists the obstacles that come within their own clearance of the box around a stretch of path."""
    box = stack(2, D)
    for c in range(D):
        box[0, c], box[1, c] = np.inf, -np.inf
        for k in range(len(path)):
            box[0, c] = path[k, c] if path[k, c] < box[0, c] else box[0, c]
            box[1, c] = path[k, c] if path[k, c] > box[1, c] else box[1, c]
    count = 0
    for obstacle in range(len(limits.radii)):
        squared = 0.0
        for c in range(D):
            center = limits.centers[obstacle, c]
            gap = abs(center - clamp(center, box[0, c], box[1, c])) - limits.half_sizes[obstacle, c]
            squared += gap * gap if gap > 0.0 else 0.0
        if squared < (limits.radii[obstacle] + limits.separation) ** 2:
            nearby[count] = obstacle
            count += 1
    return count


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


def project_agents(
    first: int,
    last: int,
    planes: Array,
    nearby: Indices,
    points: Array,
    penalties: Array,
    safe: Array,
    duals: Array,
    copies: Copies,
    limits: Limits,
    first_name: int,
    residuals: Array,
) -> None:
    """Updates `safe` and its `duals`, and writes the offers.

    `residuals` (agents, 3, W) gets the squares of `points - safe`, of safe's change, and the largest gap.
    """
    length = points.shape[1]
    box, wanted, sums = stack(2, N), stack(1, W)[0], stack(3, W)
    offers, agreed = copies.offers, copies.agreed
    for i in range(first, last):
        name, weight, obstacles = first_name + i, copies.weights[i], 0
        for c in range(W):
            sums[0, c], sums[1, c], sums[2, c] = 0.0, 0.0, 0.0
        for k in range(length):
            end = k == length - 1
            point, penalty = points[i, k, 0], penalties[i, 0, 1 if end else 0]
            own, beyond = copies.contacts.starts[i * length + k], copies.contacts.starts[i * length + k + 1]
            if k % STRETCH == 0:
                obstacles = nearby_obstacles(limits, agreed[i, k : k + STRETCH], nearby)
            for c in range(W):
                wanted[c] = point[c] + duals[i, k, 0, c] / penalty[c]
            for c in range(D):
                pull = weight * agreed[i, k, c] - copies.duals[own, c]
                wanted[c] = (penalty[c] * wanted[c] + pull) / (penalty[c] + weight)
            for row in range(own + 1, beyond):
                for c in range(D):
                    offers[row, c] = agreed[copies.subjects[row] // length, k, c]
                offers[row, D] = weight

            if not end:
                saturate(limits, penalty[N:], wanted[N:])
            if k > 0:
                count, margin, give = 0, margin_at(limits, k), (penalty[0] + weight) / weight
                for row in range(own + 1, beyond):
                    plane = planes[count]
                    other = agreed[copies.subjects[row] // length]
                    distance = pair_normal(agreed[i], other, k, limits.separation, plane)
                    level = limits.separation + margin
                    if row - own <= copies.link_counts[i] and 2 * distance > limits.separation + limits.reach:
                        level = margin - limits.reach
                        for c in range(D):
                            plane[c] = -plane[c]
                    plane[LEVEL] = level + dot(plane, other[k]) - dot(plane, copies.duals[row]) / weight
                    plane[GIVE], plane[FORCE] = give, 0.0
                    count += 1
                neighbours = count
                for entry in range(obstacles + end):
                    plane = planes[count]
                    if entry < obstacles:
                        plane[LEVEL] = obstacle_plane(limits, nearby[entry], agreed[i], k, plane)
                    else:
                        plane[LEVEL] = arrival_plane(limits, name, wanted, plane)
                    plane[GIVE], plane[FORCE] = 0.0, 0.0
                    count += 1
                state_box(limits, name, k, end, point, box)
                project_position(wanted, box, planes, count, 1e-7 * limits.separation)
                for c in range(D, N):
                    wanted[c] = clamp(wanted[c], box[0, c], box[1, c])
                for p in range(neighbours):
                    for c in range(D):
                        offers[own + 1 + p, c] -= give * planes[p, FORCE] * planes[p, c]

            for c in range(D):
                offers[own, c] = wanted[c] + copies.duals[own, c] / weight
            offers[own, D] = weight
            for c in range(W):
                gap = point[c] - wanted[c]
                sums[0, c] += gap * gap
                sums[1, c] += (wanted[c] - safe[i, k, 0, c]) ** 2
                sums[2, c] = abs(gap) if abs(gap) > sums[2, c] else sums[2, c]
                safe[i, k, 0, c] = wanted[c]
                duals[i, k, 0, c] += penalty[c] * gap
        for c in range(W):
            for kind in range(3):
                residuals[i, kind, c] = sums[kind, c]
