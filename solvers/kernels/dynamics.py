"""One Euler step and its derivatives."""

from __future__ import annotations

import numpy as np

from ..models import Array
from .compiler import stack
from .shape import WRAPS, M, N, W, jacobians, rates

DIFFERENCE = 1e-5


def wrap(angle: float) -> float:
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))


def error(value: float, reference: float, state: int) -> float:
    return wrap(value - reference) if WRAPS[state] else value - reference


def advance(point: Array, dt: float, following: Array) -> None:
    """Writes the state that `point` leads to."""
    rate = stack(1, N)[0]
    rates(point[:N], point[N:], rate)
    for r in range(N):
        following[r] = point[r] + dt * rate[r]


def linearise(point: Array, dt: float, out: Array) -> None:
    """Writes [f_x f_u], (N, W)."""
    a, b = stack(N, N), stack(N, M)
    for r in range(N):
        for c in range(N):
            a[r, c] = 0.0
        for c in range(M):
            b[r, c] = 0.0
    jacobians(point[:N], point[N:], a, b)
    for r in range(N):
        for c in range(N):
            out[r, c] = dt * a[r, c] + (1.0 if r == c else 0.0)
        for c in range(M):
            out[r, N + c] = dt * b[r, c]


def curvature(point: Array, dt: float, costate: Array, out: Array) -> None:
    """Writes the Hessian of `costate . f`, (W, W), by central differences of the Jacobians."""
    moved, ahead, behind = stack(1, W)[0], stack(N, W), stack(N, W)
    for c in range(W):
        moved[c] = point[c]
    for c in range(W):
        moved[c] = point[c] + DIFFERENCE
        linearise(moved, dt, ahead)
        moved[c] = point[c] - DIFFERENCE
        linearise(moved, dt, behind)
        moved[c] = point[c]
        for other in range(W):
            total = 0.0
            for r in range(N):
                total += costate[r] * (ahead[r, other] - behind[r, other])
            out[c, other] = total / (2 * DIFFERENCE)


def differences(x: Array, u: Array, a: Array, b: Array) -> None:
    """The Jacobians of a model that brings none."""
    moved, ahead, behind = stack(1, W)[0], stack(1, N)[0], stack(1, N)[0]
    for c in range(W):
        moved[c] = x[c] if c < N else u[c - N]
    for c in range(W):
        value = moved[c]
        moved[c] = value + DIFFERENCE
        rates(moved[:N], moved[N:], ahead)
        moved[c] = value - DIFFERENCE
        rates(moved[:N], moved[N:], behind)
        moved[c] = value
        for r in range(N):
            slope = (ahead[r] - behind[r]) / (2 * DIFFERENCE)
            if c < N:
                a[r, c] = slope
            else:
                b[r, c - N] = slope


def linearise_all(points: Array, dt: float, following: Array, out: Array) -> None:
    """For points (P, W): the next states (P, N) and [f_x f_u] (P, N, W)."""
    for p in range(len(points)):
        advance(points[p], dt, following[p])
        linearise(points[p], dt, out[p])
