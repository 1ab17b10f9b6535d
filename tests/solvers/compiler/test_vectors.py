"""Several agents in one register: the same numbers as one at a time, from packed instructions."""

import os
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import robodeploy
from robodeploy import Mission, Robot
from robodeploy.solvers.compiler import Kernels
from robodeploy.solvers.ddp.dynamics import advance, linearise
from robodeploy.solvers.ddp.grid import Grid
from robodeploy.solvers.kernels.shape import BLOCK, across
from robodeploy.solvers.models import UNICYCLE


def step(points, following, slopes):
    for p in range(len(points)):
        advance(across(points[p]), 1.0, across(following[p]))
        linearise(across(points[p]), 1.0, across(slopes[p]))


def stepped(model, points):
    following, slopes = np.zeros((len(points), 3, BLOCK)), np.zeros((len(points), 3, 5, BLOCK))
    Kernels(model)(step, wide=True)(points, following, slopes)
    return following, slopes


def test_sines_and_cosines_are_numpys_to_the_rounding(rng):
    points = np.zeros((3000, 5, BLOCK))
    points[:, 2], points[:, 3] = rng.normal(size=(3000, BLOCK)) * 10 ** rng.uniform(-8, 5, (3000, 1)), 1.0
    following, _ = stepped(UNICYCLE, points)
    assert np.abs(following[:, 0] - np.cos(points[:, 2])).max() < 1e-15
    assert np.abs(following[:, 1] - np.sin(points[:, 2])).max() < 1e-15


def slipping(x, u, out):
    grip = 1.0 if x[0] > 0 else 0.5
    out[0], out[1], out[2] = grip * u[0] * np.cos(x[2]), np.exp(x[1]), u[1]


def slipping_jacobians(x, u, a, b):
    grip = 1.0 if x[0] > 0 else 0.5
    a[0, 2], a[1, 1], b[0, 0], b[2, 1] = -grip * u[0] * np.sin(x[2]), np.exp(x[1]), grip * np.cos(x[2]), 1.0


def test_dynamics_that_branch_are_called_agent_by_agent(rng):
    assert not any(each.cfunc for each in Kernels(UNICYCLE).dynamics.values())
    points = rng.normal(size=(5, 5, BLOCK))
    following, slopes = stepped(replace(UNICYCLE, rates=slipping, jacobians=slipping_jacobians), points)
    for p, i in np.ndindex(5, BLOCK):
        x, u, rate, both = points[p, :3, i], points[p, 3:, i], np.zeros(3), np.zeros((3, 5))
        slipping(x, u, rate)
        slipping_jacobians(x, u, both[:, :3], both[:, 3:])
        assert following[p, :, i] == pytest.approx(x + rate)
        assert slopes[p, :, :, i] == pytest.approx(np.eye(3, 5) + both)


def test_an_agents_step_does_not_depend_on_its_place_or_company(grid_of, rolled_out, rng):
    """Far from their optima, the agents' line searches end at different steps."""
    robots = [
        Robot((0, 0.2 * i - 0.8, i), rng.uniform(-0.8, 0.8, 2) * 0.1 + (1, 0.2 * i - 0.8)) for i in range(7)
    ]
    team = grid_of(Mission(robots, steps=60, dt=0.2))
    points = rolled_out(team.problem, rng.normal(size=(7, 60, 2)) * (0.2, 2))
    together = team.track(team.fit(points.copy(), np.zeros((3, 5))))
    for i in (0, 2, 6):
        own = grid_of(Mission(robots[i : i + 1], steps=60, dt=0.2))
        alone = Grid(own.problem, team.scales, own.network, 60, 0.0, False)
        assert (alone.track(alone.fit(points[i : i + 1].copy(), np.zeros((3, 5))))[0] == together[i]).all()


def test_the_machine_code_of_ddp_is_packed(tmp_path, unchecked):
    script = """
import numpy as np, robodeploy
from robodeploy.solvers.compiler import Kernels, backend
from robodeploy.solvers.ddp import blocks
from robodeploy.solvers.ddp.passes import steer
from robodeploy.solvers.ddp.dynamics import advance
from robodeploy.solvers.kernels.shape import across
from robodeploy.solvers.models import UNICYCLE

def roll(points, policy, trial):
    for k in range(len(points) - 1):
        steer(across(points), k, across(policy), 1.0, across(trial))
        advance(across(trial)[k, 0], 0.1, across(trial)[k + 1, 0])

roll = Kernels(UNICYCLE)(roll, wide=True)
points, trial = blocks.aligned(3, 1, 5) + 0.5, blocks.aligned(3, 1, 5) + 0.5
roll(points, blocks.aligned(2, 2, 4), trial)
assert np.allclose(trial[1, 0, 0], 0.5 + 0.05 * np.cos(0.5), rtol=0, atol=1e-15)
module, target = backend.optimised(roll.assembly("roll", (points, points, trial))[0])
print(target.emit_assembly(module))
"""
    (tmp_path / "roll.py").write_text(script)
    oldest = {
        "ROBODEPLOY_CPU_NAME": "generic",
        "ROBODEPLOY_CPU_FEATURES": "",
    }  # on x86 that is SSE2, without AVX
    for name, processor in (("own", {}), ("oldest", oldest)):
        environment = {**os.environ, **processor, "ROBODEPLOY_CACHE_DIR": str(tmp_path / name)}
        code = subprocess.check_output([sys.executable, "roll.py"], cwd=tmp_path, env=environment, text=True)
        packed = len(re.findall(r"mulpd|fmadd\d+pd|f(?:mul|mla)\S*\s.*\.2d|f(?:mul|mla)\.2d", code))
        assert packed > 20 and packed > 5 * len(re.findall(r"mulsd|fmadd\d+sd|fmul\s+d", code))
        assert name == "own" or "ymm" not in code


def test_a_whole_round_in_compiled_code_is_its_iterations_one_by_one(monkeypatch):
    from robodeploy.solvers.consensus.md_ddp import MergedDDP

    compiled = robodeploy.plan("swap")
    monkeypatch.delattr(MergedDDP, "run_batch")
    assert (robodeploy.plan("swap").controls == compiled.controls).all()
