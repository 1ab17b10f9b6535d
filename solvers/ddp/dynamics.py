"""One Euler step and its derivatives."""

from __future__ import annotations

from ..kernels.differences import DIFFERENCE
from ..kernels.shape import NU, NW, NX, SLOPED, WRAPS, jacobians, rates, wide_stack
from ..kernels.vectors import wrap
from ..models import Array


def error(value: float, reference: float, state: int) -> float:
    return wrap(value - reference) if WRAPS[state] else value - reference


def advance(point: Array, dt: float, following: Array) -> None:
    """Writes the state that `point` leads to."""
    rate = wide_stack(1, NX)[0]
    rates(point[:NX], point[NX:], rate)
    for r in range(NX):
        following[r] = point[r] + dt * rate[r]


def linearise(point: Array, dt: float, out: Array) -> None:
    """Writes [f_x f_u], (NX, NW)."""
    a, b = wide_stack(NX, NX), wide_stack(NX, NU)
    jacobians(point[:NX], point[NX:], a, b)
    for r in range(NX):
        for c in range(NX):
            out[r, c] = (dt * a[r, c] if SLOPED[r, c] else 0.0) + (1.0 if r == c else 0.0)
        for c in range(NU):
            out[r, NX + c] = dt * b[r, c]


def curvature(point: Array, dt: float, costate: Array, out: Array) -> None:
    """Writes the Hessian of `costate . f`, (NW, NW), by central differences of the Jacobians."""
    moved, ahead, behind = wide_stack(1, NW)[0], wide_stack(NX, NW), wide_stack(NX, NW)
    for c in range(NW):
        moved[c] = point[c]
    for c in range(NW):
        moved[c] = point[c] + DIFFERENCE
        linearise(moved, dt, ahead)
        moved[c] = point[c] - DIFFERENCE
        linearise(moved, dt, behind)
        moved[c] = point[c]
        for other in range(NW):
            total = 0.0
            for r in range(NX):
                total += costate[r] * (ahead[r, other] - behind[r, other])
            out[c, other] = total / (2 * DIFFERENCE)


def linearise_all(points: Array, dt: float, following: Array, out: Array) -> None:
    """For points (P, NW): the next states (P, NX) and [f_x f_u] (P, NX, NW)."""
    for p in range(len(points)):
        advance(points[p], dt, following[p])
        linearise(points[p], dt, out[p])
