"""The command as a process of its own."""

import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

import robodeploy

COMMAND = [sys.executable, "-m", "robodeploy"]


def imported_by(*words, cwd):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *words],
        capture_output=True,
        text=True,
        cwd=cwd,
        check=True,
    )
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_commands_import_only_what_they_need(tmp_path, planned):
    planned("head-on")
    helping = imported_by("--help", cwd=tmp_path)
    assert "argparse" in helping and not helping & {"numpy", "rich", "numba"}
    planning = imported_by("plan", "head-on", cwd=tmp_path)
    assert "numpy" in planning and not planning & {"matplotlib", "scipy.spatial", "rich", "mpi4py"}
    assert not imported_by("package", "out/head-on/plan.npz", cwd=tmp_path) & {"numba", "matplotlib"}


def test_matplotlib_and_scipys_optimisers_are_not_imported_before_the_simulations_start():
    code = "import sys, robodeploy.pipeline; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not set(done.stdout.split()) & {"matplotlib", "scipy.optimize"}


if sys.platform == "win32":
    INTERRUPTIBLE = {"creationflags": subprocess.CREATE_NO_WINDOW}  # with a console of its own

    def press_ctrl_c(process):
        """Only a process on the same console can."""
        calls = f"k.FreeConsole(); k.AttachConsole({process.pid}); k.GenerateConsoleCtrlEvent(0, 0)"
        subprocess.run([sys.executable, "-c", f"import ctypes; k = ctypes.windll.kernel32; {calls}"])
else:
    INTERRUPTIBLE = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}

    def press_ctrl_c(process):
        process.send_signal(signal.SIGINT)


def test_ctrl_c_ends_a_solve_and_leaves_the_earlier_plan(tmp_path, planned):
    planned("head-on").save(tmp_path / "plan.npz")
    with subprocess.Popen(
        [*COMMAND, "plan", "swap", "-o", "plan.npz", "--iterations", "10000000", "--time-limit", "200"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        **INTERRUPTIBLE,
    ) as process:
        assert any("iteration" in line for line in process.stderr)
        press_ctrl_c(process)
        rest = process.stderr.read()
    assert process.returncode == 130
    assert "interrupted" in rest and "Traceback" not in rest
    assert os.listdir(tmp_path) == ["plan.npz"]
    assert robodeploy.load_plan(tmp_path / "plan.npz").mission.name == "head-on"


def test_a_reader_that_stops_early_gets_no_traceback():
    with subprocess.Popen([*COMMAND, "missions"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert b"Error" not in process.stderr.read() and process.wait() == 0


@pytest.mark.parametrize("encoding", ["ascii", "cp437", "cp1252"])
def test_a_terminal_without_unicode_gets_no_traceback(tmp_path, encoding):
    environment = {**os.environ, "PYTHONIOENCODING": encoding}
    assert b"swap" in subprocess.check_output([*COMMAND, "missions"], env=environment)
    done = subprocess.run([*COMMAND, "new", "任务.toml"], capture_output=True, cwd=tmp_path, env=environment)
    assert (done.returncode, done.stderr) == (0, b"")
    assert rb"\u4efb" in done.stdout


def test_run_under_mpiexec(tmp_path):
    """The starts are too close for the drive-in, so rank 0 also plans an approach, by itself."""
    pytest.importorskip("mpi4py")
    mpiexec = shutil.which("mpiexec", path=os.path.dirname(sys.executable)) or pytest.skip(
        "needs the mpi extra"
    )
    robots = [robodeploy.Robot((0, y, 0), (0.2, y, 0)) for y in (-0.12, 0.12)]
    robodeploy.Mission(robots, steps=90).save(tmp_path / "close.toml")
    command = [mpiexec, "-n", "2", *COMMAND, "run", "close.toml", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=240, check=True)
    result = json.loads(done.stdout)
    assert result["ok"] and len(result["plan"]["ranks"]) == 2
    assert done.stderr.count("Planning the approach") == 1


def test_a_second_run_compiles_nothing(tmp_path):
    def progress(hash_seed):
        environment = {**os.environ, "PYTHONHASHSEED": hash_seed}
        command = [*COMMAND, "plan", "head-on"]
        return subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=environment).stderr

    progress("1")
    second = progress("2")
    assert "Planning" in second and "Compiling" not in second
