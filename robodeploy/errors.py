"""The errors that robodeploy raises on purpose. Every layer imports them, so they import none."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any


class RobodeployError(Exception):
    """A failure whose message names its cause and its cure.

    Where a mission is at fault, `errors` holds each thing to mend, with its `text`, `line` and `keys`.
    """

    errors: tuple[Any, ...] = ()
    _draft: Any = None  # as much of that mission as could be read, for `show`


class InputError(RobodeployError, ValueError):
    """A file, an option or a value cannot be used. The command line exits with 2."""


class NoPlanError(RobodeployError):
    """A well-formed mission has no plan, or none was found. The command line exits with 1.

    `mission` is the Mission. `states` is the roll-out that came closest, or None if no search ran, and
    `violations` holds a Violation for each kind of limit that it broke.
    """

    def __init__(
        self,
        message: str,
        mission: Any = None,
        states: Any = None,
        violations: Iterable[Any] = (),
    ) -> None:
        super().__init__(message)
        self.mission = mission
        self.states = states
        self.violations = tuple(violations)
