"""Planning over real MPI ranks."""

import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import robodeploy
from robodeploy import InputError, Mission, Robot, ranks
from robodeploy.solvers.parallel.network import Network

PLAN = [sys.executable, "-m", "robodeploy", "plan"]


@pytest.fixture
def mpiexec(tmp_path):
    pytest.importorskip("mpi4py")
    program = shutil.which("mpiexec", path=os.path.dirname(sys.executable)) or pytest.skip(
        "needs the mpi extra"
    )

    def run(count, *command):
        words = [program, "-n", str(count), *command]
        return subprocess.run(words, capture_output=True, text=True, cwd=tmp_path, timeout=400, check=False)

    return run


@pytest.mark.parametrize(
    ("name", "solver", "count"),
    [
        pytest.param("swap", "md-ddp", 4, marks=pytest.mark.slow),
        ("doorway", "md-ddp", 2),
        pytest.param("convoy", "nd-ddp", 2, marks=pytest.mark.slow),
        ("intersection", "nd-ddp", 2),
    ],
)
def test_ranks_find_the_plan_of_one_process(name, solver, count, mpiexec, tmp_path):
    alone = robodeploy.plan(name, solver, time_limit=600)
    done = mpiexec(count, *PLAN, name, "--solver", solver, "--time-limit", "600", "-o", "plan.npz")
    assert done.returncode == 0, done.stderr
    shared = robodeploy.load_plan(tmp_path / "plan.npz")
    for key in ("states", "controls", "gains"):
        assert np.abs(getattr(shared, key) - getattr(alone, key)).max() <= 1e-9
    assert [each["bytes_per_iteration"] > 0 for each in shared.statistics["ranks"]] == [True] * count


def test_ranks_talk_only_to_those_that_own_a_neighbour(mpiexec, tmp_path):
    ways = [((-0.3, y, 0), (0.3, y, 0)) for y in (-0.6, 0.6)]
    Mission([Robot(*way) for there in ways for way in (there, there[::-1])], steps=300).save(
        tmp_path / "two.toml"
    )
    assert mpiexec(4, *PLAN, "two.toml", "-o", "plan.npz").returncode == 0
    traffic = robodeploy.load_plan(tmp_path / "plan.npz").statistics["ranks"]
    assert [each["partners"] for each in traffic] == [[1], [0], [3], [2]]


@pytest.mark.parametrize("failure", ["1 / 0", "os._exit(3)"])
def test_the_job_ends_when_one_rank_fails(failure, mpiexec):
    script = (
        "import os, robodeploy, robodeploy.ranks as ranks\n"
        f"def fail(step): step.number == 5 and ranks.rank() == 1 and {failure}\n"
        "robodeploy.plan('head-on', callback=fail)\n"
        "print('planned')"
    )
    done = mpiexec(2, sys.executable, "-c", script)
    assert done.returncode != 0 and "planned" not in done.stdout
    assert failure != "1 / 0" or "rank 1 failed: ZeroDivisionError" in done.stderr


def test_more_ranks_than_robots_is_bad_input(mpiexec):
    done = mpiexec(3, *PLAN, "head-on", "-o", "plan.npz")
    assert done.returncode == 2 and done.stderr.count("at most the mission's 2 robots") == 1


def test_a_launch_without_mpi4py_names_the_extra(monkeypatch):
    monkeypatch.setenv("PMI_RANK", "0")
    monkeypatch.setenv("PMI_SIZE", "2")
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    with pytest.raises(InputError, match=r"\[mpi\]"):
        ranks.world()


@pytest.mark.parametrize("size", [{}, {"SLURM_STEP_NUM_TASKS": "2"}])
def test_a_launch_through_pmix_is_recognised(size, monkeypatch):
    for name, value in {"PMIX_RANK": "1", **size}.items():
        monkeypatch.setenv(name, value)
    world = SimpleNamespace(rank=1, size=2)
    monkeypatch.setitem(sys.modules, "mpi4py", SimpleNamespace(MPI=SimpleNamespace(COMM_WORLD=world)))
    assert ranks.rank() == 1 and ranks.world() is world
    world.rank, world.size = 0, 1  # an MPI without PMIx starts every process as a job of its own
    with pytest.raises(InputError, match="does not suit"):
        ranks.world()


def test_a_batch_jobs_own_script_runs_alone(monkeypatch):
    for name in ("SLURM_PROCID", "SLURM_NTASKS"):
        monkeypatch.setenv(name, "2")
    assert ranks.world() is None and ranks.rank() == 0


def test_ranks_get_robots_by_where_they_go():
    order = np.random.default_rng(0).permutation(64)
    places = np.column_stack(np.divmod(order, 8)).astype(float)
    for rank in range(4):
        own = Network(SimpleNamespace(rank=rank, size=4), np.hstack([places, places + 20])).own
        assert len(own) == 16 and (np.ptp(places[own], axis=0) == 3).all()
