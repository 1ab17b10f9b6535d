"""What a solver reports."""

from __future__ import annotations

from dataclasses import dataclass

from .models import Array


@dataclass(frozen=True)
class Iteration:
    number: int
    """Counted from 1, over all grids and attempts."""
    steps: int
    """Of the time grid that it ran on."""
    cost: float
    primal: float
    """Root mean square over agents and steps of the gaps between copies, in the problem's own units."""
    dual: float
    """Likewise of their change, times the penalty level."""


@dataclass(frozen=True, eq=False)
class Solution:
    expired: bool  # whether the time limit ended the search
    controls: Array  # (M, K, m); the closest attempt's, if none was accepted
    gains: Array  # (M, K, m, n)
    history: list[Iteration]
    attempts: int
    optimised: bool  # false for a guess of the search's that no attempt improved on
    searched: bool  # whether the search was asked for a guess
