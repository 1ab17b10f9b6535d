import os
import subprocess
import sys
from dataclasses import replace
from types import ModuleType

import numpy as np

import robodeploy
from robodeploy.solvers.compiler import Kernels
from robodeploy.solvers.kernels.dynamics import linearise_all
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


def test_a_second_run_compiles_nothing_and_loads_one_model():
    robodeploy.plan("head-on")
    script = """
import robodeploy
from numba.core import event
from robodeploy.solvers.kernels import compiler

models, bind = set(), compiler._bind
compiler._bind = lambda function, names, *rest: models.add(names.get("NX")) or bind(function, names, *rest)
with event.install_recorder("numba:compile") as recorder:
    robodeploy.plan("head-on")
print(len(recorder.buffer), models - {None})
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout == "0 {3}\n"


def test_a_cached_model_survives_the_renaming_of_its_file(tmp_path):
    source = """
import dataclasses, numpy as np
from robodeploy.solvers.kernels import compiler, dynamics
from robodeploy.solvers.models import UNICYCLE

def rates(x, u, out):
    out[0], out[1], out[2] = 7.0, 0.0, 0.0

model, following = dataclasses.replace(UNICYCLE, rates=rates), np.zeros((1, 3))
compiler.Kernels(model)(dynamics.linearise_all)(np.zeros((1, 5)), 1.0, following, np.zeros((1, 3, 5)))
print(following[0, 0])
"""
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for name in ("before", "after"):
        (tmp_path / f"{name}.py").write_text(source)
        command = [sys.executable, "-c", f"import {name}"]
        assert subprocess.check_output(command, cwd=tmp_path, env=environment, text=True) == "7.0\n"
        (tmp_path / f"{name}.py").unlink()


def test_dynamics_may_read_a_modules_constants_and_call_nested_functions(monkeypatch):
    def wind():
        return parameters.WIND

    def rates(x, u, out):
        out[0], out[1], out[2] = wind(), 0.0, 0.0

    for value in (1.0, 5.0):
        monkeypatch.setattr(parameters, "WIND", value, raising=False)
        assert first_step(replace(UNICYCLE, rates=rates)) == value / 2
