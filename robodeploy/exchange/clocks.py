"""The seconds at which a robot's rows were written."""

from __future__ import annotations

import numpy as np

from ..solvers.models import Array
from .motion import NEAR, steps_of, way
from .source import Track

UNIX = (3e8, 5e9)  # seconds since 1970: from 1979 to 2128
UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
LONGEST_PASS = 10.0  # seconds of one pass of a control loop
TANGLED = (1.5, 1.05)  # times longer than in the file's order: a sorted way of few rows, and of many
CRAWL = 0.002  # units a second; robots drive faster
AGES = 600  # seconds; the Robotarium's experiments are shorter


def unix_unit(times: Array) -> str:
    """The unit in which these are times since 1970, or ""."""
    middle = np.nanmedian(times)
    return next((unit for unit, factor in UNITS.items() if UNIX[0] < middle * factor < UNIX[1]), "")


def is_out_of_order(times: Array, points: Array) -> bool:
    """Rows may come in any order, but sorting them by a true clock does not tangle the way."""
    order = np.argsort(times, kind="stable")
    return way(points[order]) > TANGLED[len(times) > NEAR] * way(points)


def are_durations(times: Array) -> bool:
    """What `toc` gives in each pass of a loop: small, and as often falling as rising, or all the same."""
    changes = np.diff(times)
    aimless = 4 * np.count_nonzero(changes < 0) >= np.count_nonzero(changes)
    return bool(len(times) > NEAR and aimless and times[1:].min() > 0 and np.median(times) < LONGEST_PASS)


def finer_unit(tracks: list[Track]) -> str:
    """If the robots would crawl in seconds, the unit in which they drive. Otherwise ""."""
    speeds = np.hstack([steps_of(each.points) / np.diff(each.times) for each in tracks])
    if not speeds.any() or (speed := np.median(speeds[speeds > 0])) > CRAWL:
        return ""
    return next((unit for unit, factor in UNITS.items() if speed / factor > CRAWL), "")


def is_even(values: Array) -> bool:
    """It rises as a sampled clock does, with jitter and the odd lost frame."""
    steps = np.diff(values)
    rises = len(steps) > 0 and steps.min() > 0
    return bool(rises and np.mean(np.abs(steps / np.median(steps) - 1) < 0.35) > 0.8)
