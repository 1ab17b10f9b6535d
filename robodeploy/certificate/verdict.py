"""What the certificate found."""

from __future__ import annotations

import zlib
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ..mission import Mission
from ..solvers.models import Array

SENTENCES = {
    "separation": "{who} are {value} m apart {when}, closer than the {limit} m of distances.robots",
    "obstacle": "{who} is {value} m from {subject} {when}, closer than the {limit} m of distances.obstacles",
    "link": "{who} are {value} m apart {when}, farther than the {limit} m of distances.links",
    "arena": "{who} leaves the arena {when}: {subject} is {value} m, past the limit of {limit} m",
    "lane": "{who} leaves its lane {when}: {subject} is {value} m, past the limit of {limit} m",
    "control": "{who} has a {subject} of {value} {when}, past the limit of {limit}",
    "state": "{who} has a {subject} of {value} {when}, past the limit of {limit}",
    "position": "{who} ends {value} m from its goal {when}, more than the {limit} m of tolerance.position",
    "heading": "{who} ends {value} rad off heading {when}, more than the {limit} rad of tolerance.heading",
    "finite": "{who} has a control or state that is not a finite number {when}",
}


@dataclass(frozen=True)
class Violation:
    """The worst breach of one kind of limit."""

    kind: str
    """separation, obstacle, link, arena, lane, control, state, position, heading or finite."""
    robots: tuple[int, ...]
    step: int
    value: float
    limit: float
    excess: float
    """How far the value is past the limit, as a share of the limit or of half the allowed interval."""
    time: float = 0.0
    subject: str = ""
    """The obstacle, axis, control or state concerned."""
    position: tuple[float, ...] = ()
    """Where the first of the robots is."""

    def __str__(self) -> str:
        digits = next((d for d in range(4, 13) if f"{self.value:.{d}g}" != f"{self.limit:.{d}g}"), 4)
        place = (
            f" near ({', '.join(f'{round(x, 2) + 0.0:g}' for x in self.position)})" if self.position else ""
        )
        return SENTENCES[self.kind].format(
            who=("robots " if len(self.robots) > 1 else "robot ") + " and ".join(map(str, self.robots)),
            when=f"at {self.time:.2f} s (step {self.step}){place}",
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

    @property
    def ok(self) -> bool:
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        figures = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return {"ok": self.ok, **figures, "violations": [asdict(each) for each in self.violations]}


def subject(mission: Mission, states: Array, controls: Array) -> tuple[Mission, int]:
    """What ties a certificate to the mission and the numbers that it was issued for."""
    return mission, zlib.crc32(
        np.ascontiguousarray(states).data, zlib.crc32(np.ascontiguousarray(controls).data)
    )
