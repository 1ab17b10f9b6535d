"""Checks on the single values of a mission, with errors that know their place in it."""

from __future__ import annotations

import copy
import difflib
import numbers
import re
import reprlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from ..errors import InputError
from ..solvers.models import Array

Place = tuple[str | int, ...]  # ("robots", 3, "start")
Part = TypeVar("Part")
Point = tuple[float, ...]
Numbers = Sequence[float] | Array
Points = Sequence[Numbers] | Array

AXES = ("x", "y", "z")
COLUMNS = "has a column for each point, but must have a row. Transpose it."
LARGEST = 1e12  # products of a few such numbers stay finite

SYNONYMS = {
    "agents": "robots",
    "title": "name",
    "horizon": "steps",
    "timestep": "dt",
    "time_step": "dt",
    "target": "goal",
    "end": "goal",
    "to": "goal",
    "from": "start",
    "position": "center",
    "pos": "center",
    "r": "radius",
    "diameter": "radius",
    "width": "size",
    "height": "size",
    "drone": "quadrotor",
    "pause": "wait",
    "hold": "wait",
    "deadline": "before",
    "tolerance": "within",
    "vertices": "points",
    "corners": "points",
    "polygon": "points",
    "rotation": "angle",
    "max_speed": "speed",
}
OTHER_MEANING = ("diameter", "width", "height")  # synonyms whose value does not carry over
LONGEST_KEY = 60


class Unreadable:
    """Stands for a value whose syntax is broken. Every check refuses it."""

    def __repr__(self) -> str:
        return "..."


UNREADABLE = Unreadable()


class FieldError(InputError):
    """A bad value, and where in the mission it stands. `whole` is what an empty place means.

    The keywords help to read on: `key` is the one to mend, where the place is its table, `instead` the value
    that was clearly meant, and `needs` the other values that the complaint rests on.
    """

    def __init__(
        self,
        place: Place,
        complaint: str,
        whole: str = "the mission",
        *,
        key: str = "",
        instead: Any = None,
        needs: Sequence[Place] = (),
    ) -> None:
        super().__init__(place, complaint, whole)
        self.place, self.complaint, self.whole = place, complaint, whole
        self.key, self.instead, self.needs = key, instead, tuple(needs)

    def __str__(self) -> str:
        return f"{spell(self.place) or self.whole} {self.complaint}"

    @property
    def blamed(self) -> Place:
        return (*self.place, self.key) if self.key else self.place

    def within(self, *outer: str | int, needs: Sequence[Place] = ()) -> FieldError:
        own = tuple((*outer, *each) for each in self.needs)
        return changed(self, place=(*outer, *self.place), needs=(*own, *needs))


class UnknownKeyError(FieldError):
    """`meant` is the likely key, if any, and `same` whether its value would be the same."""

    meant, same = "", False
    absent: Sequence[str] = ()  # the keys that the table could have, and has not


class FrozenTable(Mapping[str, Any]):
    """A read-only table that can be hashed and pickled."""

    def __init__(self, entries: Mapping[str, Any]) -> None:
        self._entries = dict(entries)

    def __getitem__(self, key: str) -> Any:
        return self._entries[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __hash__(self) -> int:
        return hash(frozenset(self._entries.items()))

    def __repr__(self) -> str:
        return repr(self._entries)


def spell(place: Place) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in place)
    return "".join(parts).lstrip(".")


def shown(value: Any) -> str:
    """A value as a file would spell it, cut short if it is long."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    short = reprlib.Repr()
    short.maxlist, short.maxstring, short.maxlevel = 12, 60, 2
    return short.repr(list(value) if isinstance(value, tuple) else value)


def probably(word: str, known: Collection[str]) -> str:
    """The known word that was meant, or ""."""
    close = difflib.get_close_matches(word[:LONGEST_KEY], list(known), n=1, cutoff=0.65)
    return SYNONYMS[word] if SYNONYMS.get(word) in known else next(iter(close), "")


def suggestion(word: str, known: Collection[str]) -> str:
    """The known word that was probably meant, or else all of them."""
    meant = probably(word, known)
    return f"Did you mean '{meant}'?" if meant else f"The choices are: {', '.join(known) or 'none'}."


def table(value: Any, place: Place, known: Collection[str]) -> dict[str, Any]:
    """A table's entries under their proper keys, whatever the letter case."""
    if not isinstance(value, Mapping):
        raise FieldError(place, f"is {shown(value)}, but must be a table with keys from: {', '.join(known)}.")
    proper = {key.lower(): key for key in known}
    entries: dict[str, Any] = {}
    for key, entry in value.items():
        name = proper.get(str(key).strip().lower())
        if name is None:
            raise unknown_key(value, key, place, known)
        if name in entries:
            raise UnknownKeyError((*place, key), "is given twice, in different letter case. Keep one.")
        entries[name] = entry
    return entries


def unknown_key(given: Mapping[Any, Any], key: Any, place: Place, known: Collection[str]) -> FieldError:
    folded = str(key).strip().lower()
    advice = suggestion(folded, known)
    if place and folded in ("name", "description", "model", "dt", "steps", "duration", "objective"):
        advice += f" The mission's own '{folded}' goes at the top, above the first [table]."
    complaint = f"is not a known key (set to {shown(given[key])}). {advice}"
    error = UnknownKeyError((*place, str(key)[:LONGEST_KEY]), complaint)
    error.meant, error.same = probably(folded, known), folded not in OTHER_MEANING
    error.absent = [each for each in known if each not in given]
    return error


def number(value: Any, place: Place) -> float:
    if isinstance(value, bool) or not isinstance(value, float | int | numbers.Real):
        advice = " Write it without quotes or units, with a decimal point." if isinstance(value, str) else ""
        quoted = float(value) if advice and re.fullmatch(r"-?\d{1,9}(\.\d+)?", str(value)) else None
        raise FieldError(place, f"is {shown(value)}, but must be a number.{advice}", instead=quoted)
    size: Any = abs(value)  # not yet a float, which a huge integer would overflow
    if not size <= LARGEST:
        raise FieldError(place, f"is {shown(value)}, but must be a finite number within ±{LARGEST:g}.")
    return float(value)


def positive(value: Any, place: Place, *, or_zero: bool = False) -> float:
    result = number(value, place)
    if result < 0 or (result == 0 and not or_zero):
        raise FieldError(place, f"is {shown(value)}, but must be {'0 or more' if or_zero else 'above 0'}.")
    if 0 < result < 1 / LARGEST:
        raise FieldError(place, f"is {shown(value)}, too small to compute with. Use {1 / LARGEST:g} or more.")
    return result


def whole(value: Any, place: Place, least: int = 0) -> int:
    result = number(value, place)
    if result < least or not result.is_integer():
        raise FieldError(place, f"is {shown(value)}, but must be a whole number, {least} or more.")
    return int(result)


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim > 0)


def items(value: Any, place: Place, what: str) -> list[Any]:
    if not is_list(value):
        raise FieldError(place, f"is {shown(value)}, but must be a list of {what}.")
    return value.tolist() if isinstance(value, np.ndarray) else list(value)


def vector(value: Any, place: Place) -> tuple[float, ...]:
    if isinstance(value, np.ndarray) and value.ndim == 2 and 1 in value.shape:  # rps keeps a pose as a column
        value = value.ravel()
    entries = items(value, place, "numbers in square brackets")
    return tuple(number(entry, (*place, index)) for index, entry in enumerate(entries))


def refuse_columns(entries: Sequence[Any], place: Place) -> None:
    """Two or three long rows are x, y and perhaps a heading, as rps has them."""
    if len(entries) in (2, 3) and all(is_list(entry) and len(entry) > 4 for entry in entries):
        raise FieldError(place, COLUMNS)


def points(value: Any, place: Place, least: int, most: int) -> tuple[Point, ...]:
    entries = items(value, place, "points, such as [[0.0, 0.0], [0.5, 0.0]]")
    refuse_columns(entries, place)
    if not least <= len(entries) <= most:
        raise FieldError(place, f"has {len(entries):,} points, but must have from {least} to {most:,}.")
    return tuple(vector(entry, (*place, index)) for index, entry in enumerate(entries))


def positions(given: Sequence[Point], place: Place, dimensions: int) -> None:
    """Refuse points that have not one number for each axis."""
    for index, point in enumerate(given):
        if len(point) != dimensions:
            if len(given) == dimensions < len(point):
                raise FieldError(place, COLUMNS)
            sized(point, (*place, index), AXES[:dimensions])


def flag(value: Any, place: Place) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise FieldError(place, f"is {shown(value)}, but must be true or false, without quotes.")
    return bool(value)


def choice(value: Any, place: Place, known: Collection[str]) -> str:
    word = text(value, place, 200).strip().lower()
    if word not in known:
        raise FieldError(place, f"is {shown(value)}, which is not known. {suggestion(word, known)}")
    return word


def one_of(given: Mapping[str, Any], whole: str) -> str:
    """The one key that has a value."""
    keys = [key for key, value in given.items() if value is not None]
    if len(keys) != 1:
        raise not_one_of(given, whole)
    return keys[0]


def not_one_of(given: Mapping[str, Any], whole: str) -> FieldError:
    keys = [key for key, value in given.items() if value is not None]
    found = f"both {keys[0]} and {keys[1]}" if keys else "none of its main keys"
    return FieldError((), f"has {found}. Give exactly one of: {', '.join(given)}.", whole)


def required(given: Mapping[str, Any], name: str, whole: str) -> Any:
    if name not in given:
        raise missing((), name, whole)
    return given[name]


def parts(kind: Any, given: Any, key: str, most: int, needed: Collection[str] = ()) -> tuple[Any, ...]:
    """Objects of a class, from a list of themselves or of their tables."""
    if isinstance(given, Mapping):
        complaint = f"is a single table. Head each one with [[{key}]], in double brackets."
        raise FieldError((key,), complaint, instead=[given])
    entries = items(given, (key,), f"[[{key}]] tables")
    if len(entries) > most:
        raise FieldError((key,), f"has {len(entries):,} entries, past the limit of {most:,}.")
    known = kind._keys() if hasattr(kind, "_keys") else tuple(kind.__annotations__)
    for index, entry in enumerate(entries):
        if not isinstance(entry, kind):
            fields = table(entry, (key, index), known)
            for name in needed:
                if name not in fields:
                    raise missing((key, index), name)
            try:
                entries[index] = kind(**fields)
            except FieldError as error:
                raise error.within(key, index) from None
    return tuple(entries)


def missing(place: Place, name: str, whole: str = "the mission") -> FieldError:
    return FieldError(place, f"has no {name}. Add a line such as {name} = [0.5, 0.0, ...].", whole, key=name)


@contextmanager
def errors_at(place: Place) -> Iterator[None]:
    """The places of the errors in here count from this one."""
    try:
        yield
    except FieldError as error:
        raise error.within(*place) from None


def changed(part: Part, **changes: Any) -> Part:
    """A copy of a frozen object, with values that are checked already."""
    result = copy.copy(part)
    vars(result).update(changes)
    return result


def sized(values: tuple[float, ...], place: Place, *forms: Collection[str]) -> tuple[float, ...]:
    """Refuse a vector that has not the length of one of the forms, each a list of names."""
    if all(len(values) != len(form) for form in forms):
        wanted = " or ".join(f"[{', '.join(form)}]" for form in forms)
        commas = len(values) > min(map(len, forms)) and all(value.is_integer() for value in values)
        advice = " If these are decimal commas, write 0.5 for 0,5." if commas else ""
        raise FieldError(place, f"is {shown(values)}, but must be {wanted}.{advice}")
    return values


def interval(value: Any, place: Place) -> tuple[float, float]:
    low, high = sized(vector(value, place), place, ("low", "high"))
    if low >= high:
        raise FieldError(place, f"is {shown(value)}, but must be [low, high], with low below high.")
    return low, high


def text(value: Any, place: Place, longest: int) -> str:
    if not isinstance(value, str):
        raise FieldError(place, f"is {shown(value)}, but must be text in quotes.")
    if len(value) > longest:
        raise FieldError(place, f"is {len(value):,} characters long, past the limit of {longest:,}.")
    return value.encode("utf-8", errors="replace").decode()  # a file name can hold lone surrogates
