"""What a mission's tables, robots and obstacles must be like for its model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..solvers.models import MODELS, Model
from . import values
from .obstacle import Obstacle
from .robot import Robot, read_own_limit
from .states import check_state, state_forms
from .values import AXES, FieldError, FrozenTable, Place, shown

MOST_ROBOTS = 20_000
MOST_OBSTACLES = 10_000
MOST_FORMATIONS = 1_000

TABLES = ("arena", "cost", "distances", "limits", "tolerance")
LISTS = ("robots", "waypoints", "formations", "obstacles")  # of tables
TEAM_SIZE = ("robots", "count")  # no key, but a value that can be unknown
CONTROLLER = (("controller",),)
HORIZON = (("dt",), ("steps",), ("duration",))


def find_model(name: Any) -> Model:
    if type(name) is str and name in MODELS:  # as a mission holds it, which asks often
        return MODELS[name]
    folded = values.text(name, ("model",), 200).strip().lower()
    if folded not in MODELS:
        raise FieldError(
            ("model",),
            f"is {shown(name)}, which is not a registered model. {values.suggestion(folded, MODELS)} "
            "A model of your own must first be passed to robodeploy.register_model, in the same process.",
        )
    return MODELS[folded]


def read_table(key: str, given: Any, model: Model) -> FrozenTable:
    """One of TABLES, with the model's defaults filled in."""
    defaults = model.defaults.get(key, {})
    known = AXES[: model.dimensions] if key == "arena" else tuple(defaults)
    if key == "limits":
        known = tuple(dict.fromkeys((*known, *model.own_limits)))
    entries = {**defaults, **values.table({} if given is None else given, (key,), known)}
    return FrozenTable(
        {name: read_entry(entries[name], key, name, model) for name in known if name in entries}
    )


def read_entry(value: Any, key: str, name: str, model: Model) -> Any:
    place = (key, name)
    if key == "arena":
        return values.interval(value, place)
    if key == "cost":
        weighted = model.controls if name == "control" else model.states
        weights = values.sized(values.vector(value, place), place, weighted)
        return tuple(values.positive(weight, (*place, i), or_zero=True) for i, weight in enumerate(weights))
    if key == "limits":
        if name in model.own_limits:
            return read_own_limit(value, place)
        return read_limit(value, place, model.defaults[key][name])
    return values.positive(value, place, or_zero=key == "distances" and name != "links")


def read_limit(value: Any, place: Place, default: Any) -> Any:
    """A limit has the form of its default: a positive number, an interval or some other numbers."""
    if isinstance(default, Sequence):
        if len(default) == 2 and default[0] < default[1]:
            return values.interval(value, place)
        return values.sized(values.vector(value, place), place, ["number"] * len(default))
    if place[-1] == "reserve":
        share = values.number(value, place)
        if not 0 <= share < 1:
            raise FieldError(place, f"is {shown(value)}, but must be a share from 0 to below 1: 0.1 is 10 %.")
        return share
    return values.positive(value, place) if default > 0 else values.number(value, place)


def read_count(given: Any, formations: Sequence[object]) -> int:
    """The size of a team that is given as a number."""
    count = values.whole(given, ("robots",), least=1)
    if count > MOST_ROBOTS:
        raise FieldError(("robots",), f"is {count:,}, past the limit of {MOST_ROBOTS:,}.")
    if not formations:
        cure = "Add [[formations]] or a [controller], or list [[robots]], each with a start and a goal."
        raise FieldError(("robots",), f"is {count}, which gives them nothing to do. {cure}", needs=CONTROLLER)
    return count


def check_robots(robots: Sequence[Robot], model: Model, *, need_goals: bool) -> None:
    if not robots:
        raise FieldError((), "has no robots. Add a [[robots]] table with a start and a goal.", key="robots")
    start_forms, forms = state_forms(model, "start"), state_forms(model, "goal")
    for index, robot in enumerate(robots):
        check_state(robot.start, ("robots", index, "start"), start_forms, model)
        if robot.goal is not None:
            check_state(robot.goal, ("robots", index, "goal"), forms, model)
        elif need_goals and not robot.waypoints:
            raise values.changed(values.missing(("robots", index), "goal"), needs=CONTROLLER)
        if robot.limits:
            values.table(robot.limits, ("robots", index, "limits"), model.own_limits)
        for other in robot.links:
            if other == index or other >= len(robots):
                fault = "the robot itself" if other == index else "past the last robot"
                raise FieldError(
                    ("robots", index, "links"),
                    f"holds {other}, which is {fault}. Robots count from 0 to {len(robots) - 1}.",
                    needs=[TEAM_SIZE],
                )


def check_lanes(robots: Sequence[Robot], model: Model, steps: int) -> None:
    for index, robot in enumerate(robots):
        place, lane = ("robots", index, "lane"), robot.lane or {}
        values.table(lane, place, (*AXES[: model.dimensions], "steps"))
        if lane.get("steps", (0, 0))[0] > steps:
            raise FieldError(
                (*place, "steps"),
                f"is {shown(lane['steps'])}, but the mission ends at step {steps}.",
                needs=HORIZON,
            )


def check_obstacles(obstacles: Sequence[Obstacle], model: Model) -> None:
    for index, obstacle in enumerate(obstacles):
        with values.errors_at(("obstacles", index)):
            obstacle._shape.check(model)
