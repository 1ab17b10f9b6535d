"""Columns that say something about a robot's motion, and so are no other robot's position."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..solvers.models import Array

WINDOWS = 16  # stretches of a trajectory that are compared, long enough for noise to cancel
CLOSE = 0.08  # the error of a match, as a share of what is matched
VARIES = 0.2  # the spread of a column, as a share of its size, from which a match is no chance
UNIT = 2e-3  # the error of a unit vector's length
FEWEST = 4  # rows


class Label(NamedTuple):
    name: str  # as --columns takes it
    sure: bool  # a constant can match by chance


UNKNOWN = Label("-", False)
MEANINGS = {"heading": "heading", "speed": "speed", "vx": "velocity", "vy": "velocity", "cos": "heading"}


def meaning_of(label: Label) -> str:
    return MEANINGS.get(label.name, "orientation")


def is_unit(vectors: Array) -> bool:
    return bool((np.abs(np.linalg.norm(vectors, axis=1) - 1) < UNIT).all())


def labels_of(points: Array, times: Array | None, columns: Array) -> list[Label]:
    """What each of the columns (T, C) is of the robot at these points (T, 2)."""
    known = np.isfinite(points).all(axis=1) & np.isfinite(columns).all(axis=1)
    labels = [UNKNOWN] * columns.shape[1]
    if known.sum() < FEWEST:
        return labels
    motion, columns = Windows(points[known], None if times is None else times[known]), columns[known]
    for width in (4, 2, 1):
        for first in range(len(labels) - width, -1, -1):
            span = slice(first, first + width)
            if set(labels[span]) == {UNKNOWN}:
                found = motion.match(columns[:, span])
                if found and (found[0].sure or found[0] not in labels):  # a chance match does not repeat
                    labels[span] = found
    return labels


class Windows:
    """A robot's motion in a few stretches."""

    def __init__(self, points: Array, times: Array | None) -> None:
        self.spans = np.ones(len(points) - 1) if times is None else np.diff(times)
        self.in_seconds = times is not None and bool((self.spans % 1).any())  # whole ones may count steps
        self.starts = np.unique(np.linspace(0, len(points) - 1, WINDOWS + 1).astype(int))[:-1]
        self.moves = np.diff(points, axis=0) @ [1, 1j]
        self.chords = np.add.reduceat(self.moves, self.starts)

    def match(self, columns: Array) -> list[Label]:
        if columns.shape[1] == 4:
            return [Label("q", True)] * 4 * is_unit(columns)
        if not self.chords.any():
            return []
        if columns.shape[1] == 2:
            pair = columns @ [1, 1j]
            if label := self.rate("vx", pair, self.chords):
                return [label, label._replace(name="vy")]
            if self.rate("speed", np.abs(pair.real), np.abs(self.chords)) and self.steers(*columns.T):
                return [Label("speed", bool(np.ptp(columns, axis=0).all()))] * 2
            angles = (np.angle(pair), np.pi - 2 * np.angle(pair)) if is_unit(columns) else ()
            return [Label("cos", True)] * 2 * any(self.heading(each) == ("heading", True) for each in angles)
        values = columns[:, 0]
        label = self.heading(values) or self.heading(np.radians(values))
        label = label or self.rate("speed", np.abs(values), np.abs(self.chords))
        return [label] if label else []

    def sums(self, values: Array, weights: Array) -> list[Array]:
        """Over each window. A row's value may hold for the step after it, before it, or for half of each."""
        after, before = (np.add.reduceat(each * weights, self.starts) for each in (values[:-1], values[1:]))
        return [after, before, (after + before) / 2]

    def rate(self, name: str, values: Array, changes: Array) -> Label | None:
        """In any unit of time if it varies. A constant must be per second where the clock is in seconds."""
        rates = changes / np.maximum(np.add.reduceat(self.spans, self.starts), 1e-300)
        sure = all(each.std() > VARIES * np.sqrt(np.mean(np.abs(each) ** 2)) for each in (values, rates))
        for sums in self.sums(values, self.spans) if values.any() else ():
            scale = np.vdot(sums, changes).real / (np.vdot(sums, sums).real or np.inf)
            if scale > 0 and np.linalg.norm(scale * sums - changes) < CLOSE * np.linalg.norm(changes):
                exact = self.in_seconds and abs(scale - 1) < CLOSE
                if sure or exact or not self.in_seconds:
                    return Label(name, sure or (exact and name == "vx"))
        return None

    def steers(self, speeds: Array, turn_rates: Array) -> bool:
        """Whether a unicycle with these commands turns as the robot does."""
        seconds = self.spans * np.abs(self.moves).sum() / np.sum(np.abs(speeds[:-1]) * self.spans)
        turned = np.append(0, np.cumsum(turn_rates[:-1] * seconds))
        first = np.angle(np.sum(self.moves * np.exp(-1j * turned[:-1])))
        return self.heading(first + turned) is not None

    def heading(self, values: Array) -> Label | None:
        weights = np.abs(self.chords)
        mean = np.angle(self.chords.sum())
        spread = np.average(np.abs(np.angle(self.chords * np.exp(-1j * mean))), weights=weights)
        for sums in self.sums(np.exp(1j * values), np.abs(self.moves)):
            error = np.average(np.abs(np.angle(sums * self.chords.conj())), weights=weights)
            if error < 2 * CLOSE * np.clip(spread, VARIES / 2, 1):  # few positions are a right angle or more
                return Label("heading", bool(spread > VARIES / 2 or abs(mean) > 1.5))
        return None
