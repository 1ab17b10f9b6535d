import subprocess
import sys
from dataclasses import replace

import numpy as np

import robodeploy
from solvers.kernels.compiler import specialised
from solvers.kernels.dynamics import linearise_all
from solvers.models import UNICYCLE

WIND = 1.0


def gust(x):
    return WIND * np.cos(x[2])


def blown(x, u, out):
    out[0], out[1], out[2] = gust(x), 0.0, 0.0


def test_a_changed_model_is_never_served_from_the_cache(monkeypatch):
    """Not even where only a constant changed, in a function that the dynamics call."""
    model = replace(UNICYCLE, rates=blown, jacobians=None)
    for wind in (1.0, 2.0):
        monkeypatch.setitem(globals(), "WIND", wind)
        following = np.zeros((1, 3))
        specialised(linearise_all, model)(np.zeros((1, 5)), 0.5, following, np.zeros((1, 3, 5)))
        assert following[0, 0] == wind / 2


def test_a_second_run_compiles_nothing_and_loads_one_model():
    robodeploy.plan("head-on")
    script = """
import robodeploy
from numba.core import event
from solvers.kernels import compiler

models, bind = set(), compiler._bind
compiler._bind = lambda function, names, *rest: models.add(names.get("N")) or bind(function, names, *rest)
with event.install_recorder("numba:compile") as recorder:
    robodeploy.plan("head-on")
print(len(recorder.buffer), models - {None})
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout == "0 {3}\n"
