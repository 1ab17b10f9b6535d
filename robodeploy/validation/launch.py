"""Runs copies of an upload in child processes, away from the user's folder."""

from __future__ import annotations

import contextlib
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..children import child_process
from ..comparison.disturbances import Disturbances
from ..errors import InputError
from ..solvers.parallel.threads import cores
from ..upload.form import DURATION_LIMITS
from .folder import Folder
from .libraries import AVAILABLE
from .output import MOST_BYTES, Output, collect, tail
from .recording import Job, Recording
from .renames import ATTRIBUTES
from .simulator import Simulator

TIME_LIMIT = 600.0
STALL_LIMIT = 30.0
DRIVE_IN_LIMIT = 300.0  # simulated seconds
START_UP_SECONDS = 30.0  # imports are not the script's time; a first one also builds matplotlib's font cache
POLL_PERIOD, REPORT_PERIOD = 0.01, 2.0  # seconds
PACKAGES = ("robodeploy", "robodeploy.comparison", "robodeploy.submit", "robodeploy.validation")
ENVIRONMENT = {
    "MPLBACKEND": "Agg",
    "PYTHONIOENCODING": "utf-8:backslashreplace",
    "PYTHONHASHSEED": "0",
    "PYTHONUNBUFFERED": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


@dataclass(frozen=True)
class Setup:
    """How a script is to be run."""

    folder: Folder
    simulator: Simulator
    time_limit: float | None
    python: Path | None = None  # of an environment with the testbed's versions; None for this one
    seed: int = 0
    disturbances: Disturbances | None = None


def simulate(
    setups: Sequence[Setup], report: Callable[[str], None], idle: Callable[[], object] = lambda: None
) -> Generator[tuple[int, Recording, Output], None, None]:
    """For each run as it ends: its index, what the script did, and what it printed and saved.

    There is a run on each core. `report` hears how far the oldest is. Closing the iterator ends them all.
    `idle` is called again and again while they run, and may take its time.
    """
    waiting, running = list(enumerate(setups))[::-1], dict[int, Launch]()
    reported = time.monotonic()
    try:
        while waiting or running:
            while waiting and len(running) < cores():
                index, setup = waiting.pop()
                running[index] = Launch(setup)
                running[index].start()
            idle()
            time.sleep(POLL_PERIOD)
            if time.monotonic() - reported > REPORT_PERIOD:
                reported = time.monotonic()
                report(running[min(running)].progress())
            for index in [index for index, launch in running.items() if launch.is_over()]:
                outcome = running[index].outcome(MOST_BYTES // len(setups))
                running.pop(index).close()
                yield index, *outcome
    finally:
        for launch in running.values():
            launch.close()


class Launch:
    """One child process and its scratch folder."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.scratch = Path(tempfile.mkdtemp(prefix="robodeploy-")).resolve()
        self.child: subprocess.Popen[bytes] | None = None
        self.heard, self.stack = "starting", contextlib.ExitStack()
        folder, simulator = setup.folder, setup.simulator
        checkout = self.scratch / "simulator" if setup.python else simulator.checkout
        # A script that knows the older simulators' ending tells them apart itself.
        knows_older = folder.mentions("call_at_scripts_end")
        self.job = Job(
            main=str(self.scratch / "upload" / folder.main),
            simulator=str(checkout) if checkout else None,
            current=simulator.current,
            known=simulator.name in ("2020", "2025", "2.1.0"),
            stand_ins=not simulator.current and not knows_older,
            dropped=() if simulator.current else tuple(ATTRIBUTES),
            libraries=AVAILABLE,
            seed=setup.seed,
            disturbances=setup.disturbances,
            longest=DURATION_LIMITS[1],
            longest_drive_in=DRIVE_IN_LIMIT,
            time_limit=setup.time_limit or TIME_LIMIT,
            stall_limit=setup.time_limit or STALL_LIMIT,
            parent=os.getpid(),
            result=str(self.scratch / "result"),
            progress=str(self.scratch / "progress"),
        )
        self.deadline = time.monotonic() + self.job.time_limit + START_UP_SECONDS

    def start(self) -> None:
        scratch, python = self.scratch, self.setup.python
        packages = {name: list(sys.modules[name].__path__) for name in PACKAGES}
        try:
            for part in ("upload", "work", "tmp"):
                (scratch / part).mkdir()
            for name, data in self.setup.folder.files.items():
                (scratch / "upload" / name).write_bytes(data)
            if python:  # apart from the libraries that are installed beside it
                shutil.copytree(self.setup.simulator.package, scratch / "simulator" / "rps")
            (scratch / "job").write_bytes(pickle.dumps(packages) + pickle.dumps(self.job))
        except OSError as error:
            raise InputError(f"The upload cannot be copied to {scratch} for the run: {error}.") from None
        inherited = "" if python else os.environ.get("PYTHONPATH", "")
        paths = [os.path.abspath(path) for path in inherited.split(os.pathsep) if path]
        places = {"PYTHONPATH": os.pathsep.join(paths), "TMPDIR": str(scratch / "tmp")}
        with open(scratch / "stdout", "wb") as stdout, open(scratch / "stderr", "wb") as stderr:
            starting = child_process(
                [python or sys.executable, Path(__file__).with_name("start.py"), scratch / "job"],
                cwd=scratch / "work",
                env={**os.environ, **ENVIRONMENT, **places},
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
            )
            self.child = self.stack.enter_context(starting)

    def is_over(self) -> bool:
        """The deadline is for a child that is too stuck to keep its own time limit."""
        return not self.child or self.child.poll() is not None or time.monotonic() > self.deadline

    def progress(self) -> str:
        with contextlib.suppress(OSError):
            self.heard = Path(self.job.progress).read_text() or self.heard  # empty while it is written
        return self.heard

    def outcome(self, room: int) -> tuple[Recording, Output]:
        """Ends the run first, so that no process of the script's changes its files meanwhile."""
        overdue = not self.child or self.child.returncode is None
        self.stack.close()
        output = collect(self.scratch, self.setup.folder.files, room)
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            return pickle.loads(Path(self.job.result).read_bytes()), output
        if overdue or not self.child:
            failure = f"The script did not end within the time limit of {self.job.time_limit:g} s."
        else:
            last_words = tail(self.scratch / "stderr", 500).strip().rpartition("\n")[2]
            failure = (
                f"The script's process ended abruptly, with status {self.child.returncode}. {last_words}"
            )
        return Recording(failure=failure.strip()), output

    def close(self) -> None:
        self.stack.close()
        shutil.rmtree(self.scratch, ignore_errors=True)
