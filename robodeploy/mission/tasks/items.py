"""What was done. Steps are indices into the poses that were read."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from ..values import Place, spell


class Miss(NamedTuple):
    """Where an item came nearest to being done, and why it was not."""

    robot: int
    step: int
    distance: float
    within: float
    fault: str


@dataclass(frozen=True)
class Item:
    kind: str
    """point, path, formation or goal."""
    index: int
    """In the robot's waypoints or in the formations; 0 for a goal."""
    robots: tuple[int, ...]
    """For a formation, the robot at each place; none if it was not done."""
    first: int | None = None
    last: int | None = None
    miss: Miss | None = None
    end: float | None = field(default=None, repr=False, compare=False)
    """`last`, with a fraction where it ends between two steps."""
    team: bool = field(default=False, repr=False)
    """Whether it is one of the formations."""

    @property
    def done(self) -> bool:
        return self.miss is None

    @property
    def fault(self) -> str:
        return self.miss.fault if self.miss else ""

    @property
    def place(self) -> Place:
        if self.team:
            return ("formations", self.index)
        return ("robots", self.robots[0], *(("goal",) if self.kind == "goal" else ("waypoints", self.index)))

    @property
    def label(self) -> str:
        return spell(self.place)


@dataclass(frozen=True)
class Reading:
    items: tuple[Item, ...]
    """Each robot's waypoints, then the formations, then the goals."""
    arrivals: tuple[int | None, ...]
    """The step from which each robot has done everything and stays at its goal, if there is one."""

    @property
    def ok(self) -> bool:
        return all(item.done for item in self.items)
