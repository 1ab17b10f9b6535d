"""The child process: runs main.py, unchanged, as the testbed would, and saves a Recording."""

from __future__ import annotations

import atexit
import contextlib
import functools
import gc
import importlib.util
import io
import os
import pickle
import runpy
import shutil
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NoReturn

import matplotlib

from . import screen
from .clock import ScriptClock
from .disturbed import DisturbedObserver
from .observer import Observer, seeded
from .outside import Outside
from .recording import Job
from .versions import installed_versions

MOST_OUTPUT_BYTES = 50_000_000
# By the order in which they close. Any other kind has place 1.
FILES: dict[type, int] = {io.TextIOWrapper: 0, io.BufferedWriter: 2, io.BufferedRandom: 2}
WATCH_PERIOD = 0.1  # seconds


class Child:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.folder = Path(job.main).parent
        self.clock = ScriptClock()
        self.observer = (DisturbedObserver if job.disturbances else Observer)(job, self.clock, self.stop)
        self.names: dict[str, Any] = {}
        self._finishing = threading.Lock()

    def run(self) -> NoReturn:
        try:
            self.prepare()
        except Exception as error:
            self.finish(f"The simulator cannot be imported: {type(error).__name__}: {error}")
        try:
            with seeded(self.job.seed):
                # Held, since the collector would drop what the script's open files have not yet written.
                self.names = runpy.run_path(self.job.main, run_name="__main__")
                await_threads()
        except SystemExit as request:
            self.names = {"exit": request}
            if request.code not in (None, 0):
                self.finish(f"The script exited with {request.code!r}{self.place(frames_of(request))}.")
        except BaseException as error:
            self.fail(error)
        ended = self.clock.read()
        self.observer.draw_last_frames()
        atexit._run_exitfuncs()
        self.clock.set(ended)
        self.finish(None)

    def fail(self, error: BaseException) -> NoReturn:
        with contextlib.suppress(Exception):
            traceback.print_exception(error)
        self.observer.recording.raised = type(error).__name__
        what = f"{type(error).__name__}{self.place(frames_of(error))}: {error}"[:1000]
        self.finish(f"The script raised {what.rstrip(': .')}.")

    def fail_in_thread(self, report: threading.ExceptHookArgs) -> None:
        if isinstance(report.exc_value, Exception):
            self.fail(report.exc_value)

    def prepare(self) -> None:
        self.observer.recording.versions = installed_versions()
        matplotlib.use(f"module://{screen.__name__}")
        matplotlib.use = lambda *_, **__: None  # the backend stays headless
        screen.FigureManager.on_waiting.append(self.note_waiting)
        sys.dont_write_bytecode = True
        if self.job.simulator:
            sys.path.insert(0, self.job.simulator)
        self.observer.attach(importlib.import_module("rps.robotarium").Robotarium)
        sys.path[:] = [str(self.folder), *(entry for entry in sys.path if entry not in ("", os.getcwd()))]
        sys.argv[:] = [self.job.main]
        sys.meta_path.insert(0, self)
        importlib.util.find_spec = functools.partial(self.look_up, importlib.util.find_spec)
        self.observer.last_step = self.clock.real()
        threading.Thread(target=self.watch, daemon=True).start()
        threading.excepthook = self.fail_in_thread
        homes = [entry for entry in sys.path if entry not in os.environ["PYTHONPATH"].split(os.pathsep)]
        sys.addaudithook(Outside(self.observer.recording, [str(self.folder.parent), *homes]))
        gc.freeze()
        gc.enable()
        self.clock.install()

    def note_waiting(self) -> None:
        recording = self.observer.recording
        if recording.blocked is None and not any(each.ended_by for each in recording.experiments):
            recording.blocked = self.place(traceback.extract_stack())

    def find_spec(self, name: str, *_: object) -> None:
        """As an import hook: hides from the script's own code what the testbed does not have."""
        if self.is_hidden(name):
            raise ModuleNotFoundError(f"the testbed has no library {name}", name=name)

    def look_up(self, find: Callable[..., Any], name: str, package: str | None = None) -> Any:
        return None if self.is_hidden(name) else find(name, package)

    def is_hidden(self, name: str) -> bool:
        if "." in name or name in self.job.libraries or (self.folder / f"{name}.py").is_file():
            return False
        callers = (frame.f_code.co_filename for frame, _ in traceback.walk_stack(sys._getframe(2)))
        importer = next((file for file in callers if "importlib" not in file), "")
        return Path(importer).parent == self.folder

    def watch(self) -> None:
        start, cure = self.clock.real(), "If it only needs longer, raise the time limit"
        while not threading.Event().wait(WATCH_PERIOD):
            now = self.clock.real()
            if os.getppid() != self.job.parent and sys.platform != "win32":
                self.abandon()
            with contextlib.suppress(OSError):
                Path(self.job.progress).write_text(self.observer.progress)
            if self.clock.slept > self.job.longest:
                self.stop(
                    f"The script never ends, or not in time: it slept for over {self.job.longest:g} s, the "
                    "Robotarium's time limit"
                )
            if now - start > self.job.time_limit:
                self.stop(f"The script did not end within the time limit of {self.job.time_limit:g} s", cure)
            if now - self.observer.last_step > self.job.stall_limit:
                stalled = f"it took no step within the time limit of {self.job.stall_limit:g} s"
                if any(
                    not each.daemon and each is not threading.main_thread() for each in threading.enumerate()
                ):
                    cure = f"A thread of its own is still running: end it, or give it daemon=True. {cure}"
                self.stop(f"The script did not end: {stalled}", cure)
            if os.fstat(1).st_size + os.fstat(2).st_size > MOST_OUTPUT_BYTES:
                self.stop(
                    f"The script did not end: it was stopped at {MOST_OUTPUT_BYTES / 1e6:g} MB of output"
                )

    def abandon(self) -> None:
        """The parent was killed, and can neither end this process nor clear up after it."""
        shutil.rmtree(Path(self.job.result).parent, ignore_errors=True)
        os.killpg(0, signal.SIGKILL)

    def stop(self, reason: str, cure: str = "") -> NoReturn:
        """Ends the run where it stands. An exception would not do: the script could catch it."""
        frame = sys._current_frames()[threading.main_thread().ident or 0]
        place = self.place(traceback.extract_stack(frame))
        self.finish(f"{reason}{place}. {cure}." if cure else f"{reason}{place}.")

    def place(self, frames: Iterable[traceback.FrameSummary]) -> str:
        own = [frame for frame in frames if Path(frame.filename).parent == self.folder]
        return f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""

    def finish(self, failure: str | None) -> NoReturn:
        with self._finishing:
            self.observer.recording.seconds = self.observer.seconds
            self.observer.recording.failure = failure and failure.replace(f"{self.folder}{os.sep}", "")
            Path(self.job.result).write_bytes(pickle.dumps(self.observer.recording))
            with contextlib.suppress(OSError, ValueError):
                sys.stdout.flush()
            close_files()
            os._exit(0)


def close_files() -> None:
    """As Python does at its end. A file that writes into another, as text does into bytes, goes first."""
    files = [each for each in gc.get_objects() if io.IOBase in type(each).__mro__ or type(each) in FILES]
    for file in sorted(files, key=lambda file: FILES.get(type(file), 1)):
        with contextlib.suppress(Exception):
            if file.writable():
                file.close()


def frames_of(error: BaseException) -> list[traceback.FrameSummary]:
    return list(traceback.extract_tb(error.__traceback__))


def await_threads() -> None:
    """As Python does at the end of a script, which also tells the idle pools' threads to go."""
    threading._shutdown()  # type: ignore[attr-defined]
