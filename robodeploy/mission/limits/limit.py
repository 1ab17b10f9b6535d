"""What each kind of limit provides."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...solvers.models import Array
from ..definition import Mission
from ..faults import Fault
from ..geometry import corners
from ..progress import read_tasks
from ..tasks import Reading
from ..values import Place
from .targets import TargetSet

NO_ROOM = 0.005  # of `Limit.scale`: the search needs more than this to spare
SOME_ROOM = 0.05  # and is advised to be given this


@dataclass(frozen=True, eq=False)
class Rollout:
    """A finite roll-out. With `between`, the straight lines between its steps count too."""

    mission: Mission
    states: Array  # (M, K+1, n)
    controls: Array  # (M, K, m)
    between: bool = True

    @cached_property
    def paths(self) -> Array:
        """(d, M, K+1)."""
        return np.ascontiguousarray(self.states[:, :, : self.mission.dynamics.dimensions].transpose(2, 0, 1))

    @cached_property
    def reading(self) -> Reading:
        return read_tasks(self.mission, self.states)


class Measure(NamedTuple):
    """An extreme value of a roll-out, and the interval that it must be in."""

    kind: str
    robots: tuple[int, ...]
    step: float  # with a fraction if it is between two
    value: float
    low: float = -math.inf
    high: float = math.inf
    subject: str = ""
    figure: str = ""  # the field of the certificate that reports it
    broken: bool = False  # a breach, whatever the value


class Limit(ABC):
    """One kind of limit, as a mission sets it."""

    sentences: ClassVar[Mapping[str, str]]
    """For each kind of its measures, a breach's text, with {who}, {when}, {value}, {limit}, {subject}."""
    needs: ClassVar[tuple[Place, ...]] = ()
    """The settings that its contradictions rest on."""

    def __init__(self, mission: Mission) -> None:
        self.mission, self.model, self.axes = mission, mission.dynamics, mission.dynamics.dimensions

    @abstractmethod
    def measures(self, rollout: Rollout) -> Iterator[Measure]:
        """The extremes, for the certificate to judge."""

    @abstractmethod
    def record(self) -> Any:
        """The limit as the solvers take it. Import their class in here: the certificate must not load it."""

    @classmethod
    def sentence(cls, kind: str, value: float, limit: float) -> str:
        return cls.sentences[kind]

    def contradictions(self, targets: Sequence[TargetSet]) -> Iterator[Fault]:
        """Why no plan can keep this limit and reach these targets, each with its cure."""
        return iter(())

    def doubts(self) -> Iterator[str]:
        """What is allowed, but probably a slip."""
        return iter(())

    def tight_spots(self, targets: Sequence[TargetSet]) -> Iterator[str]:
        """Where this limit by itself leaves the search no room, each with its cure."""
        return iter(())

    @cached_property
    def arena(self) -> Array:
        return corners(self.mission.arena, self.axes)

    @property
    def extent(self) -> float:
        """Half the arena's longest side: infinite if it is open."""
        return float((self.arena[1] - self.arena[0]).max() / 2)

    @property
    def loosest(self) -> float:
        """The widest tolerance that still says where a robot is, in this arena and in the model's own."""
        own = np.ptp(corners(self.model.defaults.get("arena", {}), self.axes), axis=0).max() / 2
        return min(self.extent, float(own)) / 2

    @property
    def scale(self) -> float:
        """About the size of a robot."""
        distances = self.mission.distances
        return max(distances["robots"], distances["obstacles"]) or self.model.defaults["distances"]["robots"]

    def in_centimetres(self, *lengths: float) -> str:
        large = max(lengths) > 2 * self.extent
        return f" Lengths are in metres: is {max(lengths):g} in centimetres?" if large else ""


def extremes(
    kind: str, subject: str, values: Array, limits: Any, robot: int = 0, step: int = 0
) -> Iterator[Measure]:
    """The values that are nearest to their low and to their high, whose rows and columns count from `robot`
    and `step`. `limits` is one (low, high), or one for each row."""
    limits = np.broadcast_to(limits, (len(values), 2))
    for spare, pick in (
        (values.min(axis=1) - limits[:, 0], np.argmin),
        (limits[:, 1] - values.max(axis=1), np.argmax),
    ):
        row = int(spare.argmin())
        column, (low, high) = int(pick(values[row])), limits[row].tolist()
        yield Measure(kind, (robot + row,), step + column, float(values[row, column]), low, high, subject)
