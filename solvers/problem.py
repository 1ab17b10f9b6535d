"""A multi-agent optimal control problem, as arrays.

Notation, here and in every solver: M agents, K steps, n states, m controls, d position axes, O obstacles.
Trajectories are `states` (M, K+1, n) and `controls` (M, K, m).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .models import Array, Bounds, Indices, Model


@dataclass(frozen=True, eq=False)
class Problem:
    model: Model
    bounds: Bounds
    dt: float
    steps: int
    starts: Array  # (M, n)
    goals: Array  # (M, n)
    state_weights: Array  # (M, n), the diagonal of Q
    control_weights: Array  # (m,), of R
    terminal_weights: Array  # (M, n), of Qf
    arena: Array  # (2, d), low and high, infinite where open
    lanes: Array  # (M, 2, d), likewise
    lane_steps: Indices  # (M, 2), the first and last step at which the lane holds
    # An obstacle is a box grown by a radius: a ball has no size, and a box no radius.
    obstacle_centers: Array  # (O, d)
    obstacle_half_sizes: Array  # (O, d)
    obstacle_radii: Array  # (O,)
    clearance: float  # least distance from an agent to an obstacle
    separation: float  # least distance between two agents
    links: Indices  # (L, 2), each pair once
    reach: float  # most distance between linked agents
    position_tolerance: float
    heading_tolerances: Array  # (M,), infinite where the final heading is free

    @property
    def agents(self) -> int:
        return len(self.starts)

    def costs(self, states: Array, controls: Array) -> Array:
        """Each agent's cost."""
        costs = np.einsum("ikc,ikc->ic", controls, controls) @ self.control_weights
        for i, goal in enumerate(self.goals):
            squares = self.model.error(states[i], goal) ** 2
            costs[i] += (squares[:-1] @ self.state_weights[i]).sum() + squares[-1] @ self.terminal_weights[i]
        return costs


@dataclass(frozen=True, eq=False)
class Guess:
    """Where each agent should roughly be at each step. It need not obey the dynamics."""

    positions: Array  # (M, K+1, d)
    headings: Array | None = None  # (M, K+1), continuous from the start's; for models that can pivot
