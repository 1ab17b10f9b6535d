"""What a mission allows, but its author probably did not mean."""

from __future__ import annotations

from itertools import islice

from .definition import Mission
from .limits import limits_of
from .units import MOST_NAMED, unit_slips


def doubts(mission: Mission) -> tuple[str, ...]:
    slips = unit_slips(mission.robots, mission.obstacles, mission.dynamics, vars(mission))
    return (*mission._file_doubts, *slips, *limit_doubts(mission))


def limit_doubts(mission: Mission) -> list[str]:
    """Those that reading the mission has not warned of."""
    return [doubt for limit in limits_of(mission) for doubt in islice(limit.doubts(), MOST_NAMED)]
