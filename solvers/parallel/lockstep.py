"""Threads that run one kernel side by side, as in an OpenMP parallel region.

Each runs the same sequence of `shared` and `single` steps, takes what work of a step is left, and spins until
the step is done. None waits for a thread that has taken no work. One that comes late, or is put to sleep,
finds the steps done and their answers on record, and so catches up.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..kernels.shape import count_up, latest, raise_to
from ..models import Indices


class Thread(NamedTuple):
    """One thread's view. All share the first three."""

    first: int  # the number of the first item
    claims: Indices  # (items,), the last step in which each item was taken
    done: Indices  # (steps + 1,), how many of each step's items are; for a single step, one plus its answer
    step: Indices  # (1,), this thread's, from one on
    home: int  # the item at which it begins, so that the same data stays with its core


def threads_for(first: int, last: int, steps: int) -> Callable[[int], Thread]:
    """Gives each thread its view, from its home, for the items `first` to `last` and up to so many steps."""
    claims, done = np.zeros(last - first, np.int64), np.zeros(steps + 1, np.int64)
    return lambda home: Thread(first, claims, done, np.zeros(1, np.int64), home)


def shared(thread: Thread, work: Callable[..., None], arguments: tuple[Any, ...]) -> None:
    """Has `work(item, item + 1, *arguments)` done once for each item, by any thread."""
    step, items, taken = _next_step(thread), len(thread.claims), 0
    for turn in range(items):
        item = (thread.home + turn) % items
        if _claim(thread, item, step):
            work(thread.first + item, thread.first + item + 1, *arguments)
            taken += 1
    count_up(thread.done, step, taken)
    while latest(thread.done, step) < items:
        pass


def single(thread: Thread, work: Callable[..., bool], arguments: tuple[Any, ...]) -> bool:
    """Has `work(*arguments)` done by one thread, and gives all its answer."""
    step = _next_step(thread)
    if _claim(thread, 0, step):
        count_up(thread.done, step, 2 if work(*arguments) else 1)
    while latest(thread.done, step) == 0:
        pass
    return bool(latest(thread.done, step) == 2)


def _next_step(thread: Thread) -> int:
    thread.step[0] += 1
    return int(thread.step[0])


def _claim(thread: Thread, item: int, step: int) -> bool:
    return bool(latest(thread.claims, item) < step and raise_to(thread.claims, item, step) < step)
