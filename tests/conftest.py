"""Fixtures for every test."""

import functools
import os
import subprocess
import sys

import numpy as np
import pytest

import robodeploy

os.environ.setdefault("MPLBACKEND", "Agg")


if "PYTEST_XDIST_WORKER" in os.environ:  # the workers fill the cores already
    os.environ.setdefault("ROBODEPLOY_NUM_THREADS", "1")


def pytest_sessionstart(session):
    """Compiles the common kernels once, side by side. Otherwise each worker would compile them all."""
    if getattr(session.config.option, "numprocesses", None) and "PYTEST_XDIST_WORKER" not in os.environ:
        code = "import robodeploy, sys; [robodeploy.plan(*each.split()) for each in sys.argv[1:]]"
        shares = ("doorway", "head-on nd-ddp"), ("car-intersection-16", "drone-gate-12")
        for process in [subprocess.Popen([sys.executable, "-c", code, *share]) for share in shares]:
            process.wait()


@pytest.fixture(autouse=True)
def named_simulator(monkeypatch):
    """The checkout that the environment names, if any. Tests that do not ask for it get the installed one."""
    named = os.environ.get("ROBOTARIUM_SIMULATOR")
    monkeypatch.delenv("ROBOTARIUM_SIMULATOR", raising=False)
    return named


@pytest.fixture(scope="session")
def planned(tmp_path_factory):
    """`planned("swap")` is the certified plan of a built-in mission, solved once for all workers."""
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent

    @functools.cache
    def plan(name, checked):
        path = folder / f"planned-{name}-{checked}.npz"
        if not path.exists():
            robodeploy.plan(name).save(path)
        return robodeploy.load_plan(path)

    # The checked kernels round differently.
    return lambda name: plan(name, os.environ.get("ROBODEPLOY_CHECKED", "0"))


@pytest.fixture
def straight_plan():
    """Two unicycles drive 0.297 m side by side: a certified plan that needs no solver."""
    robots = [robodeploy.Robot((0, y, 0), (0.297, y, 0)) for y in (-0.25, 0.25)]
    mission = robodeploy.Mission(robots, name="straight", steps=90)
    controls = np.tile([0.1, 0.0], (2, 90, 1))
    gains = np.tile([[-2.0, 0.0, 0.0], [0.0, -5.0, -2.0]], (2, 90, 1, 1))
    states, certificate = robodeploy.certify(mission, controls)
    return robodeploy.Plan(mission, states, controls, gains, "by-hand", {"iterations": 0}, certificate)
