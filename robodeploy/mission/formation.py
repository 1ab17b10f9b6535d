"""Places that the team holds at once."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..files import PathLike
from . import values
from .attachments import attached, is_name
from .kinds import Keyed
from .tasks import TEAM_TASKS
from .values import AXES, FieldError, Numbers, Point, Points

MOST_PLACES = 20_000  # and points of one stroke of an outline


@dataclass(frozen=True, init=False, eq=False)
class Formation(Keyed):
    """`places`, or places laid out on a `text`, a `shape` or an `outline`, which are held for `wait`.

    An outline is an SVG file or a list of strokes. `center` and `size` set the layout, and `count` the most
    robots that take part. With `assign`, any robot may take any place; without, robot i takes place i. The
    formations of a Mission have their places laid out, and `name` says from what.
    """

    name: str
    places: tuple[Point, ...]
    text: str | None
    shape: str | None
    outline: tuple[tuple[Point, ...], ...] | None
    center: Point | None
    size: float | tuple[float, ...] | None
    count: int | None
    within: float | None
    wait: float
    assign: bool

    _kinds = TEAM_TASKS

    def __init__(
        self,
        places: Points | None = None,
        *,
        text: str | None = None,
        shape: str | None = None,
        outline: PathLike | Sequence[Points] | None = None,
        center: Numbers | None = None,
        size: float | Numbers | None = None,
        count: int | None = None,
        within: float | None = None,
        wait: float = 0.0,
        assign: bool = True,
        name: str | None = None,
        **keys: Any,
    ) -> None:
        from .places import SHAPES

        given = None if isinstance(places, tuple) and not places else places  # as an instance holds none
        sources = {"places": given, "text": text, "shape": shape, "outline": outline}
        listed = values.one_of(sources, "the formation") == "places"
        for key, value in (("center", center), ("size", size), ("count", count)):
            if listed and value is not None:
                raise FieldError(
                    (key,), "is for a text, a shape or an outline. Places are taken as they are."
                )
        text = None if text is None else values.text(text, ("text",), 200)
        shape = None if shape is None else values.choice(shape, ("shape",), SHAPES)
        source = text or shape or (Path(str(outline)).stem if is_name(outline) else "")
        vars(self).update(
            name=values.text(source if name is None else name, ("name",), 1000),
            places=values.points(places, ("places",), 1, MOST_PLACES) if listed else (),
            text=text,
            shape=shape,
            outline=None if outline is None else read_strokes(outline),
            center=None if center is None else values.vector(center, ("center",)),
            size=None if size is None else read_size(size),
            count=None if count is None else values.whole(count, ("count",), least=1),
            within=None if within is None else values.positive(within, ("within",)),
            wait=values.positive(wait, ("wait",), or_zero=True),
            assign=values.flag(assign, ("assign",)),
        )
        self._take({"places": self.places, **keys}, "the formation")


def read_size(size: Any) -> float | tuple[float, ...]:
    if not values.is_list(size):
        return values.positive(size, ("size",))
    sides = values.sized(values.vector(size, ("size",)), ("size",), ("width", "height"))
    return tuple(values.positive(side, ("size", axis), or_zero=True) for axis, side in enumerate(sides))


def read_strokes(outline: Any) -> tuple[tuple[Point, ...], ...]:
    from .places import read_outline

    given = attached(outline, ("outline",), read_outline) if is_name(outline) else outline
    listed = values.items(given, ("outline",), "strokes, or the name of an SVG file")
    if isinstance(given, np.ndarray) and given.ndim == 2:
        listed = [listed]
    strokes = tuple(values.points(each, ("outline", i), 1, MOST_PLACES) for i, each in enumerate(listed))
    for index, stroke in enumerate(strokes):
        values.positions(stroke, ("outline", index), 2)
    return strokes


def laid_out(formation: Formation, robots: int, dimensions: int, tables: Mapping[str, Any]) -> Formation:
    """The formation as places, with its defaults filled in."""
    places = formation.places or lay_out(formation, robots, dimensions, tables)
    values.positions(places, ("places",), dimensions)
    if len(places) > robots:
        raise FieldError(
            ("places",), f"has {len(places)} places for {robots} robots. Remove places, or add robots."
        )
    within = formation.within or tables["tolerance"]["position"]
    layout = dict.fromkeys(("text", "shape", "outline", "center", "size", "count"))
    return values.changed(formation, places=places, within=within, **layout)


def lay_out(
    formation: Formation, robots: int, dimensions: int, tables: Mapping[str, Any]
) -> tuple[Point, ...]:
    from .places import FormationRoom, of_outline, of_shape, of_text

    if (formation.count or robots) > robots:
        raise FieldError(("count",), f"is {formation.count}, but there are only {robots} robots.")
    if formation.center is not None:
        values.sized(formation.center, ("center",), AXES[:dimensions])
    elif dimensions == 3:
        raise FieldError((), "needs center = [x, y, z], which gives the height at which it lies flat.")
    center: Any = formation.center and formation.center[:2]
    arena: Any = tuple(tables["arena"].get(axis, (-math.inf, math.inf)) for axis in AXES[:2])
    size: Any = formation.size
    room = FormationRoom(formation.count or robots, tables["distances"]["robots"], arena, center, size)
    try:
        if formation.text is not None:
            flat = of_text(formation.text, room)
        elif formation.shape is not None:
            flat = of_shape(formation.shape, room)
        else:
            flat = of_outline([np.array(stroke) for stroke in formation.outline or ()], room)
    except InputError as error:
        raise FieldError((), f"cannot be laid out. {error}") from None
    return tuple((*place, *(formation.center or ())[2:]) for place in flat.tolist())
