"""Refusing, before any search, the missions that provably have no plan, and naming what leaves no room."""

import logging

from ...errors import InputError, NoPlanError
from ..definition import Mission
from ..doubts import limit_doubts
from ..limits import limits_of
from ..limits.visits import visits_of
from .horizon import too_short
from .tight import tight_spots
from .walls import walled_off


def refuse_impossible(mission: Mission) -> None:
    """Raise InputError if the mission contradicts itself, and NoPlanError if something is out of reach."""
    mission = mission.with_steps(None)
    where, visits = mission._source or f"mission {mission.name!r}", visits_of(mission)
    for limit in limits_of(mission):
        if fault := next(limit.contradictions(visits), None):
            raise InputError(f"{where}: {fault}")
    for doubt in limit_doubts(mission):
        logging.getLogger("robodeploy").warning(doubt)
    if fault := walled_off(mission, visits) or too_short(mission):
        raise NoPlanError(f"{where}: {fault}", mission)


__all__ = ["refuse_impossible", "tight_spots"]
