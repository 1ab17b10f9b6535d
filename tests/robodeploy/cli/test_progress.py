import logging
import threading

import robodeploy
from robodeploy.cli import main, progress


def test_silent_work_gets_a_heartbeat_that_ends_with_it(monkeypatch):
    lines, beaten = [], threading.Event()
    monkeypatch.setattr(progress, "LONGEST_SILENCE", 0.01)
    monkeypatch.setattr(
        progress, "say", lambda _, line: (lines.append(line), len(lines) > 3 and beaten.set())
    )
    before = set(threading.enumerate())
    with progress.Progress(silent=False):
        (heart,) = set(threading.enumerate()) - before
        logging.getLogger("solvers").info("Compiling")
        beaten.clear()
        assert beaten.wait(30)
    heart.join(30)
    assert lines[-1].endswith(" s] Still working. Compiling") and not heart.is_alive()


def test_running_out_of_memory_is_bad_input_and_not_a_mission_without_a_plan(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(robodeploy, "plan", lambda *_, **__: bytearray(2**62))
    assert main(["plan", "swap", "-o", str(tmp_path / "plan.npz")]) == 2
    assert "too big for the memory" in capsys.readouterr().err
