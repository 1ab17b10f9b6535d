"""Entries that come in kinds: obstacles by their shape, and waypoints and formations by their task."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

from . import values
from .values import FieldError


class Kind:
    keys: ClassVar[tuple[str, ...]]
    """Its own keys in a mission file. An entry is of this kind if it has the first."""

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Its keys' values as numbers, text and tuples, which are written back as they are.

        `given` has only its own keys, and only those that are set. A bad value raises FieldError.
        """
        raise NotImplementedError


class Keyed:
    """Its attributes are its keys, and so may be more than its class lists."""

    _kinds: ClassVar[Sequence[type[Kind]]]
    _kind: Callable[..., Any]  # the class of its own

    @classmethod
    def _keys(cls) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys((*cls.__annotations__, *(key for kind in cls._kinds for key in kind.keys)))
        )

    def _take(self, given: Mapping[str, Any], name: str) -> None:
        """Reads the keys that belong to a kind. One kind may refine another by listing its keys as well."""
        given = {key: value for key, value in given.items() if value is not None}
        kinds = self._kinds
        marks = {kind.keys[0]: given.get(kind.keys[0]) for kind in kinds}
        found = {key for key in marks if key in given}
        kind = next((each for each in kinds if each.keys[0] in found and found <= set(each.keys)), None)
        if kind is None:
            raise values.not_one_of(marks, name)
        for key in (key for key in given if key not in kind.keys):
            if not (owners := " or ".join(each.keys[0] for each in kinds if key in each.keys)):
                raise values.unknown_key(given, key, (), self._keys())
            raise FieldError((key,), f"goes with {owners}, not with {kind.keys[0]}. Remove it.")
        vars(self).update(kind.read(given), _kind=kind)

    def _set(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key[0] != "_"}

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and isinstance(other, Keyed) and self._set() == other._set()

    def __hash__(self) -> int:
        return hash(frozenset(self._set().items()))
