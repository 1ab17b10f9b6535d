"""Arithmetic on single numbers, and on the position that leads a vector."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..models import Array
from .shape import NP

F = TypeVar("F", bound=Callable[..., Any])


def primitive(function: F) -> F:
    """Marks straight-line arithmetic, which the compiler emits in place for plain and wide numbers alike."""
    function.primitive = True  # type: ignore[attr-defined]
    return function


@primitive
def where(mask: Any, a: Any, b: Any) -> Any:
    return np.where(mask, a, b)


@primitive
def clamp(value: Any, low: Any, high: Any) -> Any:
    return np.where(value < low, low, np.where(value > high, high, value))


@primitive
def larger(a: Any, b: Any) -> Any:
    return np.maximum(a, b)


@primitive
def smaller(a: Any, b: Any) -> Any:
    return np.minimum(a, b)


@primitive
def root(value: Any) -> Any:
    return np.sqrt(value)


@primitive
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
