"""Windows' own means for what POSIX does with file locks, process groups and /proc."""

from __future__ import annotations

import contextlib
import ctypes
import hashlib
import os
import struct
import sys
from collections.abc import Iterator
from ctypes import c_void_p
from pathlib import Path

assert sys.platform == "win32"

WAIT_TIMEOUT, SET_QUOTA_AND_TERMINATE = 0x102, 0x101
EXTENDED_LIMITS, KILL_ON_JOB_CLOSE = 9, 0x2000

kernel32 = ctypes.WinDLL("kernel32")
kernel32.CreateMutexW.restype = kernel32.CreateJobObjectW.restype = kernel32.OpenProcess.restype = c_void_p


@contextlib.contextmanager
def _closing(number: int | None) -> Iterator[c_void_p]:
    """A handle. Where Windows gave none, the calls with it fail and do nothing."""
    try:
        yield c_void_p(number)
    finally:
        kernel32.CloseHandle(c_void_p(number))


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """By a mutex that is named after the folder."""
    name = hashlib.sha256(os.fsencode(os.path.normcase(os.path.realpath(folder)))).hexdigest()
    with _closing(kernel32.CreateMutexW(None, False, f"robodeploy-{name}")) as mutex:
        try:
            while kernel32.WaitForSingleObject(mutex, 100) == WAIT_TIMEOUT:  # briefly, to hear Ctrl-C
                pass
            yield
        finally:
            kernel32.ReleaseMutex(mutex)


@contextlib.contextmanager
def job_object(pid: int) -> Iterator[None]:
    """That process and all that it starts end with the block, or with this process if it is killed."""
    limits = struct.pack("16xI124x", KILL_ON_JOB_CLOSE)  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION
    with _closing(kernel32.CreateJobObjectW(None, None)) as job:
        kernel32.SetInformationJobObject(job, EXTENDED_LIMITS, limits, len(limits))
        with _closing(kernel32.OpenProcess(SET_QUOTA_AND_TERMINATE, False, pid)) as process:
            kernel32.AssignProcessToJobObject(job, process)
        yield


def free_memory() -> float:
    """The bytes that this process can still commit, in memory and in the page file."""
    status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX, which begins with its size
    return status[4] if kernel32.GlobalMemoryStatusEx(status) else float("inf")
