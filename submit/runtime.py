"""Connects a program to whichever Robotarium is installed: the testbed or any of its simulators."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any, Protocol

from .experiment import Experiment
from .program import Program
from .projection import Projection
from .record import save_lines
from .robot import Floats

WINDOWLESS_BACKENDS = ("agg", "cairo", "pdf", "pgf", "ps", "svg", "template")


class Conductor(Protocol):
    """One experiment, or a series of them."""

    lines: list[str]

    def say(self, text: str) -> None: ...

    def conduct(self, connect: Callable[[], Any], projection: Projection) -> None: ...


def run(program: Program) -> None:
    launch(Experiment(program, print_now, time.perf_counter), program.staging)


def launch(experiment: Conductor, staging: Floats) -> None:
    projection = Projection(
        lambda error: experiment.say(f"running without the floor picture: {str(error)[:200]!a}")
    )

    def connect() -> Any:
        projection.enter(*open_robotarium(staging, experiment))
        return projection.robotarium

    # Being told to end becomes a KeyboardInterrupt, so that the record is finished. Threads cannot ask this.
    with contextlib.ExitStack() as cleanup:
        with contextlib.suppress(ValueError):
            before = signal.signal(signal.SIGTERM, signal.default_int_handler)
            cleanup.callback(signal.signal, signal.SIGTERM, before or signal.SIG_DFL)
        cleanup.callback(save_trace, experiment)
        experiment.conduct(connect, projection)
    for ending in ("call_at_scripts_end", "debug"):
        if hasattr(projection.robotarium, ending):
            getattr(projection.robotarium, ending)()
            break


def print_now(line: str) -> None:
    """One write for a line, so that no other lands inside it. A broken log does not end the run."""
    with contextlib.suppress(OSError, ValueError):
        print(line + "\n", end="", flush=True)


def open_robotarium(staging: Floats, experiment: Conductor) -> tuple[Any, bool]:
    """Returns it after the drive-in, and whether it has a figure. Passes only what every version takes."""
    from rps.robotarium import Robotarium

    def construct(show_figure: bool) -> tuple[Any, bool]:
        return Robotarium(
            number_of_robots=len(staging),
            show_figure=show_figure,
            sim_in_real_time=True,
            initial_conditions=staging.T.copy(),
        ), show_figure

    def without_figure(error: Exception) -> tuple[Any, bool]:
        experiment.say(f"running without a figure, which cannot open here: {str(error)[:200]!a}")
        close_windows()
        return construct(show_figure=False)

    try:
        require_screen()
    except Exception as error:
        return without_figure(error)
    try:
        return construct(show_figure=True)
    except Exception as error:
        # Where the constructor drives the robots in, they may be under way, and the figure has been tried.
        if on_testbed() or hasattr(Robotarium, "initialize"):
            raise
        return without_figure(error)


def on_testbed() -> bool:
    """The testbed runs on ROS, and no simulator does."""
    return "rclpy" in sys.modules


def require_screen() -> None:
    """Raises where no figure opens, or a simulator would draw every frame for nobody."""
    import matplotlib.pyplot as plt

    if not on_testbed() and plt.get_backend().lower() in WINDOWLESS_BACKENDS:
        raise RuntimeError("matplotlib has no screen")
    plt.close(plt.figure())


def close_windows() -> None:
    """Two of the simulators make a figure even when none is to be shown, and must not fail at that."""
    with contextlib.suppress(Exception):
        import matplotlib.pyplot as plt

        plt.close("all")
        plt.switch_backend("agg")


def save_trace(experiment: Conductor) -> None:
    if not experiment.lines:
        return
    name = f"robodeploy-trace-{experiment.lines[0].split()[1]}.npy"
    for folder in (os.getcwd, tempfile.gettempdir):
        with contextlib.suppress(OSError):
            path = os.path.join(folder(), name)
            save_lines(path, experiment.lines)
            experiment.say(f"trace saved as {path!a}")
            return
    experiment.say("no folder can be written to, so the trace is in this log alone")
