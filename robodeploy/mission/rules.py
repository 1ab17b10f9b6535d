"""What a mission's tables, robots and obstacles must be like for its model."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..solvers.models import MODELS, Model
from . import values
from .parts import AXES, Obstacle, Robot
from .values import FieldError, Place, Table, shown

MOST_ROBOTS = 20_000
MOST_STEPS = 50_000
MOST_ROBOT_STEPS = 20_000_000
MOST_OBSTACLES = 10_000

TABLES = ("arena", "cost", "distances", "limits", "tolerance")

log = logging.getLogger("robodeploy")


def find_model(name: Any) -> Model:
    folded = values.text(name, ("model",), 200).strip().lower()
    if folded not in MODELS:
        raise FieldError(
            ("model",),
            f"is {shown(name)}, which is not a registered model. {values.suggestion(folded, MODELS)} "
            "A model of your own must first be passed to robodeploy.register_model, in the same process.",
        )
    return MODELS[folded]


def read_steps(given: Any, robots: int) -> int:
    steps = values.whole(given, ("steps",), least=1)
    if steps > MOST_STEPS:
        raise FieldError(("steps",), f"is {steps:,}, past the limit of {MOST_STEPS:,}. Use a longer dt.")
    if steps * robots > MOST_ROBOT_STEPS:
        raise FieldError(
            ("steps",),
            f"is {steps:,}, which for {robots:,} robots is past the limit of {MOST_ROBOT_STEPS:,} robot "
            f"steps. Use a longer dt and at most {MOST_ROBOT_STEPS // robots:,} steps.",
        )
    return steps


def read_table(key: str, given: Any, model: Model) -> Table:
    """One of TABLES, with the model's defaults filled in."""
    defaults = model.defaults.get(key, {})
    known = AXES[: model.dimensions] if key == "arena" else tuple(defaults)
    entries = {**defaults, **values.table({} if given is None else given, (key,), known)}
    return Table({name: read_entry(entries[name], key, name, model) for name in known if name in entries})


def read_entry(value: Any, key: str, name: str, model: Model) -> Any:
    place = (key, name)
    if key == "arena":
        return values.interval(value, place)
    if key == "cost":
        weighted = model.controls if name == "control" else model.states
        weights = values.sized(values.vector(value, place), place, weighted)
        return tuple(values.positive(weight, (*place, i), or_zero=True) for i, weight in enumerate(weights))
    if key == "limits":
        return read_limit(value, place, model.defaults[key][name])
    result = values.positive(value, place, or_zero=key == "distances" and name != "links")
    if place == ("tolerance", "heading") and result >= 4:
        log.warning(
            f"tolerance.heading is {result:g}, which allows any heading. It is in radians, not degrees."
        )
    return result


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
    if place[-1] == "turn_rate" and values.number(value, place) >= 10:
        log.warning(f"limits.turn_rate is {shown(value)}, which is read as radians a second, not degrees.")
    return values.positive(value, place) if default > 0 else values.number(value, place)


def state_forms(model: Model, key: str) -> list[tuple[str, ...]]:
    """What a "start" or a "goal" may give: the position, the pose or the whole state."""
    if key == "start" and model.name == "unicycle":  # the testbed places robots by their whole pose
        return [model.states]
    pose = model.dimensions if model.heading is None else model.heading + 1
    return [model.states[:size] for size in sorted({model.dimensions, pose, len(model.states)})]


def check_robots(robots: Sequence[Robot], model: Model, steps: int) -> None:
    if not robots:
        raise FieldError((), "has no robots. Add a [[robots]] table with a start and a goal.")
    start_forms, forms = state_forms(model, "start"), state_forms(model, "goal")
    for index, robot in enumerate(robots):
        for key, state, allowed in (("start", robot.start, start_forms), ("goal", robot.goal, forms)):
            values.sized(state, ("robots", index, key), *allowed)
            for angle in model.angles:
                if angle < len(state):
                    check_angle(state[angle], ("robots", index, key), model.states[angle])
        for other in robot.links:
            if other == index or other >= len(robots):
                fault = "the robot itself" if other == index else "past the last robot"
                raise FieldError(
                    ("robots", index, "links"),
                    f"holds {other}, which is {fault}. Robots count from 0 to {len(robots) - 1}.",
                )
        if robot.lane is not None:
            check_lane(robot.lane, ("robots", index, "lane"), model, steps)


def check_lane(lane: Mapping[str, Any], place: Place, model: Model, steps: int) -> None:
    values.table(lane, place, (*AXES[: model.dimensions], "steps"))
    if lane.get("steps", (0, 0))[0] > steps:
        raise FieldError(
            (*place, "steps"), f"is {shown(lane['steps'])}, but the mission ends at step {steps}."
        )


def check_angle(angle: float, place: Place, name: str) -> None:
    """Radians may wind past ±pi, but not to a round number of ten or more, nor by over four turns."""
    size = abs(angle)
    if size > 8 * math.pi + 0.01 or (size >= 10 and (2 * size).is_integer()):
        raise FieldError(
            place,
            f"has a {name} of {angle:g}, which looks like degrees. Angles are in radians: write "
            f"{math.radians(angle):.4f} for {angle:g} degrees, or {math.remainder(angle, math.tau):.4f} "
            "if radians were meant.",
        )
    if size > 4 * math.pi + 0.01:
        log.warning(
            f"{values.spell(place)} has a {name} of {angle:g}, which is read as radians, not degrees."
        )


def check_obstacles(obstacles: Sequence[Obstacle], model: Model) -> None:
    for index, obstacle in enumerate(obstacles):
        values.sized(obstacle.center, ("obstacles", index, "center"), AXES[: model.dimensions])
        if obstacle.size is not None:
            sides = [f"{axis} size" for axis in AXES] if model.dimensions == 3 else ["width", "height"]
            values.sized(obstacle.size, ("obstacles", index, "size"), sides)
