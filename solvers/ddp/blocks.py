"""Single agents in blocks, one in each lane. A block's trajectories are (K+1, 1, NW, LANES)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..kernels.shape import LANES, NW, NX, across
from ..models import Array, Indices
from .passes import Objective, Workspace

LINE = 64  # bytes of a cache line, across which a register loads slowly


def aligned(*shape: int) -> Array:
    """Zeros, with a last axis of lanes."""
    size = math.prod(shape) * LANES
    room = np.zeros(size + LINE // 8)
    first = -room.__array_interface__["data"][0] % LINE // 8
    return room[first : first + size].reshape(*shape, LANES)


def padded(rows: Indices) -> Indices:
    """(blocks, LANES). The last agent also fills the lanes that are left."""
    return rows[np.minimum(np.arange(len(rows) + -len(rows) % LANES), len(rows) - 1)].reshape(-1, LANES)


def packed(values: Array) -> Array:
    """From (agents, ...) to (blocks, ..., LANES)."""
    rows = padded(np.arange(len(values)))
    blocks = aligned(len(rows), *values.shape[1:])
    for block, own in zip(blocks, rows, strict=True):
        for lane, row in enumerate(own.tolist()):
            block[..., lane] = values[row]
    return blocks


def unpacked(blocks: Array, count: int) -> Array:
    agents = blocks.reshape(len(blocks), -1, LANES).swapaxes(1, 2).copy()
    return agents.reshape(-1, *blocks.shape[1:-1])[:count]


class Bench(NamedTuple):
    """One thread's room for one block."""

    goals: Array  # (1, NX, LANES)
    weights: Array  # (1, 2, NW, LANES)
    policy: Array  # (K, NU, NX + 1, LANES)
    trial: Array  # (K+1, 1, NW, LANES), like the rest
    penalties: Array
    spare: Array  # (3, K+1, 1, NW, LANES), for whatever a kernel needs

    @classmethod
    def of(cls, steps: int, n: int, m: int) -> Bench:
        trial, penalties, *_ = points = aligned(5, steps + 1, 1, n + m)
        return cls(
            aligned(1, n), aligned(1, 2, n + m), aligned(steps, m, n + 1), trial, penalties, points[2:]
        )


class Costs(NamedTuple):
    goals: Array  # (M, NX)
    weights: Array  # (M, 2, NW), running and terminal


def objective_of(
    bench: Bench, costs: Costs, names: Indices, live: int, anchors: Array, duals: Array
) -> Objective:
    """With the bench's penalties. Only the first `live` lanes have a cost."""
    for lane in range(LANES):
        for c in range(NW):
            for end in range(2):
                bench.weights[0, end, c, lane] = costs.weights[names[lane], end, c] if lane < live else 0.0
            if c < NX:
                bench.goals[0, c, lane] = costs.goals[names[lane], c]
    return Objective(across(bench.goals), across(bench.weights), across(bench.penalties), anchors, duals)


def workspace_of(bench: Bench) -> Workspace:
    return Workspace(across(bench.policy), across(bench.trial), None, None, None, None)
