"""How any number of threads share a row of *steps*, each of which has one job for each block.

Threads take the jobs of the open step and spin. Whoever ends its last job opens the next. No thread waits for
one that has taken no job, so they may come and go.
"""

from __future__ import annotations

import numpy as np

from ..kernels.shape import count_up, latest, raise_to
from ..models import Indices

OPEN, DONE, CLAIMS = 0, 16, 32  # the open step, its jobs that are done, and each block's last step begun
CLOSED = 2**62  # added to the step before which the work ends


def jobs_from(step: int, blocks: int, only: slice = slice(None)) -> Indices:
    """What the threads share. The blocks other than `only` count as done."""
    jobs = np.full(CLAIMS + blocks, step, dtype=np.int64)
    jobs[CLAIMS:][only] = step - 1
    jobs[DONE] = blocks - len(range(blocks)[only])
    return jobs


def wait_after(jobs: Indices, step: int) -> int:
    """The open step, once that is a later one."""
    while latest(jobs, OPEN) <= step:
        pass
    return int(latest(jobs, OPEN))


def take(jobs: Indices, b: int, step: int) -> bool:
    """Whether block b's job is this thread's to do. It never is in a step that has ended meanwhile."""
    if latest(jobs, CLAIMS + b) >= step:
        return False
    return bool(raise_to(jobs, CLAIMS + b, step) < step)


def finish(jobs: Indices, count: int) -> bool:
    """Counts so many jobs as done, and says whether they were the step's last."""
    return bool(count_up(jobs, DONE, count) + count == len(jobs) - CLAIMS)


def begin(jobs: Indices, step: int) -> None:
    jobs[DONE] = 0
    raise_to(jobs, OPEN, step)
