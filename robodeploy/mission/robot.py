"""One robot of a mission."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from . import values
from .values import AXES, FieldError, FrozenTable, Numbers, Place, Point, shown
from .waypoint import Waypoint, read_waypoints


@dataclass(frozen=True, init=False)
class Robot:
    """One robot's task. A goal that gives the position alone leaves the final heading free.

    `lane` bounds the position, as in `{"y": (-0.1, 0.1), "steps": (30, 100)}`. `links` are the indices of
    the robots that must stay within reach. `waypoints` are done in order, and with them, or with formations,
    the goal is optional. `limits` holds the robot's own `speed` and `turn_rate`.
    """

    start: Point
    goal: Point | None
    lane: Mapping[str, Any] | None
    links: tuple[int, ...]
    waypoints: tuple[Waypoint, ...]
    limits: Mapping[str, Any] | None

    def __init__(
        self,
        start: Numbers,
        goal: Numbers | None = None,
        lane: Mapping[str, Any] | None = None,
        links: Sequence[int] = (),
        waypoints: Sequence[Waypoint | Mapping[str, Any] | Numbers] | values.Points = (),
        limits: Mapping[str, Any] | None = None,
    ) -> None:
        others = values.items(links, ("links",), "robot indices, such as [1, 3]")
        own = {} if limits is None else values.table(limits, ("limits",), ("speed", "turn_rate"))
        own = {key: read_own_limit(value, ("limits", key)) for key, value in own.items()}
        vars(self).update(
            start=values.vector(start, ("start",)),
            goal=None if goal is None else values.vector(goal, ("goal",)),
            lane=None if lane is None else read_lane(lane),
            links=tuple(values.whole(other, ("links", index)) for index, other in enumerate(others)),
            waypoints=read_waypoints(waypoints),
            limits=FrozenTable(own) if own else None,
        )

    def reaching(self, tolerance: float) -> Robot:
        """This robot, with the tolerance in each waypoint that has no `within`."""
        filled = tuple(values.changed(each, within=each.within or tolerance) for each in self.waypoints)
        return values.changed(self, waypoints=filled) if filled else self

    @property
    def tour_end(self) -> Point:
        """The last waypoint's last point, or else the start."""
        for waypoint in self.waypoints[-1:]:
            return waypoint.path[-1] if waypoint.path else waypoint.at or ()
        return self.start


def read_own_limit(value: Any, place: Place) -> float | tuple[float, float]:
    """A limit that a robot may have for itself: a positive number or, for the speed, an interval."""
    if place[-1] != "speed" or not values.is_list(value):
        return values.positive(value, place)
    low, high = values.interval(value, place)
    if low > 0 or high <= 0:
        raise FieldError(
            place,
            f"is {shown(value)}, but a robot must be able to stand and to drive forwards. Make the low 0 or "
            "less, where 0 forbids reversing, and the high above 0.",
        )
    return low, values.positive(high, (*place, 1))


def read_lane(lane: Any) -> FrozenTable:
    entries = values.table(lane, ("lane",), (*AXES, "steps"))
    result: dict[str, Any] = {
        axis: values.interval(entries[axis], ("lane", axis)) for axis in AXES if axis in entries
    }
    if not result:
        raise FieldError(("lane",), f"is {shown(entries)}, but must bound an axis: {{ y = [-0.1, 0.1] }}.")
    if "steps" in entries:
        place = ("lane", "steps")
        window = values.sized(values.vector(entries["steps"], place), place, ("first", "last"))
        first, last = (values.whole(step, (*place, index)) for index, step in enumerate(window))
        if first > last:
            raise FieldError(place, f"is [{first}, {last}], but the first step must not follow the last.")
        result["steps"] = (first, last)
    return FrozenTable(result)
