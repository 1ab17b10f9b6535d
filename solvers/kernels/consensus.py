"""The one consensus step.

A *copy* is what one agent believes of one agent (itself included) at one step. Its holder offers
`copy + dual / weight`; a row of `offers` is that value with the weight as its last column.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..models import Array

Table = NDArray[np.int32]


def index_offers(subjects: Table, order: Table, starts: Table, listed: Table) -> None:
    """Lists the offers about each subject (an agent at a step), in `order`: a counting sort."""
    count = len(starts) - 2
    for row in order:
        if subjects[row] < count:
            starts[subjects[row] + 2] += 1
    for subject in range(count):
        starts[subject + 2] += starts[subject + 1]
    for row in order:
        if subjects[row] < count:
            listed[starts[subjects[row] + 1]] = row
            starts[subjects[row] + 1] += 1


def average(
    first: int, last: int, offers: Array, starts: Table, listed: Table, agreed: Array, moves: Array
) -> None:
    """Sets each agent's global variable z to the weighted mean of the offers about it.

    `moves` (agents, width) gets the squares of each component's change.
    """
    length, width = agreed.shape[1], agreed.shape[2]
    for i in range(first, last):
        for c in range(width):
            moves[i, c] = 0.0
        for k in range(length):
            begin, end = starts[i * length + k], starts[i * length + k + 1]
            weight = 0.0
            for entry in range(begin, end):
                weight += offers[listed[entry], width]
            for c in range(width):
                total = 0.0
                for entry in range(begin, end):
                    total += offers[listed[entry], width] * offers[listed[entry], c]
                moves[i, c] += (total / weight - agreed[i, k, c]) ** 2
                agreed[i, k, c] = total / weight


def update_duals(
    first: int,
    last: int,
    rows: Table,
    offers: Array,
    subjects: Table,
    agreed: Array,
    duals: Array,
    gaps: Array,
) -> None:
    """The dual ascent on the copies that each agent holds, which are `rows[i]` to `rows[i + 1]`.

    `agreed` is flat, (subjects, width). `gaps` (agents, 2, width) gets the squares and the largest of `copy - z`.
    """
    width = agreed.shape[1]
    for i in range(first, last):
        for c in range(width):
            squares, largest = 0.0, 0.0
            for row in range(rows[i], rows[i + 1]):
                weight = offers[row, width]
                dual = weight * (offers[row, c] - agreed[subjects[row], c])
                gap = abs(dual - duals[row, c]) / weight
                duals[row, c] = dual
                squares += gap * gap
                largest = gap if gap > largest else largest
            gaps[i, 0, c], gaps[i, 1, c] = squares, largest


def extrapolate(values: Array, previous: Array, momentum: float) -> None:
    """Nesterov's step on flat arrays."""
    for index in range(len(values)):
        value = values[index]
        values[index] += momentum * (value - previous[index])
        previous[index] = value
