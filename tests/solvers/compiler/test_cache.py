import os
import subprocess
import sys
from dataclasses import replace
from types import ModuleType

import numpy as np

import robodeploy
from robodeploy.solvers.compiler import Kernels, cache
from robodeploy.solvers.ddp.dynamics import linearise_all
from robodeploy.solvers.models import UNICYCLE

WIND = 1.0
parameters = ModuleType("parameters")


def gust(x):
    return WIND * np.cos(x[2])


def blown(x, u, out):
    out[0], out[1], out[2] = gust(x), 0.0, 0.0


def first_step(model):
    following = np.zeros((1, 3))
    Kernels(model)(linearise_all)(np.zeros((1, 5)), 0.5, following, np.zeros((1, 3, 5)))
    return following[0, 0]


def test_a_changed_model_is_never_served_from_the_cache(monkeypatch):
    """Not even where only a constant changed, in a function that the dynamics call."""
    model = replace(UNICYCLE, rates=blown, jacobians=None)
    for wind in (1.0, 2.0):
        monkeypatch.setitem(globals(), "WIND", wind)
        assert first_step(model) == wind / 2


def test_a_second_run_compiles_nothing_and_needs_no_numba(unchecked):
    robodeploy.plan("head-on")
    script = """
import sys, robodeploy
from robodeploy.solvers.compiler import backend
del backend.assemble
print(robodeploy.plan("head-on").certificate.ok, "numba" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True False\n"


def test_a_cache_that_is_damaged_or_cannot_be_written_only_costs_time(tmp_path):
    source = """
import dataclasses, numpy as np
from robodeploy.solvers import compiler
from robodeploy.solvers.ddp import dynamics
from robodeploy.solvers.models import UNICYCLE

def rates(x, u, out):
    out[0], out[1], out[2] = 7.0, 0.0, 0.0

model, following = dataclasses.replace(UNICYCLE, rates=rates), np.zeros((1, 3))
compiler.Kernels(model)(dynamics.linearise_all)(np.zeros((1, 5)), 1.0, following, np.zeros((1, 3, 5)))
print(following[0, 0])
"""

    def result(folder):
        environment = {**os.environ, "ROBODEPLOY_CACHE_DIR": str(folder)}
        return subprocess.check_output([sys.executable, "-c", source], env=environment, text=True)

    assert result(tmp_path) == "7.0\n"
    (stored,) = (tmp_path / "robodeploy").glob("linearise*")
    whole = stored.read_bytes()
    stored.write_bytes(whole[:-40])
    assert result(tmp_path) == result(stored) == "7.0\n"
    assert stored.read_bytes() == whole


def test_dynamics_may_read_a_modules_constants_and_call_nested_functions(monkeypatch):
    def wind():
        return parameters.WIND

    def rates(x, u, out):
        out[0], out[1], out[2] = wind(), 0.0, 0.0

    def branching(x, u, out):
        out[0] = wind() if x[0] < 1 else 0.0

    for value in (1.0, 5.0):
        monkeypatch.setattr(parameters, "WIND", value, raising=False)
        for own in (rates, branching):
            assert first_step(replace(UNICYCLE, rates=own, jacobians=None)) == value / 2


def test_nothing_is_stored_once_the_source_has_changed(monkeypatch, tmp_path):
    monkeypatch.setenv("ROBODEPLOY_CACHE_DIR", str(tmp_path))
    cache.write("before", b"code")
    monkeypatch.setattr(cache, "OWN_DIGEST", "of the source as it was imported")
    cache.write("after", b"code")
    assert (cache.read("before"), cache.read("after")) == (b"code", None)


def test_the_kernels_used_least_recently_make_room_and_other_files_stay(monkeypatch, tmp_path):
    monkeypatch.setenv("ROBODEPLOY_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(cache, "MOST_BYTES", 3500)
    folder, names = tmp_path / "robodeploy", [f"kernel_{cache.digest(i)}" for i in range(4)]
    for age, name in enumerate(["notes.txt", *names[:3]]):
        cache.write(name, bytes(1000))
        os.utime(folder / name, (1e9 + age,) * 2)
    cache.read(names[0])
    cache.write(names[3], bytes(1000))
    assert set(os.listdir(folder)) == {"notes.txt", names[0], names[2], names[3]}


def test_numbas_names_for_the_settings_count_where_ours_are_not_set(monkeypatch, tmp_path):
    monkeypatch.delenv("ROBODEPLOY_CACHE_DIR", raising=False)
    for owner in ("NUMBA", "ROBODEPLOY"):
        monkeypatch.setenv(f"{owner}_CACHE_DIR", str(tmp_path / owner))
        cache.write("kernel", b"code")
        assert (tmp_path / owner / "robodeploy" / "kernel").exists()
