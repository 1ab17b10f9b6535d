"""What a source's headings mean, by the direction of travel."""

from __future__ import annotations

import numpy as np

from ..solvers.models import Array
from .motion import STRAIGHT_ON, is_noise
from .source import ALIGNED, Source, Track, columns_flag, misalignment

ANGLES = {1.0: "", -1.0: "clockwise", np.pi / 180: "in degrees", -np.pi / 180: "in degrees, clockwise"}


def in_radians(tracks: list[Track], path: str, notes: list[str]) -> list[Track]:
    """Headings turned to our convention, where the direction of travel shows that they have another."""
    given = [each.headings for each in tracks if each.headings is not None]
    if not given:
        return tracks
    fitting = [factor for factor in ANGLES if misalignment(tracks, factor) < ALIGNED]
    large = max(np.abs(each).max() for each in given) > 2 * np.pi + ALIGNED
    abrupt = max(np.abs(np.diff(each)).max(initial=0) for each in given) > 4 * np.pi
    if abrupt or (
        large and misalignment(tracks, np.pi / 180) < misalignment(tracks)
    ):  # radians fit by chance
        fitting = [factor for factor in fitting if abs(factor) != 1] or fitting
    forwards = [factor for factor in fitting if misalignment(tracks, factor, 2 * np.pi) < ALIGNED]
    factor = 1.0 if 1.0 in fitting and -1.0 not in forwards else (forwards or fitting or [1.0])[0]
    if not fitting and large:
        notes.append(f"{path}: the headings are neither radians nor along the travel, and were left out.")
        return [each._replace(headings=None) for each in tracks]
    if factor != 1:
        notes.append(f"{path}: the headings are {ANGLES[factor]}, as the direction of travel shows.")
    return [
        each if each.headings is None else each._replace(headings=each.headings * factor) for each in tracks
    ]


def unproven_headings(source: Source, path: str, names: list[str]) -> list[str]:
    """A warning if what was guessed to be the heading does not follow the travel. What is no angle goes."""
    given = [each.headings for each in source.tracks if each.headings is not None]
    tracks = source.tracks
    if not given:
        return []
    if steady := np.ptp(np.hstack(given)) == 0:  # a low height is nearly the heading along x
        tracks = [Track("", t.times[[0, -1]], t.points[[0, -1]], given[0][[0, -1]]) for t in tracks]
    if any(
        misalignment(tracks, factor) < ALIGNED / (10 if steady else 1)
        for factor in ([1.0] if steady else ANGLES)
    ):
        return []
    doubt = f"{path}: the number after x and y does not follow the travel"
    if is_angle(given):
        without = columns_flag([name.replace("heading", "-") for name in names])
        return [f"{doubt}, but was taken for the heading. If it is not, give {without}."]
    source.tracks = [each._replace(headings=None) for each in source.tracks]
    return [f"{doubt}, and was left out. If it is the heading, give {columns_flag(names)}."]


def is_angle(values: list[Array]) -> bool:
    """Whether each robot's values could be its headings, and are no flag, noise or height common to all."""
    every = np.hstack(values)
    noise = any(is_noise(np.unwrap(each)) and np.ptp(each) > STRAIGHT_ON for each in values)
    return not every.any() or not (noise or np.ptp(every) == 0 or not (every % 1).any())
