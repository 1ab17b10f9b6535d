"""Runs a kernel over agents on all cores. Kernels release the GIL, so Python's own threads do."""

from __future__ import annotations

import functools
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

SHARE = 2000  # agent-steps below which waking a thread costs more than it saves
BATCH = 16000  # agent-steps in a batch, so that Ctrl-C is heard and a batch stays in the cache
SAMPLE = 0.15 if os.name == "nt" else 0.02  # seconds of shared work that show whether threads have cores
RESPITE = 1.0  # the most seconds for which fewer are used if not


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_asked = os.environ.get("ROBODEPLOY_NUM_THREADS", os.environ.get("NUMBA_NUM_THREADS", "")).strip()
THREADS = (_asked.isdecimal() and int(_asked)) or cores()


class _Local(threading.local):
    slowest: list[float] | None = None


_local = _Local()


@functools.cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """One pool a process: a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(max(1, THREADS - 1), "solver")


def each(task: Callable[..., object], count: int, size: int, *arguments: object, agents: bool = True) -> None:
    """Calls `task(first, last, *arguments)` on batches that cover `range(count)`.

    An item is about `size` agent-steps' work, and is an agent unless `agents` says otherwise.
    Items are independent, so the result is the same on any number of threads.
    """
    if agents and _local.slowest is not None:
        _local.slowest.append(max((_timed(task, item, arguments) for item in range(count)), default=0.0))
        return
    threads = max(1, min(THREADS, count, count * size // SHARE))
    most = max(1, min(BATCH // size, count // (4 * threads) if threads > 1 else count))
    firsts = list(range(0, count, most))

    def drain(_: int) -> None:
        while True:
            try:
                first = firsts.pop()
            except IndexError:
                return
            task(first, min(first + most, count), *arguments)

    _share(drain, threads, firsts.clear)


class _Load:
    """How many threads may wait for each other. One that has no core of its own holds up all the rest."""

    def __init__(self) -> None:
        self.found, self.until, self.wall, self.busy = 1, 0.0, 0.0, 0.0
        self.respite = SAMPLE / 4

    def free(self) -> int:
        return self.found if time.perf_counter() < self.until else THREADS

    def note(self, threads: int, wall: float, busy: float) -> None:
        """Takes the seconds that a task lasted, and those for which its threads ran on average.

        One poor sample may be a hiccup, so the respite grows only as they repeat.
        """
        self.wall, self.busy = self.wall + wall, self.busy + busy
        if self.wall >= SAMPLE:
            if (running := int(threads * self.busy / self.wall + 0.4)) < threads:
                self.respite = min(4 * self.respite, RESPITE)
                self.found, self.until = max(running, 1), time.perf_counter() + self.respite
            else:
                self.respite = max(self.respite / 2, SAMPLE / 4)
            self.wall = self.busy = 0.0


_load = _Load()


def together(task: Callable[[int], object], count: int, size: int) -> None:
    """Runs one task on as many threads as `count` items of that size are worth.

    They divide the work themselves. Each is given an item to begin at.
    """
    threads = min(_load.free(), count, count * size // SHARE)
    if threads <= 1:
        task(0)
        return
    wall, busy = time.perf_counter(), time.process_time()
    _share(lambda own: task(own * count // threads), threads, lambda: None)
    _load.note(threads, time.perf_counter() - wall, (time.process_time() - busy) / threads)


def _share(task: Callable[[int], object], threads: int, stop: Callable[[], None]) -> None:
    """The caller's thread alone must be able to finish the work: the others may come too late."""
    helpers = [_pool(os.getpid()).submit(task, own) for own in range(1, threads)]
    try:
        task(0)
    finally:
        stop()
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()


def timing() -> bool:
    """Whether `slowest_agent` is listening."""
    return _local.slowest is not None


def _timed(task: Callable[..., object], item: int, arguments: tuple[object, ...]) -> float:
    began = time.thread_time()
    task(item, item + 1, *arguments)
    return time.thread_time() - began


@contextmanager
def slowest_agent() -> Iterator[list[float]]:
    """Runs agents one at a time and lists the slowest one's time in each step: the paper's way to count."""
    times: list[float] = []
    _local.slowest = times
    try:
        yield times
    finally:
        _local.slowest = None
