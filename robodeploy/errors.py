"""The errors that robodeploy raises on purpose."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .certificate import Violation
    from .mission import Mission
    from .solvers.models import Array


class RobodeployError(Exception):
    """A failure whose message names its cause and its cure."""


class InputError(RobodeployError, ValueError):
    """A file, an option or a value cannot be used. The command line exits with 2."""


class NoPlanError(RobodeployError):
    """A well-formed mission has no plan, or none was found. The command line exits with 1.

    `states` is the roll-out that came closest, if a search ran, and `violations` are the limits it broke.
    """

    def __init__(
        self,
        message: str,
        mission: Mission | None = None,
        states: Array | None = None,
        violations: Iterable[Violation] = (),
    ) -> None:
        super().__init__(message)
        self.mission = mission
        self.states = states
        self.violations = tuple(violations)
