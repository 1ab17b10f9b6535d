"""Refusing, before any search, the missions that provably have no plan."""

from ...errors import InputError, NoPlanError
from ..definition import Mission
from ..problem import to_problem
from .contradictions import contradictions, doubts
from .horizon import too_short
from .walls import walled_off


def refuse_impossible(mission: Mission) -> None:
    """Raise InputError if the mission contradicts itself, and NoPlanError if a goal is out of reach."""
    problem = to_problem(mission)
    where = mission._source or f"mission {mission.name!r}"
    if fault := next(contradictions(mission, problem), None):
        raise InputError(f"{where}: {fault}")
    doubts(problem, where)
    if fault := walled_off(problem) or too_short(problem):
        raise NoPlanError(f"{where}: {fault}", mission)
