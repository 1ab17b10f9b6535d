"""Runs a copy of an upload in a child process, away from the user's folder."""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from ..errors import InputError
from ..files import decode
from ..upload.form import MAIN_FILE
from .folder import Folder
from .recording import Job, Recording
from .simulator import Simulator

TIME_LIMIT = 600.0
STALL_LIMIT = 30.0
START_UP_SECONDS = 30.0  # imports are not the script's time; a first one also builds matplotlib's font cache
MOST_LOG_BYTES = 8_000_000
ENVIRONMENT = {
    "MPLBACKEND": "Agg",
    "PYTHONIOENCODING": "utf-8:backslashreplace",
    "PYTHONHASHSEED": "0",
    "PYTHONUNBUFFERED": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


def simulate(
    folder: Folder, simulator: Simulator, time_limit: float | None, seed: int
) -> tuple[Recording, str]:
    """What the script did, and what it printed."""
    with tempfile.TemporaryDirectory(prefix="robodeploy-", ignore_cleanup_errors=True) as name:
        scratch = Path(name).resolve()
        for part in ("upload", "work"):
            (scratch / part).mkdir()
        for name, data in folder.files.items():
            try:
                (scratch / "upload" / name).write_bytes(data)
            except OSError as error:
                raise InputError(f"{name} cannot be copied for the run: {error.strerror}.") from None
        # A script that knows the older simulators' ending tells them apart itself.
        knows_older = any("call_at_scripts_end" in source for source in folder.sources.values())
        job = Job(
            main=str(scratch / "upload" / MAIN_FILE),
            checkout=str(simulator.checkout) if simulator.checkout else None,
            current=simulator.current,
            stand_ins=not simulator.current and not knows_older,
            seed=seed,
            time_limit=time_limit or TIME_LIMIT,
            stall_limit=time_limit or STALL_LIMIT,
            result=str(scratch / "result"),
        )
        status = run_child(job, scratch)
        log = tail(scratch / "stdout", MOST_LOG_BYTES)
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            return pickle.loads(Path(job.result).read_bytes()), log
        if status is None:
            return Recording(
                failure=f"The script did not end within the time limit of {job.time_limit:g} s."
            ), log
        last_words = tail(scratch / "stderr", 500).strip().rpartition("\n")[2]
        failure = f"The script's process ended abruptly, with status {status}. {last_words}"
        return Recording(failure=failure.strip()), log


def run_child(job: Job, scratch: Path) -> int | None:
    """The exit status, or None where the child was too stuck to keep its own time limit."""
    (scratch / "job").write_bytes(pickle.dumps(job))
    paths = [os.path.abspath(path) for path in os.environ.get("PYTHONPATH", "").split(os.pathsep) if path]
    with open(scratch / "stdout", "wb") as stdout, open(scratch / "stderr", "wb") as stderr:
        child = subprocess.Popen(
            [sys.executable, "-m", f"{__package__}.child", str(scratch / "job")],
            cwd=scratch / "work",
            env={**os.environ, **ENVIRONMENT, "PYTHONPATH": os.pathsep.join(paths)},
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            start_new_session=True,
        )
    try:
        return child.wait(job.time_limit + START_UP_SECONDS)
    except subprocess.TimeoutExpired:
        return None
    finally:
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.killpg(child.pid, signal.SIGKILL)  # with whatever the script started
        child.kill()
        child.wait()


def tail(path: Path, size: int) -> str:
    with open(path, "rb") as file:
        file.seek(max(0, path.stat().st_size - size))
        return decode(file.read())
