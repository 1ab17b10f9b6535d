"""The robots and obstacles of a mission."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..solvers.models import Array
from . import values
from .values import FieldError, Table, shown

AXES = ("x", "y", "z")

Numbers = Sequence[float] | Array


@dataclass(frozen=True, init=False)
class Robot:
    """One robot's task. A goal that gives the position alone leaves the final heading free.

    `lane` bounds the position, as in `{"y": (-0.1, 0.1), "steps": (30, 100)}`. `links` are the indices of
    the robots that must stay within reach.
    """

    start: tuple[float, ...]
    goal: tuple[float, ...]
    lane: Mapping[str, Any] | None
    links: tuple[int, ...]

    def __init__(
        self, start: Numbers, goal: Numbers, lane: Mapping[str, Any] | None = None, links: Sequence[int] = ()
    ) -> None:
        others = values.items(links, ("links",), "robot indices, such as [1, 3]")
        vars(self).update(
            start=values.vector(start, ("start",)),
            goal=values.vector(goal, ("goal",)),
            lane=None if lane is None else read_lane(lane),
            links=tuple(values.whole(other, ("links", index)) for index, other in enumerate(others)),
        )


@dataclass(frozen=True, init=False)
class Obstacle:
    """A circle or ball of some `radius`, or an axis-aligned box of some `size`."""

    center: tuple[float, ...]
    radius: float | None
    size: tuple[float, ...] | None

    def __init__(self, center: Numbers, radius: float | None = None, size: Numbers | None = None) -> None:
        if (radius is None) == (size is None):
            found = "neither a radius nor a size" if size is None else "both a radius and a size"
            cure = "Give a radius for a circle, or a size for a box."
            raise FieldError((), f"has {found}. {cure}", "the obstacle")
        sides = None
        if size is not None:
            sides = values.vector(size, ("size",))
            sides = tuple(values.positive(side, ("size", axis)) for axis, side in enumerate(sides))
        vars(self).update(
            center=values.vector(center, ("center",)),
            radius=None if radius is None else values.positive(radius, ("radius",), or_zero=True),
            size=sides,
        )


def read_lane(lane: Any) -> Table:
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
    return Table(result)


def read_parts(kind: type[Robot] | type[Obstacle], given: Any, key: str, most: int) -> tuple[Any, ...]:
    """Robots or obstacles from a list of themselves or of their tables."""
    if isinstance(given, Mapping):
        raise FieldError((key,), f"is a single table. Head each one with [[{key}]], in double brackets.")
    entries = values.items(given, (key,), f"[[{key}]] tables")
    if len(entries) > most:
        raise FieldError((key,), f"has {len(entries):,} entries, past the limit of {most:,}.")
    known = tuple(kind.__annotations__)
    required = ("start", "goal") if kind is Robot else ("center",)
    parts = []
    for index, entry in enumerate(entries):
        if not isinstance(entry, kind):
            fields = values.table(entry, (key, index), known)
            for name in required:
                if name not in fields:
                    raise FieldError(
                        (key, index), f"has no {name}. Add a line such as {name} = [0.5, 0.0, ...]."
                    )
            try:
                entry = kind(**fields)
            except FieldError as error:
                raise error.within(key, index) from None
        parts.append(entry)
    return tuple(parts)
