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


def average(first: int, last: int, offers: Array, starts: Table, listed: Table, agreed: Array, moves: Array) -> None:
    """Sets each agent's global variable z to the weighted mean of the offers about it.

    `moves` (agents, width + 1) gets each component's squared change, then the first two's largest.
    """
    length, width = agreed.shape[1], agreed.shape[2]
    for i in range(first, last):
        largest = 0.0
        for c in range(width):
            squares = 0.0
            for k in range(length):
                total, weight = 0.0, 0.0
                for entry in range(starts[i * length + k], starts[i * length + k + 1]):
                    total += offers[listed[entry], width] * offers[listed[entry], c]
                    weight += offers[listed[entry], width]
                move = total / weight - agreed[i, k, c]
                agreed[i, k, c] += move
                squares += move * move
                if c < 2 and abs(move) > largest:
                    largest = abs(move)
            moves[i, c] = squares
        moves[i, width] = largest


def update_duals(
    first: int, last: int, rows: Table, offers: Array, subjects: Table, agreed: Array, duals: Array, gaps: Array
) -> None:
    """The dual ascent on the copies that each agent holds, which are `rows[i]` to `rows[i + 1]`.

    `agreed` is flat, (subjects, width). `gaps` gets the squares and the largest of `copy - z`, like `moves`.
    """
    width = agreed.shape[1]
    for i in range(first, last):
        largest = 0.0
        for c in range(width):
            squares = 0.0
            for row in range(rows[i], rows[i + 1]):
                weight = offers[row, width]
                dual = weight * (offers[row, c] - agreed[subjects[row], c])
                gap = (dual - duals[row, c]) / weight
                duals[row, c] = dual
                squares += gap * gap
                if c < 2 and abs(gap) > largest:
                    largest = abs(gap)
            gaps[i, c] = squares
        gaps[i, width] = largest


def extrapolate(values: Array, previous: Array, momentum: float) -> None:
    """Nesterov's step on flat arrays."""
    for index in range(len(values)):
        value = values[index]
        values[index] += momentum * (value - previous[index])
        previous[index] = value
