"""The costs, violations and residuals of a solver's iterations, and a request for several in a row."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..models import Array

# MD-DDP's three equalities, u = u~, x = x~ and x~^a = z: the b of (73). Each has a penalty and residuals.
CONTROLS, STATES, CONSENSUS = range(3)


class Results(NamedTuple):
    """A row for each own agent."""

    cost: Array
    violation: Array  # how far it breaks the tightened limits at most, in the problem's units
    primal: Array  # (agents, parts), the sum of squares of the gaps between copies
    dual: Array  # likewise of their change, still without the penalty level

    @classmethod
    def zeros(cls, agents: int) -> Results:
        return cls(np.zeros(agents), np.zeros(agents), np.zeros((agents, 3)), np.zeros((agents, 3)))


class IterationBatch(NamedTuple):
    """Iterations in a row. They end after one whose violation is not between tolerance and ceiling."""

    levels: Array  # (iterations,), of the penalties
    sizes: Array  # the share of their full size to which the agents have been inflated
    tolerance: float
    ceiling: float


class Totals(NamedTuple):
    """The whole team's results, (iterations,)."""

    cost: Array
    primal: Array
    dual: Array  # with the penalty levels
    violation: Array

    @classmethod
    def zeros(cls, iterations: int) -> Totals:
        return cls(np.zeros(iterations), np.zeros(iterations), np.zeros(iterations), np.zeros(iterations))
