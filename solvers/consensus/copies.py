"""Consensus ADMM's global update and dual update, which MD-DDP and ND-DDP share.

A *copy* is what one agent holds of one agent, itself included, at one step: a position in MD-DDP, and a whole
point in ND-DDP. Its *original* is that agent and step, numbered `place * (K+1) + step`. Its holder sends the
original a *message*: `copy + dual / penalty`, and the penalty.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.shape import GROUP, NP, NW, stack
from ..models import Array

Table = NDArray[np.int32]
DUAL, PRIMAL, WIDEST = range(3)


class Copies(NamedTuple):
    """The C copies that the agents of one process hold. The arrays may have spare rows."""

    length: int  # K+1
    rows: Table  # (agents + 1,): agent i holds the copies from `rows[i]` up to `rows[i + 1]`
    originals: Table  # (C,)
    duals: Array  # (C, width)
    messages: Array  # (C + those from other ranks, width + 1)
    inboxes: Table  # (agents * (K+1) + 2,): each original's part of the next
    senders: Table  # rows of `messages`, in the order of their holders on any number of ranks
    averages: Array  # (known agents * (K+1), width), the global variables: z, and in ND-DDP also w
    weights: Array  # (>= width,), of the squares in a residual
    residuals: Array  # (3, agents), squared: DUAL and PRIMAL summed, and the WIDEST gap of a position


def update_averages(first: int, last: int, copies: Copies) -> None:
    """The global update, (30) and (45), for some agents: the mean of their messages.

    It is weighted by their penalties, as in (69).
    """
    inboxes, messages, averages, width = copies.inboxes, copies.messages, copies.averages, NW if GROUP else NP
    totals = stack(1, NW)[0]
    for i in range(first, last):
        squares = 0.0
        for original in range(i * copies.length, (i + 1) * copies.length):
            if inboxes[original] == inboxes[original + 1]:
                continue
            penalties = 0.0
            for c in range(width):
                totals[c] = 0.0
            for row in copies.senders[inboxes[original] : inboxes[original + 1]]:
                penalties += messages[row, width]
                for c in range(width):
                    totals[c] += messages[row, width] * messages[row, c]
            for c in range(width):
                squares += copies.weights[c] * (totals[c] / penalties - averages[original, c]) ** 2
                averages[original, c] = totals[c] / penalties
        copies.residuals[DUAL, i] = squares


def update_duals(first: int, last: int, copies: Copies) -> None:
    """The dual update, (31) and (46c), for some agents' copies: `dual += penalty * (copy - z)`."""
    messages, duals, width = copies.messages, copies.duals, NW if GROUP else NP
    for i in range(first, last):
        squares, widest = 0.0, 0.0
        for row in range(copies.rows[i], copies.rows[i + 1]):
            penalty, square = messages[row, width], 0.0
            for c in range(width):
                dual = penalty * (messages[row, c] - copies.averages[copies.originals[row], c])
                square += copies.weights[c] * ((dual - duals[row, c]) / penalty) ** 2
                duals[row, c] = dual
                if c == NP - 1 and square > widest:
                    widest = square
            squares += square
        copies.residuals[PRIMAL, i], copies.residuals[WIDEST, i] = squares, widest


def sort_messages(originals: Table, order: Table, inboxes: Table, senders: Table) -> None:
    """Lists the messages to each own original, in `order` if there is one: a counting sort."""
    count = len(inboxes) - 2
    for slot in range(len(inboxes)):
        inboxes[slot] = 0
    for original in originals:
        if original < count:
            inboxes[original + 2] += 1
    for original in range(count):
        inboxes[original + 2] += inboxes[original + 1]
    for place in range(len(originals)):
        row = order[place] if len(order) else place
        if originals[row] < count:
            senders[inboxes[originals[row] + 1]] = row
            inboxes[originals[row] + 1] += 1
