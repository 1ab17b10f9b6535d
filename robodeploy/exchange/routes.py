"""A trajectory as a robot of a mission: paths of few points, with their times, and waits for its pauses."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..solvers.models import Array, Indices
from .crowding import spot
from .frame import DIGITS
from .source import Track

ASIDE = 0.004  # metres that thinning may move a path
BEHIND = 0.02  # metres that it may move a robot along the path, at any time
PAUSE = 0.5  # seconds; a shorter one shows in the times only
STILL = (1.5e-4, 3e-3)  # metres within which a robot stands: in exact data, and at most in noisy data
NOISE = 3  # times the median third difference, which smooth motion does not have
ROUNDED = 2e-4  # of that difference, which our own rounding makes
SPIN = 0.5  # radians that a robot may turn on the spot, beyond the short way round, without a word
LOOK_AHEAD = 0.01  # metres of travel that give the direction at the start


def robot_of(track: Track, within: float, timed: bool) -> dict[str, Any]:
    """`track` is in metres and seconds from the start. A pause at its end is only the time left over."""
    times, points = track.times, track.points
    if times[0] > 0:  # it stands at its start until then
        times, points = np.append(0, times), np.vstack([points[0], points])
    rests = [(0, 0), *pauses(times, points), (len(times) - 1, len(times) - 1)]
    waypoints: list[dict[str, Any]] = []
    for (_, first), (last, until) in itertools.pairwise(rests):
        waypoint: dict[str, Any] = {"at": points[last].tolist()}
        if np.ptp(points[first : last + 1], axis=0).max() > STILL[1]:
            kept = first + thinned(times[first : last + 1], points[first : last + 1])
            waypoint = {"path": points[kept].tolist()} | ({"times": times[kept].tolist()} if timed else {})
        wait = round(float(times[until] - times[last]), 3) if until < len(times) - 1 else 0
        if wait or "path" in waypoint:
            waypoints.append({"within": within, **({"wait": wait} if wait else {}), **waypoint})
    if track.headings is None:
        start, goal = [first_direction(points)], []
    else:
        start, goal = ([angle(track.headings[end])] for end in (0, -1))
    robot = {"start": [*points[0].tolist(), *start], "goal": [*points[-1].tolist(), *goal]}
    return robot | ({"waypoints": waypoints} if waypoints else {})


def spins(track: Track) -> Iterator[str]:
    """A warning for each turn on the spot that is more than a turn to face the way ahead."""
    if track.headings is None:
        return
    for first, last in pauses(track.times, track.points):
        angles = np.unwrap(track.headings[first : last + 1])
        if abs(track.headings[last] - track.headings[first]) > math.tau - SPIN and last == first + 1:
            angles = track.headings[first : last + 1]  # a whole turn from one row to the next
        needed = abs(math.remainder(angles[-1] - angles[0], math.tau))
        ahead = first_direction(track.points[last:]) if last + 1 < len(track.times) else angles[-1]
        faces_on = abs(math.remainder(ahead - angles[-1], math.tau)) < SPIN
        if np.ptp(angles) > needed * faces_on + SPIN:
            yield (
                f"robot {track.name[:30]} turns {math.degrees(np.ptp(angles)):.0f} degrees on the spot at "
                f"{spot(track.points[first])}, from {track.times[first]:g} to {track.times[last]:g} s. "
                "The mission leaves the turn out. For it, add waypoints there: at = [x, y, heading]."
            )


def angle(radians: float) -> float:
    return round(math.remainder(radians, math.tau), DIGITS) + 0.0


def first_direction(points: Array) -> float:
    away = np.flatnonzero(np.linalg.norm(points - points[0], axis=1) > LOOK_AHEAD)
    return angle(math.atan2(*(points[away[0]] - points[0])[::-1])) if len(away) else 0.0


def pauses(times: Array, points: Array) -> list[tuple[int, int]]:
    """The first and last sample of each."""
    jitter = np.median(np.linalg.norm(np.diff(points, 3, axis=0), axis=1)) if len(points) > 3 else 0
    still, spots = np.clip(NOISE * (jitter - ROUNDED), *STILL), points.tolist()
    found: list[tuple[int, int]] = []
    first = 0
    while first < len(spots):
        last = first
        while last + 1 < len(spots) and math.dist(spots[last + 1], spots[first]) <= still:
            last += 1
        if times[last] - times[first] >= PAUSE:
            goes_on = (
                found
                and math.dist(spots[found[-1][0]], spots[first]) <= 2 * still
                and found[-1][1] + 1 == first
            )
            found.append((found.pop()[0] if goes_on else first, last))
        first = last + 1
    return found


def thinned(times: Array, points: Array) -> Indices:
    """The samples that Douglas and Peucker's rule keeps, in space and in time."""
    kept, spans = {0, len(times) - 1}, [(0, len(times) - 1)]
    spots = points @ np.array([1, 1j])
    while spans:
        first, last = spans.pop()
        offsets, chord = spots[first : last + 1] - spots[first], spots[last] - spots[first]
        along = np.clip((offsets / chord).real, 0, 1) if chord else 0
        on_time = (times[first : last + 1] - times[first]) / max(times[last] - times[first], 1e-9)
        errors = np.maximum(
            np.abs(offsets - along * chord) / ASIDE, np.abs(offsets - on_time * chord) / BEHIND
        )
        if errors[1:-1].max(initial=0) > 1:
            worst = first + 1 + int(errors[1:-1].round(6).argmax())
            kept.add(worst)
            spans += [(first, worst), (worst, last)]
    return np.array(sorted(kept))
