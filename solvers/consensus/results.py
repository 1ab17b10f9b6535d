"""What any solver's iterations are asked for, and what they leave behind."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..models import Array

# The paper's three blocks of copies, each with its own penalty and residuals.
CONTROLS, STATES, CONSENSUS = range(3)
STRAIN = 0.5  # what a breach of the actuators' limits counts, since tracking mends it


class Results(NamedTuple):
    """A row for each own agent. Breaches are in the problem's units, and against the tightened limits."""

    cost: Array
    breach: Array  # how far the agent's states break the limits at most
    strain: Array  # likewise its controls
    primal: Array  # (agents, blocks), the sum of squares of the gaps between copies
    dual: Array  # likewise of their change, still without the penalty level

    @classmethod
    def zeros(cls, agents: int) -> Results:
        cost, breach, strain = np.zeros((3, agents))
        return cls(cost, breach, strain, np.zeros((agents, 3)), np.zeros((agents, 3)))


class Batch(NamedTuple):
    """Iterations in a row. They end after one whose breach is not between its gate and the ceiling."""

    levels: Array  # (iterations,), of the penalties
    sizes: Array  # the share of their full size to which the agents have swollen
    gates: Array
    ceiling: float

    @classmethod
    def single(cls, size: float) -> Batch:
        return cls(np.ones(1), np.full(1, size), np.zeros(1), np.inf)


class Totals(NamedTuple):
    """The whole team's results, (iterations,)."""

    cost: Array
    primal: Array
    dual: Array  # with the penalty levels
    breach: Array  # with the strain

    @classmethod
    def zeros(cls, iterations: int) -> Totals:
        return cls(np.zeros(iterations), np.zeros(iterations), np.zeros(iterations), np.zeros(iterations))
