"""The forms that a robot's state may be given in, and angles that look like degrees."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ..solvers.models import Model
from . import values
from .values import FieldError, Place


def state_forms(model: Model, key: str) -> list[tuple[str, ...]]:
    """What a "start" or a "goal" may give: the position, the pose or the whole state."""
    if key == "start" and model.differential:  # the testbed places robots by their whole pose
        return [model.states]
    pose = model.dimensions if model.heading is None else model.heading + 1
    return [model.states[:size] for size in sorted({model.dimensions, pose, len(model.states)})]


def check_state(state: tuple[float, ...], place: Place, forms: Sequence[Sequence[str]], model: Model) -> None:
    try:
        values.sized(state, place, *forms)
    except FieldError as error:
        if len(state) == model.dimensions:  # the position is clear, and can be checked
            error.instead = [*state, *[0.0] * (len(forms[0]) - len(state))]
        raise
    for angle in model.angles:
        if angle < len(state):
            converted = [math.radians(each) if i == angle else each for i, each in enumerate(state)]
            check_angle(state[angle], place, model.states[angle], instead=converted)


def check_angle(angle: float, place: Place, name: str, **mending: Any) -> None:
    """Radians may wind past ±pi, but not to a round number of ten or more, nor by over four turns."""
    size = abs(angle)
    if size > 8 * math.pi + 0.01 or (size >= 10 and (2 * size).is_integer()):
        raise FieldError(
            place,
            f"has a {name} of {angle:g}, which looks like degrees. Angles are in radians: write "
            f"{math.radians(angle):.4f} for {angle:g} degrees, or {math.remainder(angle, math.tau):.4f} "
            "if radians were meant.",
            **mending,
        )
