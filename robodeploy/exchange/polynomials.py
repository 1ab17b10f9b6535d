"""A trajectory of polynomial pieces, as Crazyswarm has them: a row for each, with its duration."""

from __future__ import annotations

import re

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..errors import InputError
from .source import Source, Track, counted
from .table import Tabular, numbers_in

COEFFICIENT = re.compile(r"([xy])[ _]?(\^|\*\*)?(\d\d?)")
SPAN = re.compile(r"duration.*|dt|t|time")
CRAZYSWARM = ["duration", *(f"{axis}{power}" for axis in ("x", "y", "z", "yaw") for power in range(8))]
SAMPLES = 50  # of a piece
MOST_PIECES = 2000
GAP = 0.01  # between one piece's end and the next one's start, as a share of the trajectory's size


def read_pieces(table: Tabular) -> Source | None:
    """None for another kind of table. Without powers in the header, pieces that join up are the proof."""
    names = [name.lower() for name in table.header or CRAZYSWARM]
    terms = {column: found for column, name in enumerate(names) if (found := COEFFICIENT.fullmatch(name))}
    stated = any(found[2] for found in terms.values())
    spans = [column for column, name in enumerate(names) if SPAN.fullmatch(name)]
    powers = [{int(found[3]): c for c, found in terms.items() if found[1] == axis} for axis in "xy"]
    whole = all(len(each) > 1 and sorted(each) == [*range(len(each))] for each in powers)
    fault = (
        f"{table.path} holds polynomial pieces. Up to {MOST_PIECES:,} are read, each with a duration and "
        "every power from x^0 and y^0 on."
    )
    fewest = 1 if stated or "duration" in (table.header or ()) else 2
    if spans and whole and len(names) == table.width and fewest <= len(table.lines) <= MOST_PIECES:
        durations = numbers_in(table, spans[:1])
        times = durations * np.linspace(0, 1, SAMPLES + 1)
        axes = [numbers_in(table, [each[power] for power in sorted(each)]).T[..., None] for each in powers]
        points = np.stack([polyval(times, each, tensor=False) for each in axes], axis=-1)
        gaps = np.append(0, np.linalg.norm(points[1:, 0] - points[:-1, -1], axis=1))
        broken = ~np.isfinite(points).all(axis=(1, 2)) | ~(durations[:, 0] > 0)
        broken |= gaps > GAP * np.ptp(points, axis=(0, 1)).max()
        if not broken.any() and (stated or gaps.max() < GAP * np.abs(points[:, 0] - points[:, -1]).max()):
            if names[spans[0]] in ("t", "time") and (np.diff(durations[:, 0]) > 0).all():
                raise InputError(
                    f"{table.path} holds polynomial pieces. Give each its `duration`, for `time`."
                )
            times += np.cumsum(durations)[:, None] - durations
            track = Track("0", np.append(0, times[:, 1:]), np.vstack([points[0, 0], *points[:, 1:]]))
            pieces = counted(len(times), "polynomial piece")
            return Source([f"{table.path}: 1 robot, whose x and y are {pieces}."], [track])
        fault = (
            f"{table.where(int(broken.argmax()))}: this polynomial piece lacks a number or a duration, or "
            "does not begin where the last one ends."
        )
    if stated:
        raise InputError(f"{fault} Mend it, or sample the pieces into a table of t,x,y.")
    return None
