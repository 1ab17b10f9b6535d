"""What a file holds, in its own units, whatever its format."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..solvers.models import Array
from ..submit.robot import TIME_STEP

MOST_BYTES = 64 * 2**20  # of a file, and of what it unpacks to
LARGEST = 1e12  # of a coordinate
ALIGNED = 0.15  # radians between a heading and the line of travel, on average, for the one to prove the other


@dataclass(frozen=True)
class Hints:
    """The user's answers to what a file leaves open."""

    robots: int | None = None
    columns: str | None = None
    axes: str | None = None
    variable: str | None = None
    dt: float | None = None

    def step(self, usual: float = TIME_STEP) -> float:
        return self.dt or usual


class Track(NamedTuple):
    """One robot's trajectory."""

    name: str
    times: Array  # (T,), rising
    points: Array  # (T, 2)
    headings: Array | None = None  # (T,)


class Trip(NamedTuple):
    """One robot's task in an instance. A heading may follow each position."""

    name: str
    start: Array
    goal: Array
    where: str  # the file and the line


@dataclass
class World:
    bounds: Array  # (2, 2): the lowest and the highest corner
    boxes: Array = field(default_factory=lambda: np.zeros((0, 4)))  # x, y, width, height
    discs: Array = field(default_factory=lambda: np.zeros((0, 3)))  # x, y, radius
    radius: float = 0.5  # of a robot
    settings: dict[str, Any] = field(default_factory=dict)  # mission keys that describe the source's robots


@dataclass
class Source:
    notes: list[str] = field(default_factory=list)  # what each column or axis was taken to be
    tracks: list[Track] = field(default_factory=list)
    trips: list[Trip] = field(default_factory=list)
    world: World | None = None
    in_cells: bool = False
    in_pixels: bool = False
    y_down: bool = False
    either_way: bool = False  # the file does not say whether x or y comes first
    map_size: Array | None = None  # the width and height of the map that the trips are meant for
    warnings: list[str] = field(default_factory=list)


class Refusal(InputError):
    """An error that already says how the file was read."""


@contextlib.contextmanager
def read_as(notes: Sequence[str]) -> Iterator[None]:
    """Errors get the notes, since the fault may be in the reading and not in the file."""
    try:
        yield
    except InputError as error:
        if isinstance(error, Refusal) or not notes:
            raise
        raise Refusal("\n".join([str(error), f"Read as: {' '.join(notes)}"])) from None


def columns_flag(names: Sequence[str]) -> str:
    """As it must be typed: after a space, a leading - would begin another option."""
    return f"--columns{'=' if names[0].startswith('-') else ' '}{','.join(names)}"


def in_order(tracks: list[Track]) -> list[Track]:
    """By their numbers, if all names have one, so that agent2 comes before agent10."""
    numbers = [re.findall(r"\d{1,18}", track.name) for track in tracks]
    if not all(numbers):
        return tracks
    return [tracks[i] for i in sorted(range(len(tracks)), key=lambda i: [*map(int, numbers[i])])]


def misalignment(tracks: list[Track], factor: float = 1.0, period: float = np.pi) -> float:
    """The mean angle between the headings, times a factor, and the travel, of the robot where it is worst.

    With a period of pi, reversing counts as aligned. Infinite where nothing moves.
    """
    means = []
    for track in tracks:
        moves = np.diff(track.points, axis=0) @ [1, 1j]
        if track.headings is not None and np.abs(moves).sum() > 0:
            ends = factor * np.array([track.headings[:-1], track.headings[1:]])
            middle = ends[0] + np.angle(np.exp(1j * (ends[1] - ends[0]))) / 2
            off = (np.angle(moves) - np.vstack([ends, middle]) + period / 2) % period - period / 2
            means.append(np.average(np.abs(off).min(axis=0), weights=np.abs(moves)))
    return float(max(means, default=np.inf))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
