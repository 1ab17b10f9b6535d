"""Single agents in *blocks*, whose members sit side by side in a vector register.

A block's trajectories are (K+1, 1, NW, BLOCK), and `across` turns the last axis into wide numbers.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..kernels.shape import BLOCK, NW, NX, across
from ..models import Array, Indices
from .passes import Objective, Workspace

LINE = 64  # bytes of a cache line, across which a register loads slowly


def aligned(*shape: int) -> Array:
    """Zeros, with a last axis for a block's members."""
    size = math.prod(shape) * BLOCK
    room = np.zeros(size + LINE // 8)
    first = -room.__array_interface__["data"][0] % LINE // 8
    return room[first : first + size].reshape(*shape, BLOCK)


def padded(rows: Indices) -> Indices:
    """(blocks, BLOCK). The last agent also fills the places that are left."""
    return rows[np.minimum(np.arange(len(rows) + -len(rows) % BLOCK), len(rows) - 1)].reshape(-1, BLOCK)


def packed(values: Array) -> Array:
    """From (agents, ...) to (blocks, ..., BLOCK)."""
    rows = padded(np.arange(len(values)))
    blocks = aligned(len(rows), *values.shape[1:])
    for block, own in zip(blocks, rows, strict=True):
        for member, row in enumerate(own.tolist()):
            block[..., member] = values[row]
    return blocks


def unpacked(blocks: Array, count: int) -> Array:
    agents = blocks.reshape(len(blocks), -1, BLOCK).swapaxes(1, 2).copy()
    return agents.reshape(-1, *blocks.shape[1:-1])[:count]


class Buffers(NamedTuple):
    """One thread's room for one block."""

    goals: Array  # (1, NX, BLOCK)
    weights: Array  # (1, 2, NW, BLOCK)
    policy: Array  # (K, NU, NX + 1, BLOCK)
    trial: Array  # (K+1, 1, NW, BLOCK), like the rest
    penalties: Array
    spare: Array  # (3, K+1, 1, NW, BLOCK), for whatever a kernel needs

    @classmethod
    def of(cls, steps: int, n: int, m: int) -> Buffers:
        trial, penalties, *_ = points = aligned(5, steps + 1, 1, n + m)
        return cls(
            aligned(1, n), aligned(1, 2, n + m), aligned(steps, m, n + 1), trial, penalties, points[2:]
        )


class Costs(NamedTuple):
    goals: Array  # (M, NX)
    weights: Array  # (M, 2, NW), running and terminal


def objective_of(
    buffers: Buffers, costs: Costs, names: Indices, live: int, anchors: Array, duals: Array
) -> Objective:
    """With the buffers' penalties. Only the first `live` members have a cost."""
    for member in range(BLOCK):
        for c in range(NW):
            for end in range(2):
                buffers.weights[0, end, c, member] = (
                    costs.weights[names[member], end, c] if member < live else 0.0
                )
            if c < NX:
                buffers.goals[0, c, member] = costs.goals[names[member], c]
    return Objective(
        across(buffers.goals), across(buffers.weights), across(buffers.penalties), anchors, duals
    )


def workspace_of(buffers: Buffers) -> Workspace:
    return Workspace(across(buffers.policy), across(buffers.trial), None, None, None, None)
