"""Connects a program to whichever Robotarium is installed: the testbed or any of its simulators."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import tempfile
import time
from typing import Any

from .experiment import Experiment
from .floor import Floor
from .program import Program

WINDOWLESS_BACKENDS = ("agg", "cairo", "pdf", "pgf", "ps", "svg", "template")


def run(program: Program) -> None:
    experiment = Experiment(program, print_now, time.perf_counter)
    opened: list[Any] = []

    def connect() -> Any:
        opened.append(open_robotarium(program, experiment))
        return opened[0]

    # Being told to end becomes a KeyboardInterrupt, so that the record is finished. Threads cannot ask this.
    with contextlib.ExitStack() as cleanup:
        with contextlib.suppress(ValueError):
            before = signal.signal(signal.SIGTERM, signal.default_int_handler)
            cleanup.callback(signal.signal, signal.SIGTERM, before or signal.SIG_DFL)
        cleanup.callback(save_trace, experiment)
        experiment.conduct(connect)
    for ending in ("call_at_scripts_end", "debug"):
        if hasattr(opened[0], ending):
            getattr(opened[0], ending)()
            break


def print_now(line: str) -> None:
    """One write for a line, so that no other lands inside it. A broken log does not end the run."""
    with contextlib.suppress(OSError, ValueError):
        print(line + "\n", end="", flush=True)


def open_robotarium(program: Program, experiment: Experiment) -> Any:
    """Passes only the arguments that every version takes. Returns when the drive-in is over."""
    from rps.robotarium import Robotarium

    def construct(show_figure: bool) -> Any:
        return Robotarium(
            number_of_robots=program.robots,
            show_figure=show_figure,
            sim_in_real_time=True,
            initial_conditions=program.staging.T.copy(),
        )

    def without_figure(error: Exception) -> Any:
        experiment.say(f"running without a figure, which cannot open here: {str(error)[:200]!a}")
        close_windows()
        return construct(show_figure=False)

    def without_floor(error: Exception) -> None:
        experiment.say(f"running without the floor picture: {str(error)[:200]!a}")

    try:
        require_screen()
    except Exception as error:
        return without_figure(error)
    try:
        robotarium = construct(show_figure=True)
    except Exception as error:
        # Where the constructor drives the robots in, they may be under way, and the figure has been tried.
        if on_testbed() or hasattr(Robotarium, "initialize"):
            raise
        return without_figure(error)
    try:
        axes = getattr(robotarium, "_axes_handle", None) or getattr(robotarium, "axes", None)
        if axes is not None:
            experiment.show = Floor(axes, program, without_floor).update
    except Exception as error:
        without_floor(error)
    return robotarium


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


def save_trace(experiment: Experiment) -> None:
    name = f"robodeploy-trace-{experiment.recorder.run}.npy"
    for folder in (os.getcwd, tempfile.gettempdir):
        with contextlib.suppress(OSError):
            path = os.path.join(folder(), name)
            experiment.recorder.save(path)
            experiment.say(f"trace saved as {path!a}")
            return
    experiment.say("no folder can be written to, so the trace is in this log alone")
