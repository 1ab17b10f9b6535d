"""Central differences, for a model that brings no Jacobians."""

from __future__ import annotations

from ..models import Array
from .shape import NW, NX, rates, wide_stack

DIFFERENCE = 1e-5


def differences(x: Array, u: Array, a: Array, b: Array) -> None:
    """Writes the derivatives of the rates by the state and by the control."""
    moved, ahead, behind = wide_stack(1, NW)[0], wide_stack(1, NX)[0], wide_stack(1, NX)[0]
    for c in range(NW):
        moved[c] = x[c] if c < NX else u[c - NX]
    for c in range(NW):
        value = moved[c]
        moved[c] = value + DIFFERENCE
        rates(moved[:NX], moved[NX:], ahead)
        moved[c] = value - DIFFERENCE
        rates(moved[:NX], moved[NX:], behind)
        moved[c] = value
        for r in range(NX):
            slope = (ahead[r] - behind[r]) / (2 * DIFFERENCE)
            if c < NX:
                a[r, c] = slope
            else:
                b[r, c - NX] = slope
