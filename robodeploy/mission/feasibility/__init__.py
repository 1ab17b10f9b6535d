"""Refusing, before any search, the missions that provably have no plan, and naming what leaves no room."""

import logging
from itertools import islice

from ..definition import Mission
from ..doubts import limit_doubts
from ..faults import MOST_FAULTS, STOPPED, Fault, merged, refusal
from ..limits import KINDS
from ..limits.targets import targets_of
from ..syntax import located
from .horizon import too_short
from .tight import tight_spots
from .walls import walled_off


def faults_of(mission: Mission) -> list[Fault]:
    """Everything that provably stands in the way of a plan, in the order of the file."""
    mission, found = mission.with_steps(None), list[Fault]()
    if mission._knows(("model",)):
        targets = targets_of(mission)
        for kind in KINDS.values():
            if not mission._knows(*kind.needs):
                continue
            own = list(islice(kind(mission).contradictions(targets), MOST_FAULTS))
            found += own
            if spoilt := [place for fault in own for place in fault.spoils]:
                mission = mission._without(spoilt)
                targets = targets_of(mission)
            if len(own) == MOST_FAULTS:  # those that were not looked at would mislead the later checks
                found.append(STOPPED)
                break
        else:
            found += [*walled_off(mission, targets, found), *too_short(mission)]
    faults = [*mission._faults, *merged(found)]
    return located(faults, mission._text) if faults else []


def refuse_impossible(mission: Mission) -> None:
    """Raise InputError if the mission contradicts itself, or NoPlanError if something is out of reach."""
    mission = mission.with_steps(None)
    faults = faults_of(mission)
    if all(fault.out_of_reach for fault in faults):
        for doubt in limit_doubts(mission):
            logging.getLogger("robodeploy").warning(doubt)
    if faults:
        raise refusal(mission._source or f"mission {mission.name!r}", faults, mission)


__all__ = ["faults_of", "refuse_impossible", "tight_spots"]
