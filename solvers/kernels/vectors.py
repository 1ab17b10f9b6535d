"""Arithmetic on single numbers, and on the position that leads a vector."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..models import Array
from .shape import NP


def where(mask: Any, a: Any, b: Any) -> Any:
    return np.where(mask, a, b)


def clamp(value: Any, low: Any, high: Any) -> Any:
    return np.where(value < low, low, np.where(value > high, high, value))


def larger(a: Any, b: Any) -> Any:
    return np.where(a > b, a, b)  # one instruction, since a NaN in `a` is dropped


def smaller(a: Any, b: Any) -> Any:
    return np.where(a < b, a, b)


def root(value: Any) -> Any:
    return np.sqrt(value)


def wrap(angle: Any) -> Any:
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))


def dot(a: Array, b: Array) -> float:
    total = 0.0
    for c in range(NP):
        total += a[c] * b[c]
    return total


def normalise(vector: Array) -> float:
    """Returns the length that the vector had."""
    length = np.sqrt(dot(vector, vector))
    scale = 1.0 / length if length > 0.0 else 0.0
    for c in range(NP):
        vector[c] *= scale
    if length == 0.0:
        vector[0] = 1.0
    return length
