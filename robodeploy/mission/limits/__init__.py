"""The kinds of limit, one in each file. A new kind is a subclass of `Limit`, and a line in `KINDS`."""

from __future__ import annotations

from ..definition import Mission
from .actuators import ActuatorLimit
from .arena import ArenaLimit
from .arrival import ArrivalLimit
from .lanes import LaneLimit
from .limit import Limit, Measure, Rollout
from .links import LinkLimit
from .obstacles import ObstacleLimit
from .separation import SeparationLimit
from .states import StateLimit
from .tasks import TaskLimit

KINDS: dict[str, type[Limit]] = {  # by the field of the solvers' Problem that holds its record
    "arena": ArenaLimit,
    "lanes": LaneLimit,
    "actuators": ActuatorLimit,
    "states": StateLimit,
    "separation": SeparationLimit,
    "obstacles": ObstacleLimit,
    "links": LinkLimit,
    "tasks": TaskLimit,
    "arrival": ArrivalLimit,
}


def limits_of(mission: Mission) -> list[Limit]:
    return [kind(mission) for kind in KINDS.values()]


__all__ = ["KINDS", "Measure", "Rollout", "limits_of"]
