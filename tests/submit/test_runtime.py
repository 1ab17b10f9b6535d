import os
import signal
import subprocess
import sys
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
import rps.robotarium

from robodeploy.submit import runtime
from robodeploy.submit.trace import read_traces
from tests.submit import scenes


@pytest.fixture
def simulator(monkeypatch, tmp_path):
    """The simulator from PyPI, without its wait for real time or its own drawing."""

    class Quick(rps.robotarium.Robotarium):
        made = []  # noqa: RUF012

        def __init__(self, show_figure, sim_in_real_time, **arguments):
            self.made.append((self, show_figure))
            super().__init__(show_figure=False, sim_in_real_time=False, **arguments)
            self.axes = plt.figure().add_subplot()

    monkeypatch.setattr(rps.robotarium, "Robotarium", Quick)
    monkeypatch.chdir(tmp_path)
    yield Quick
    plt.close("all")


@pytest.mark.parametrize("policy", ["open", "closed"])
def test_a_run_in_the_simulator_without_a_screen(simulator, policy, capsys, tmp_path):
    program = scenes.column(policy, speed=0.2)
    staging = program.staging.copy()
    runtime.run(program)
    log = capsys.readouterr().out
    (saved,) = tmp_path.glob("*.npy")
    (trace,), (from_file,) = read_traces(log), read_traces(np.load(saved).tobytes().decode())
    assert "without a figure" in log and "No errors in your simulation" in log
    assert trace.outcome == "completed"
    np.testing.assert_allclose(trace.poses[-1], program.goals, atol=1e-3)
    assert np.array_equal(from_file.poses, trace.poses)
    assert np.array_equal(program.staging, staging)


def test_the_testbed_gets_its_floor_picture_whatever_the_backend(simulator, monkeypatch):
    monkeypatch.setitem(sys.modules, "rclpy", object())
    runtime.run(replace(scenes.passing("open"), obstacles=np.array([[0, 0.5, 0, 0, 0.1]])))
    ((robotarium, shown),) = simulator.made
    assert shown
    assert len(robotarium.axes.artists) == 1


def test_a_figure_that_fails_is_done_without(simulator, monkeypatch, capsys):
    class Fussy(simulator):
        def __init__(self, show_figure, **arguments):
            if show_figure:
                raise TypeError("no display")
            super().__init__(show_figure, **arguments)

    monkeypatch.setattr(runtime, "WINDOWLESS_BACKENDS", ())
    monkeypatch.setattr(rps.robotarium, "Robotarium", Fussy)
    runtime.run(scenes.to_the_wall("open"))
    log = capsys.readouterr().out
    assert "without a figure" in log and "no display" in log
    assert read_traces(log)[0].outcome == "completed"


@pytest.mark.parametrize("testbed", [True, False])
def test_an_error_of_the_drive_in_ends_the_run_as_itself(simulator, monkeypatch, capsys, testbed):
    class Failing(simulator):
        def __init__(self, **arguments):
            super().__init__(**arguments)
            raise ValueError("the barrier has no solution")

    if testbed:
        monkeypatch.setitem(sys.modules, "rclpy", object())
    else:
        monkeypatch.setattr(runtime, "WINDOWLESS_BACKENDS", ())
        Failing.initialize = None
    monkeypatch.setattr(rps.robotarium, "Robotarium", Failing)
    with pytest.raises(ValueError, match="barrier"):
        runtime.run(scenes.to_the_wall("open"))
    log = capsys.readouterr().out
    assert len(simulator.made) == 1 and "running without" not in log
    assert "barrier" in read_traces(log)[0].reason


def test_a_fault_in_the_floor_picture_is_survived_and_reported(simulator, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "rclpy", object())
    monkeypatch.setattr("matplotlib.axes.Axes.add_artist", None)
    runtime.run(scenes.to_the_wall("open"))
    log = capsys.readouterr().out
    assert "\nrobodeploy: running without the floor picture: " in log
    assert read_traces(log)[0].outcome == "completed"


def test_no_folder_need_be_writable(simulator, monkeypatch, capsys):
    def refuse(self, path):
        raise PermissionError(path)

    monkeypatch.setattr(runtime, "save_lines", refuse)
    runtime.run(scenes.to_the_wall("open"))
    log = capsys.readouterr().out
    assert "in this log alone" in log
    assert read_traces(log)[0].outcome == "completed"


@pytest.mark.skipif(os.name == "nt", reason="Windows ends a process without a signal")
def test_being_told_to_end_finishes_the_record(simulator, monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(simulator, "step", lambda self: signal.raise_signal(signal.SIGTERM))
    before = signal.getsignal(signal.SIGTERM)
    with pytest.raises(KeyboardInterrupt):
        runtime.run(scenes.passing())
    assert read_traces(capsys.readouterr().out)[0].outcome == "interrupted"
    assert len(list(tmp_path.glob("*.npy"))) == 1
    assert signal.getsignal(signal.SIGTERM) == before


def test_importing_needs_neither_the_simulator_nor_matplotlib():
    code = "import sys, robodeploy.submit.runtime; print({'rps', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
