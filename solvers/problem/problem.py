"""A multi-agent optimal control problem, as arrays.

Notation, here and in every solver: M agents, K steps, n states, m controls, w = n + m, d position axes,
O obstacles. The kernels call four of them NX, NU, NW and NP.
The paper has p and q for n and m.
Trajectories are `states` (M, K+1, n) and `controls` (M, K, m), or side by side `points` (M, K+1, 1, w).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..models import Array, Bounds, Model
from .limits import AllLimits
from .tasks import Tasks, Timetable


@dataclass(frozen=True, eq=False)
class Problem(AllLimits):
    model: Model
    bounds: Bounds  # the team's
    dt: float
    steps: int
    starts: Array  # (M, n)
    goals: Array  # (M, n)
    state_weights: Array  # (M, n), the diagonal of Q
    control_weights: Array  # (m,), of R
    terminal_weights: Array  # (M, n), of Qf
    paces: Array  # (M, 3), each agent's top speed forwards and in reverse, and its rate of turn on the spot
    tasks: Tasks | None = None  # None is one move to the goals, in `steps` steps, at the least cost

    @property
    def agents(self) -> int:
        return len(self.starts)

    def costs(self, states: Array, controls: Array) -> Array:
        """Each agent's cost."""
        costs = np.einsum("ikc,ikc->ic", controls, controls) @ self.control_weights
        some = max(1, 2**14 // states.shape[1])  # agents at a time, to spare the memory
        for own in (slice(i, i + some) for i in range(0, self.agents, some)):
            squares = self.model.error(states[own], self.goals[own, None]) ** 2
            costs[own] += (squares[:, :-1] @ self.state_weights[own, :, None]).sum(axis=(1, 2))
            costs[own] += (squares[:, -1] * self.terminal_weights[own]).sum(axis=1)
        return costs


@dataclass(frozen=True, eq=False)
class Guess:
    """Where each agent should roughly be at each step. It need not obey the dynamics."""

    positions: Array  # (M, K+1, d)
    headings: Array | None = None  # (M, K+1), continuous from the start's; for models that can pivot
    timetable: Timetable | None = None  # for a problem with tasks
    points: Array | None = None  # (M, K+1, 1, w), where it comes from trajectories
    effort: float = 0.0  # the search's work since the guess before, counted in about microseconds
