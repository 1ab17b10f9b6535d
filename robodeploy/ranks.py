"""Planning under `mpiexec` or `srun`. Without them, nothing here imports MPI."""

from __future__ import annotations

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from .errors import InputError

# The variables that give a process its rank and the job's size: from MPICH, Intel MPI and Slurm's PMI-2, from
# Open MPI, and from any PMIx server. That tells the size to MPI alone, though Slurm has a variable for it.
LAUNCHERS = (
    ("PMI_RANK", "PMI_SIZE"),
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMIX_RANK", "SLURM_STEP_NUM_TASKS"),
)

_alone = ContextVar("alone", default=False)


def _launched() -> tuple[int, int | None]:
    """The rank, and the size if it is known."""
    for names in LAUNCHERS:
        if all(os.environ.get(name, "").isdecimal() for name in names):
            return int(os.environ[names[0]]), int(os.environ[names[1]])
    given = os.environ.get("PMIX_RANK", "")
    return (int(given), None) if given.isdecimal() else (0, 1)


def rank() -> int:
    """Rank 0 is the one that prints and writes."""
    return _launched()[0]


def world() -> Any:
    """MPI's communicator, or None for a process that runs alone."""
    own, size = _launched()
    if size == 1 or _alone.get():
        return None
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        if size is None and own == 0:  # it may be the only one, and any other says what is missing
            return None
        raise InputError(
            f"Planning on {size or 'several'} ranks needs mpi4py and an MPI library ({error}). "
            'Install robodeploy with its extra: pip install ".[mpi]"'
        ) from None
    if MPI.COMM_WORLD.rank != own or size not in (None, MPI.COMM_WORLD.size):
        raise InputError(
            "This launcher does not suit mpi4py's MPI library. Use the mpiexec installed beside that, or "
            "install an mpi4py that is built for the cluster's MPI."
        )
    return MPI.COMM_WORLD if MPI.COMM_WORLD.size > 1 else None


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
