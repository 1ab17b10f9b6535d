"""What is wrong with a mission, and the one error that says all of it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import InputError, NoPlanError, RobodeployError
from .values import Place, Point, spell

MOST_FAULTS = 200  # that one check looks for
MOST_LISTED = 30  # in an error's message
MOST_ALIKE = 4  # that a fault names beside its own


@dataclass(frozen=True)
class Fault:
    """One thing to mend."""

    text: str
    places: tuple[Place, ...] = ()
    """The values that it concerns, the main one first."""
    points: tuple[Point, ...] = ()
    """Where a picture marks it."""
    line: int | None = None
    out_of_reach: bool = False
    """Whether the mission makes sense, and only cannot be done."""
    cause: Hashable = field(default=None, repr=False)
    """Faults with the same cause have the same cure, and are told as one."""
    spoils: tuple[Place, ...] = field(default=(), repr=False)
    """Values so far off that whatever else is wrong with them would only follow from this."""

    @property
    def keys(self) -> tuple[str, ...]:
        """The places as messages spell them, such as "robots[0].start"."""
        return tuple(map(spell, self.places))

    def __str__(self) -> str:
        return f"line {self.line}: {self.text}" if self.line else self.text


STOPPED = Fault("the checks stopped here, so there may be more. Mend these, and try again.")


class Unknown(frozenset[Place]):
    """The places of the values that a faulty mission lacks. Checks and pictures pass over what needs them."""

    def affects(self, *places: Place) -> bool:
        """Whether one of these values is unknown, in whole or in part."""
        return any(inside(place, each) or inside(each, place) for each in self for place in places)

    def covers(self, place: Place) -> bool:
        return any(inside(place, each) for each in self)


def inside(place: Place, outer: Place) -> bool:
    return place[: len(outer)] == outer


def merged(faults: Iterable[Fault]) -> list[Fault]:
    """One fault for each cause."""
    groups: dict[Hashable, list[Fault]] = {}
    for fault in faults:
        groups.setdefault(fault if fault.cause is None else fault.cause, []).append(fault)
    return [as_one(*group) for group in groups.values()]


def as_one(first: Fault, *others: Fault) -> Fault:
    alike = list(dict.fromkeys(each.keys[0] for each in others if each.places[0] not in first.places))
    if len(alike) > MOST_ALIKE:
        alike[MOST_ALIKE - 1 :] = ["more"]
    return replace(
        first,
        text=first.text + (f" The same goes for {listed(alike)}." if alike else ""),
        places=tuple(dict.fromkeys(place for each in (first, *others) for place in each.places)),
        points=tuple(dict.fromkeys(point for each in (first, *others) for point in each.points)),
    )


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def refusal(source: str, faults: Sequence[Fault], mission: Any = None) -> RobodeployError:
    """`source` names the file or the mission, and `mission` is as much of it as there is."""
    if len(faults) == 1:
        message = f"{source}{', ' if faults[0].line else ': '}" * bool(source) + str(faults[0])
    else:
        lines = [f"{number}. {fault}" for number, fault in enumerate(faults[:MOST_LISTED], start=1)]
        lines += [f"and {len(faults) - MOST_LISTED} more."] * (len(faults) > MOST_LISTED)
        message = "\n  ".join([f"{source or 'the mission'} has {len(faults)} errors:", *lines])
    sensible = all(fault.out_of_reach for fault in faults)
    error = NoPlanError(message, mission) if sensible else InputError(message)
    error.errors, error._draft = tuple(faults), mission
    return error
