"""Fixtures for every test."""

import functools
import os

import pytest

import robodeploy

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def planned(tmp_path_factory):
    """`planned("swap")` is the certified plan of a built-in mission, solved once for all workers."""
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent

    @functools.cache
    def plan(name):
        path = folder / f"planned-{name}.npz"
        if not path.exists():
            robodeploy.plan(name).save(path)
        return robodeploy.load_plan(path)

    return plan
