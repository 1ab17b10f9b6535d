"""A point that a robot visits, or a path that it follows."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..files import PathLike
from ..solvers.models import Array
from . import values
from .kinds import Keyed
from .tasks import ROBOT_TASKS
from .tasks.path import stretches_of, unrolled
from .values import FieldError, Numbers, Point, Points

MOST_WAYPOINTS = 10_000  # of one robot


@dataclass(frozen=True, init=False, eq=False)
class Waypoint(Keyed):
    """A point `at`, with or without a heading, or a `path`: its points, or the name of a CSV file.

    The robot comes `within` the point, or the path's last, between `after` and `before` seconds from the
    start, and stays for `wait`. `times` are when another planner passed a path's points, and only hint at
    who goes first.
    """

    at: Point | None
    path: tuple[Point, ...] | None
    within: float | None
    wait: float
    after: float
    before: float | None
    laps: int
    times: tuple[float, ...] | None

    _kinds = ROBOT_TASKS

    def __init__(
        self,
        at: Numbers | None = None,
        *,
        path: Points | PathLike | None = None,
        within: float | None = None,
        wait: float = 0.0,
        after: float = 0.0,
        before: float | None = None,
        laps: int = 1,
        times: Numbers | None = None,
        **keys: Any,
    ) -> None:
        vars(self).update(
            at=None,
            path=None,
            within=None if within is None else values.positive(within, ("within",)),
            wait=values.positive(wait, ("wait",), or_zero=True),
            after=values.positive(after, ("after",), or_zero=True),
            before=None if before is None else values.positive(before, ("before",), or_zero=True),
            laps=1,
            times=None,
        )
        several = None if values.whole(laps, ("laps",), least=1) == 1 else laps
        self._take({"at": at, "path": path, "laps": several, "times": times, **keys}, "the waypoint")
        if self.deadline < self.after:
            raise FieldError(
                ("before",), f"is {self.before:g}, earlier than after = {self.after:g}. Swap or widen them."
            )

    @property
    def deadline(self) -> float:
        return math.inf if self.before is None else self.before

    def heading(self, index: int | None) -> float | None:
        """The heading that the point asks for, where that state has this index."""
        return self.at[index] if self.at and index is not None and len(self.at) > index else None

    def points(self, dimensions: int) -> Array:
        """(P, d): the point, or the path's points with its laps unrolled."""
        return unrolled(self.path, self.laps) if self.path else np.array([self.at])[:, :dimensions]

    def stretches(self, dimensions: int) -> list[Array]:
        """The points (P, d) that are followed without a break. The way to each stretch's first is free."""
        return (
            stretches_of(self.path, self.laps, self.within or 0.0) if self.path else [self.points(dimensions)]
        )


def read_waypoints(given: Any) -> tuple[Waypoint, ...]:
    if isinstance(given, Mapping):
        complaint = "is a single table. Put it in a list: waypoints = [{ at = ... }]."
        raise FieldError(("waypoints",), complaint, instead=[given])
    entries = values.items(given, ("waypoints",), "points or tables, such as [[0.0, 0.5], { path = ... }]")
    if isinstance(given, np.ndarray):
        values.refuse_columns(entries, ("waypoints",))
    for index, entry in enumerate(entries):
        if values.is_list(entry):
            entries[index] = Waypoint(values.vector(entry, ("waypoints", index)))
        elif not isinstance(entry, Mapping | Waypoint):
            wanted = "a point or a table, as in waypoints = [[0.0, 0.5], { at = [1.0, 0.5], wait = 2 }]"
            raise FieldError(("waypoints", index), f"is {values.shown(entry)}, but must be {wanted}.")
    return values.parts(Waypoint, entries, "waypoints", MOST_WAYPOINTS)
