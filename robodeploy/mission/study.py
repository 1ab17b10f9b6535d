"""The `[study]` table: which settings are tried, and how often."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Mapping
from typing import Any

from . import values
from .controller import read_parameters
from .rules import CONTROLLER
from .values import FieldError, FrozenTable, Place, shown

KEYS = ("repeats", "policy", "vary")
POLICIES = ("closed", "open")
MOST_TRIALS = 10_000

StudySetting = tuple[str | None, dict[str, Any]]  # a policy, and the controller's parameters


def read_study(given: Any, controlled: bool) -> FrozenTable:
    if given is None or (isinstance(given, Mapping) and not given):
        return FrozenTable({})
    entries = values.table(given, ("study",), KEYS)
    study: dict[str, Any] = {"repeats": values.whole(entries.get("repeats", 1), ("study", "repeats"), 1)}
    if "policy" in entries:
        study["policy"] = read_policies(entries["policy"], controlled)
    if "vary" in entries:
        study["vary"] = read_vary(entries["vary"], controlled)
    count = math.prod(map(len, [study.get("policy", [None]), *study.get("vary", {}).values()]))
    if count * study["repeats"] > MOST_TRIALS:
        raise FieldError(
            ("study",),
            f"has {count * study['repeats']:,} trials (settings: {count:,}, repeats: {study['repeats']:,}), "
            f"past the limit of {MOST_TRIALS:,}. One upload holds a few dozen at most, so ask for fewer.",
        )
    return FrozenTable(study)


def read_policies(given: Any, controlled: bool) -> tuple[str, ...]:
    place = ("study", "policy")
    if controlled:
        cure = "Leave it out, and list the controller's parameters under vary."
        raise FieldError(place, f"is for a mission without a [controller]. {cure}", needs=CONTROLLER)
    listed = given if values.is_list(given) else [given]
    return tuple(distinct([values.choice(each, place, POLICIES) for each in listed], place))


def read_vary(given: Any, controlled: bool) -> dict[str, list[Any]]:
    place = ("study", "vary")
    if not controlled:
        cure = 'Add a [controller], or compare a plan\'s policies with policy = ["closed", "open"].'
        raise FieldError(place, f"is for a controller's parameters. {cure}", needs=CONTROLLER)
    if not (isinstance(given, Mapping) and given):
        wanted = "a table of lists, such as { gain = [0.5, 1.0] }"
        raise FieldError(place, f"is {shown(given)}, but must be {wanted}.")
    return {
        name: distinct(values.items(listed, (*place, name), "the values to try"), (*place, name))
        for name, listed in read_parameters(given, place, depth=-1).items()
    }


def distinct(listed: list[Any], place: Place) -> list[Any]:
    if not 1 <= len(listed) <= MOST_TRIALS:
        raise FieldError(place, f"has {len(listed):,} values, but must have from 1 to {MOST_TRIALS:,}.")
    for index, value in enumerate(listed):
        if value in listed[:index]:
            raise FieldError(place, f"holds {shown(value)} twice. Give it once, and raise study.repeats.")
    return listed


def settings_of(study: Mapping[str, Any], controller: Mapping[str, Any]) -> tuple[StudySetting, ...]:
    """Every combination, with the last name of `vary` changing fastest."""
    if not controller:
        return tuple((policy, {}) for policy in study.get("policy", [None]))
    vary = study.get("vary", {})
    return tuple(
        ("controller", copy.deepcopy({**controller["parameters"], **dict(zip(vary, chosen, strict=True))}))
        for chosen in itertools.product(*vary.values())
    )


def stored(study: Mapping[str, Any]) -> dict[str, Any]:
    return {key: list(value) if key == "policy" else copy.deepcopy(value) for key, value in study.items()}
