"""The one consensus step.

A *copy* is what one agent believes of one agent (itself included) at one step. Its holder offers
`copy + dual / weight`; a row of `offers` is that value with the weight as its last column. MD-DDP's copies
are positions, and a group's are whole points.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.shape import GROUP, NP, NW, stack
from ..models import Array

Table = NDArray[np.int32]
RUN = 1000


class Votes(NamedTuple):
    """What the consensus needs beside the copies. The functions below describe each."""

    rows: Table
    subjects: Table
    starts: Table
    listed: Table
    agreed: Array  # flat
    sums: Array  # (3, agents): moves, gaps and widest


def index_offers(subjects: Table, order: Table, starts: Table, listed: Table) -> None:
    """Lists the offers about each subject (an agent at a step), in `order` if any: a counting sort."""
    count = len(starts) - 2
    for slot in range(len(starts)):
        starts[slot] = 0
    for subject in subjects:
        if subject < count:
            starts[subject + 2] += 1
    for subject in range(count):
        starts[subject + 2] += starts[subject + 1]
    for place in range(len(subjects)):
        row = order[place] if len(order) else place
        if subjects[row] < count:
            listed[starts[subjects[row] + 1]] = row
            starts[subjects[row] + 1] += 1


def average(
    first: int,
    last: int,
    offers: Array,
    starts: Table,
    listed: Table,
    agreed: Array,
    gauge: Array,
    moves: Array,
) -> None:
    """Sets each agent's global variable z to the weighted mean of the offers about it, where there are any.

    `moves` (agents,) gets the sum of the changes' squares, weighed by `gauge`.
    """
    length, width = agreed.shape[1], NW if GROUP else NP
    totals = stack(1, NW)[0]
    for i in range(first, last):
        squares = 0.0
        for k in range(length):
            if starts[i * length + k] == starts[i * length + k + 1]:
                continue
            weight = 0.0
            for c in range(width):
                totals[c] = 0.0
            for row in listed[starts[i * length + k] : starts[i * length + k + 1]]:
                weight += offers[row, width]
                for c in range(width):
                    totals[c] += offers[row, width] * offers[row, c]
            for c in range(width):
                squares += gauge[c] * (totals[c] / weight - agreed[i, k, c]) ** 2
                agreed[i, k, c] = totals[c] / weight
        moves[i] = squares


def update_duals(
    first: int,
    last: int,
    rows: Table,
    offers: Array,
    subjects: Table,
    agreed: Array,
    duals: Array,
    gauge: Array,
    gaps: Array,
    widest: Array,
) -> None:
    """The dual ascent on the copies that each agent holds, which are `rows[i]` to `rows[i + 1]`.

    `agreed` is flat, (subjects, width). Of the weighed squares of `copy - z`, `gaps` gets each agent's sum,
    and `widest` the largest of a position.
    """
    width = NW if GROUP else NP
    for i in range(first, last):
        squares, largest = 0.0, 0.0
        for row in range(rows[i], rows[i + 1]):
            weight, square = offers[row, width], 0.0
            for c in range(width):
                dual = weight * (offers[row, c] - agreed[subjects[row], c])
                square += gauge[c] * ((dual - duals[row, c]) / weight) ** 2
                duals[row, c] = dual
                if c == NP - 1 and square > largest:
                    largest = square
            squares += square
        gaps[i], widest[i] = squares, largest


def extrapolate(first: int, last: int, values: Array, previous: Array, momentum: float) -> None:
    """Nesterov's step on some runs of flat arrays."""
    now, before = values[first * RUN : last * RUN], previous[first * RUN : last * RUN]
    for index in range(len(now)):
        now[index], before[index] = now[index] + momentum * (now[index] - before[index]), now[index]
