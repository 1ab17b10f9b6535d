"""Planning under `mpiexec`. Without it, nothing here imports MPI."""

from __future__ import annotations

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from .errors import InputError

# (rank, size) as MPICH and Intel MPI, and then Open MPI, tell them to the processes that they start
LAUNCHERS = (("PMI_RANK", "PMI_SIZE"), ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"))

_alone = ContextVar("alone", default=False)


def _launched() -> tuple[int, int]:
    for names in LAUNCHERS:
        if all(os.environ.get(name, "").isdigit() for name in names):
            return int(os.environ[names[0]]), int(os.environ[names[1]])
    return 0, 1


def rank() -> int:
    """Rank 0 is the one that prints and writes."""
    return _launched()[0]


def world() -> Any:
    """MPI's communicator, or None for a process that runs alone."""
    size = _launched()[1]
    if size == 1 or _alone.get():
        return None
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"Planning on {size} ranks needs mpi4py and an MPI library ({error}). "
            'Install robodeploy with its extra: pip install ".[mpi]"'
        ) from None
    if MPI.COMM_WORLD.size != size:
        raise InputError(
            "This mpiexec belongs to another MPI than mpi4py's. Use the one installed beside it."
        )
    return MPI.COMM_WORLD


@contextmanager
def alone() -> Iterator[None]:
    """Plans on this rank only, for work that the other ranks do not join."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


@contextmanager
def all_or_none(communicator: Any) -> Iterator[None]:
    """Ends the whole job when one rank fails, since the others would wait for it for ever."""
    try:
        yield
    except BaseException as error:
        if communicator is None:
            raise
        cause = "".join(traceback.format_exception_only(error)).strip()
        print(f"robodeploy: rank {communicator.rank} failed: {cause}", file=sys.stderr, flush=True)
        communicator.Abort(130 if isinstance(error, KeyboardInterrupt) else 1)
        raise
