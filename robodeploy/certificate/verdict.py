"""What the certificate found."""

from __future__ import annotations

import zlib
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ..mission import Mission
from ..mission.limits import KINDS
from ..solvers.models import Array

NOT_FINITE = "{who} has a control or state that is not a finite number {when}"


@dataclass(frozen=True)
class Violation:
    """The worst breach of one kind of limit."""

    kind: str
    """separation, obstacle, link, arena, lane, control, state, point, path, formation, position, heading or
    finite."""
    robots: tuple[int, ...]
    step: int
    value: float
    limit: float
    excess: float
    """How far the value is past the limit, as a share of the limit or of half the allowed interval."""
    time: float = 0.0
    subject: str = ""
    """The obstacle, axis, control, state or task concerned."""
    position: tuple[float, ...] = ()
    """Where the first of the robots is."""
    between: bool = False
    """Whether the breach is worst on the line from this step to the next. `time` and `position` are exact."""

    def __str__(self) -> str:
        digits = next((d for d in range(4, 13) if f"{self.value:.{d}g}" != f"{self.limit:.{d}g}"), 4)
        place = (
            f" near ({', '.join(f'{round(x, 2) + 0.0:g}' for x in self.position)})" if self.position else ""
        )
        home = next((kind for kind in KINDS.values() if self.kind in kind.sentences), KINDS["tasks"])
        steps = f"between steps {self.step} and {self.step + 1}" if self.between else f"step {self.step}"
        return (
            home.sentence(self.kind, self.value, self.limit) if self.kind != "finite" else NOT_FINITE
        ).format(
            who=("robots " if len(self.robots) > 1 else "robot ") + " and ".join(map(str, self.robots)),
            when=f"at {self.time:.2f} s ({steps}){place}",
            value=f"{self.value:.{digits}g}",
            limit=f"{self.limit:.{digits}g}",
            subject=self.subject,
        )


@dataclass(frozen=True)
class Certificate:
    """The limits that a roll-out breaks, worst first, and how near it comes. None where nothing applies."""

    violations: tuple[Violation, ...]
    separation: float | None = None
    """The least distance between two robots."""
    clearance: float | None = None
    """The least distance from a robot to an obstacle."""
    link: float | None = None
    """The most distance between linked robots."""
    position_error: float | None = None
    heading_error: float | None = None
    _subject: tuple[Mission, int] | None = field(default=None, repr=False, compare=False)
    arrivals: tuple[float | None, ...] = ()
    """The second from which each robot has done everything and stays at its goal, or None."""
    _excused: bool = field(default=False, repr=False, compare=False)  # see planfile.excused

    @property
    def ok(self) -> bool:
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        figures = {key: value for key, value in vars(self).items() if key[0] != "_" and key != "arrivals"}
        return {"ok": self.ok, **figures, "violations": [asdict(each) for each in self.violations]}


def subject(mission: Mission, states: Array, controls: Array) -> tuple[Mission, int]:
    """What ties a certificate to the mission and the numbers that it was issued for."""
    return mission, zlib.crc32(
        np.ascontiguousarray(states).data, zlib.crc32(np.ascontiguousarray(controls).data)
    )
