"""Random starts, for a controller's team that is given as a number."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..solvers.models import Array
from .geometry import Solids, corners, too_near
from .lineup import SPARE, TIGHTEST, packed
from .values import FieldError

APART = 0.25
ROOM = 0.1  # from the arena's edge
MOST_ROBOTS = 20  # that the testbed has
CANDIDATES = 400  # points in one draw
DRAWS = 1000
FIRST_DRAWS = 10  # a mission is refused if these fail, so that a later repeat hardly ever runs out of DRAWS


def scatter(
    count: int, tables: Mapping[str, Any], solids: Solids, repeat: int, seed: int, draws: int = DRAWS
) -> Array:
    """(count, 3): poses by random sequential placement, the same for the same repeat and seed."""
    if count > MOST_ROBOTS:
        raise FieldError(("robots",), f"is {count:,}, but the Robotarium has {MOST_ROBOTS} robots.")
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(repeat,)))
    (low, high), distances = corners(tables["arena"], 2), tables["distances"]
    room, apart = np.minimum(ROOM, (high - low) / 2), max(APART, TIGHTEST * distances["robots"])
    for _ in range(draws):
        points = (low + room + (high - low - 2 * room) * rng.random((CANDIDATES, 2))).round(4)
        points = packed(points[~too_near(points, solids, distances["obstacles"] + SPARE)], apart + 1e-9)
        if len(points) >= count:
            headings = rng.uniform(-math.pi, math.pi, count).round(4)
            return np.column_stack([rng.permutation(points[:count]), headings])
    raise FieldError(
        ("robots",),
        f"is {count}, but so many do not fit in the arena at random, {apart:g} m apart and clear of the "
        "obstacles. Use fewer, widen [arena], or give each robot a [[robots]] table with a start.",
        needs=[("arena",), ("distances",), ("obstacles",)],
    )
