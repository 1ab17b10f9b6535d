"""Starts and goals given as arrays, either way round."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..solvers.models import Model
from .states import state_forms


def read_poses(
    starts: ArrayLike, goals: ArrayLike, layout: str | None, model: Model
) -> list[tuple[list[float], list[float]]]:
    """Each robot's start and goal. The layout is inferred only where the shapes leave no doubt."""
    if layout not in (None, "rows", "columns"):
        raise InputError(f"layout is {layout!r}, but must be 'rows' or 'columns'.")
    first, last = matrix(starts, "starts"), matrix(goals, "goals")
    start_sizes, goal_sizes = ([len(form) for form in state_forms(model, key)] for key in ("start", "goal"))
    readings = [
        (a, b)
        for name, a, b in (("rows", first, last), ("columns", first.T, last.T))
        if layout in (None, name)
        and len(a) == len(b)
        and a.shape[1] in start_sizes
        and b.shape[1] in goal_sizes
    ]
    shapes = f"starts is {first.shape[0]} x {first.shape[1]} and goals is {last.shape[0]} x {last.shape[1]}"
    if len(readings) == 2:
        raise InputError(
            f"{shapes}, which can be read either way. Pass layout='columns' if each robot is a column, "
            "as in rps, or layout='rows' if each is a row."
        )
    if not readings:
        raise InputError(
            f"{shapes}, but both need {layout or 'rows or columns'} for the same number of robots, with "
            f"{' or '.join(map(str, start_sizes))} numbers for a start and "
            f"{' or '.join(map(str, goal_sizes))} for a goal."
        )
    return list(zip(readings[0][0].tolist(), readings[0][1].tolist(), strict=True))


def matrix(given: ArrayLike, name: str) -> np.ndarray:
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(
            f"{name} has rows of different lengths. Build each Robot by itself instead."
        ) from None
    if array.ndim != 2:
        raise InputError(f"{name} has the shape {array.shape}, but must have two axes, even for one robot.")
    return array
