"""Reading on after a bad value, to find the others too.

A mission's parts refuse the first bad value that they meet. So that value is replaced, by what was clearly
meant or else by a stand-in that is noted as unknown, and the mission is read again until it passes. An error
about an unknown value is only a consequence, and is not reported.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from ..errors import InputError
from ..solvers.models import MODELS, Model
from . import rules, values
from .faults import MOST_FAULTS, STOPPED, Fault, Unknown
from .rules import LISTS
from .values import UNREADABLE, FieldError, Place, Point, UnknownKeyError
from .writing import plain

ABSENT: Any = object()
EFFORT = 300_000  # entries of a mission's lists that may be read again
LEAST_ROUNDS = 8
HARMLESS = ("name", "description", "wait", "after", "before", "laps", "times", "assign")  # to leave out
POINTS = ("start", "at", "center", "points", "path", "places")


class Draft(NamedTuple):
    mission: Any  # None if no mission could be made
    faults: list[Fault]
    unknown: Unknown


def salvage(build: Callable[[Any], Any], data: Any, unknown: tuple[Place, ...] = ()) -> Draft:
    """As much as `build` can make of the data, with every error on the way."""
    reader = Salvager(build, data, unknown)
    draft = reader.read()
    if not draft.unknown.covers(("model",)):
        return draft
    # Sizes and keys depend on the model. What is wrong for every model is wrong for the one that was meant.
    drafts = [Salvager(build, put(data, ("model",), name), (*unknown, ("model",))).read() for name in MODELS]
    certain = set.intersection(*({each.text for each in own.faults} for own in drafts)) | {reader.of_model}
    best = min(drafts, key=lambda own: len(own.faults))
    return best._replace(faults=[each for each in draft.faults if each.text in certain])


class Salvager:
    def __init__(self, build: Callable[[Any], Any], data: Any, unknown: tuple[Place, ...]) -> None:
        self.build, self.data, self.unknown = build, data, Unknown(unknown)
        self.faults: list[Fault] = []
        self.respelt: list[Place] = []
        self.replaced: set[Place] = set()
        self.of_model = ""

    def read(self) -> Draft:
        for _ in self.rounds():
            try:
                return Draft(self.build(self.data), self.faults, self.unknown)
            except FieldError as error:
                self.note(error)
                if not self.mend(error):
                    return Draft(None, self.faults, self.unknown)
        return Draft(None, [*self.faults, STOPPED], self.unknown)

    def rounds(self) -> Iterator[int]:
        """A sound mission takes one, and is not measured. A large one gets few more."""
        yield 0
        size = sum(1 for _ in entries(self.data))
        yield from range(1, min(max(EFFORT // (size + 1), LEAST_ROUNDS), MOST_FAULTS))

    def note(self, error: FieldError) -> None:
        place = self.enclosing(error.blamed)
        guessed = any({place, error.place} & {each, each[:-1]} for each in self.respelt) and len(place) > 1
        reported = get(self.data, error.blamed) is UNREADABLE and not isinstance(error, UnknownKeyError)
        if guessed or reported or self.unknown.affects(error.blamed, *error.needs):
            return
        self.faults.append(Fault(str(error), (error.place,), tuple(self.near(place))[:1]))
        if place == ("model",):
            self.of_model = str(error)

    def mend(self, error: FieldError) -> bool:
        """Whether there is anything new to read."""
        place = error.blamed
        if not place or not isinstance(self.data, Mapping):
            return False
        if isinstance(error, UnknownKeyError):
            value, meant = get(self.data, place), (*place[:-1], error.meant)
            self.data = put(self.data, place, ABSENT)
            free = error.meant and get(self.data, meant) is ABSENT
            if free and error.same:
                self.data = put(self.data, meant, value)
                self.respelt.append(meant)
            elif free:
                self.give_up(meant)
            elif not error.meant and place[1:] and isinstance(place[-2], str):
                # In a table of settings, it may stand for any that is left to its default.
                self.unknown = Unknown({*self.unknown, *((*place[:-1], key) for key in error.absent)})
            elif not error.meant and place[1:] and values.is_list(value):  # perhaps the point that it lacks
                self.respelt.append(place)
        elif error.instead is not None:
            self.data = put(
                self.data, place if get(self.data, place) is not ABSENT else place[:-1], error.instead
            )
        else:
            place = self.enclosing(place)
            while place in self.replaced and len(place) > 1:  # its stand-in has failed too
                place = place[:-1]
            if place in self.replaced:
                return False
            self.give_up(place)
        return True

    def give_up(self, place: Place) -> None:
        self.data = put(self.data, place, self.stand_in(place))
        self.replaced.add(place)
        if place[-1] not in HARMLESS:
            self.unknown = Unknown({*self.unknown, place})

    def enclosing(self, place: Place) -> Place:
        """The key, or the entry of a list of tables, that holds the value at this place."""
        while len(place) > 1:
            holder = get(self.data, place[:-1])
            if isinstance(holder, Mapping) or (
                place[0] in LISTS and place[-2] in LISTS and values.is_list(holder)
            ):
                break
            place = place[:-1]
        return place

    def stand_in(self, place: Place) -> Any:
        """A value that passes. Whatever is optional is left out."""
        model = self.model()
        origin = [0.0] * model.dimensions
        entry: dict[Any, dict[str, Any]] = {
            "robots": {"start": [0.0] * len(model.states), "goal": origin},
            "waypoints": {"at": origin},
            "formations": {"places": [origin]},
            "obstacles": {"center": origin, "radius": 0.0},
        }
        if place[0] in ("controller", "study"):
            return ABSENT
        if place == ("duration",) and get(self.data, ("controller",)) is not ABSENT:
            return ABSENT if get(self.data, ("steps",)) is not ABSENT else 30.0
        if place[0] not in LISTS:
            return ABSENT
        if place[-1] in entry:
            return [entry[place[-1]]]
        if isinstance(place[-1], int):
            return entry.get(place[-2], {})
        others: dict[str, Any] = {
            "waypoints": {"path": [origin] * 2},
            "obstacles": {"size": [1.0] * model.dimensions},
        }
        within = place[-3] if len(place) > 2 else ""
        return {**entry.get(within, {}), **others.get(str(within), {})}.get(str(place[-1]), ABSENT)

    def model(self) -> Model:
        try:
            return rules.find_model(get(self.data, ("model",)))
        except InputError:
            return MODELS["unicycle"]

    def near(self, place: Place) -> Iterator[Point]:
        """Points that the file gives at this place, or else round it."""
        axes = self.model().dimensions
        for depth in range(len(place), 1, -1) if place[0] in LISTS else ():
            keys = () if place[depth - 1] in ("size", "links") else ((), *((key,) for key in POINTS))
            for where in ((*place[:depth], *key, *first) for key in keys for first in ((), (0,))):
                value = get(self.data, where)
                if values.is_list(value) and not self.unknown.covers(where) and "lane" not in where:
                    try:
                        yield values.sized(values.vector(value[:axes], ()), (), values.AXES[:axes])
                    except FieldError:
                        continue


def entries(data: Any) -> Iterator[Any]:
    """Of all the lists, for a measure of the time that reading takes."""
    for entry in (
        data.values() if isinstance(data, Mapping) else data if isinstance(data, list | tuple) else ()
    ):
        if not isinstance(entry, float | int | str):
            yield entry
            yield from entries(vars(entry) if dataclasses.is_dataclass(entry) else entry)


def folded(key: Any) -> Any:
    return key if isinstance(key, int) else str(key).strip().lower()[: values.LONGEST_KEY]


def opened(value: Any) -> Any:
    """A Robot, an Obstacle or an array as a file would give it."""
    if dataclasses.is_dataclass(value):
        return plain(value)
    return values.items(value, (), "") if values.is_list(value) and not isinstance(value, list) else value


def key_in(table: Mapping[Any, Any], key: str | int) -> Any:
    """As it is spelt there."""
    return key if key in table else next((each for each in table if folded(str(each)) == folded(key)), key)


def get(data: Any, place: tuple[Any, ...]) -> Any:
    for key in place:
        data = opened(data)
        if isinstance(data, Mapping):
            data = data.get(key_in(data, key), ABSENT)
        else:
            data = data[key] if isinstance(data, list) and key in range(len(data)) else ABSENT
    return opened(data)


def put(data: Any, place: Place, value: Any) -> Any:
    """A copy of the data with this value, or without one where it is ABSENT."""
    if not place:
        return value
    data = opened(data)
    if isinstance(data, list):
        return [put(entry, place[1:], value) if i == place[0] else entry for i, entry in enumerate(data)]
    key = key_in(data, place[0])
    changed = {**data, key: put(data.get(key), place[1:], value)}
    return {key: entry for key, entry in changed.items() if entry is not ABSENT}
