"""What one iteration of any solver leaves behind."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .models import Array

# The paper's three blocks of copies, each with its own penalty and residuals.
CONTROLS, STATES, CONSENSUS = range(3)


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
