"""MD-DDP's time for one agent, step and iteration on one thread, beside a floor: python -m benchmarks.kernels

The floor is the larger of two times. One is the iteration's memory traffic at this machine's copy speed. The
other is DDP's dense arithmetic at the speed of this machine's matrix product.
"""

from __future__ import annotations

import os

os.environ["NUMBA_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time
import timeit
from collections.abc import Iterator

import numpy as np

from robodeploy import Settings
from robodeploy.mission.problem import to_problem
from robodeploy.solvers.consensus.md_ddp import MergedDDP
from robodeploy.solvers.consensus.neighbours import Neighbours
from robodeploy.solvers.consensus.results import IterationBatch
from robodeploy.solvers.ddp.grid import Grid
from robodeploy.solvers.parallel.network import Network
from robodeploy.solvers.planning import warm_start
from robodeploy.solvers.problem.scales import scales_of

from .child import mission_named, table


def machine() -> tuple[float, float]:
    """Bytes and floating-point operations a second."""
    source, target, square = np.ones(2**25), np.ones(2**25), np.ones((500, 500))
    copy = min(timeit.repeat(lambda: np.copyto(target, source), number=1, repeat=5))
    product = min(timeit.repeat(lambda: square @ square, number=1, repeat=5))
    return 2 * source.nbytes / copy, 2 * 500**3 / product


def rows(bandwidth: float, flops: float) -> Iterator[list[object]]:
    for name in ("swap", "car-formation-256", "drone-formation-64"):
        problem = to_problem(mission_named(name))
        grid = Grid(problem, scales_of(problem), Network(None, problem.starts), problem.steps, 0.01, False)
        neighbours = Neighbours(problem, grid.scales.length, None)
        method, times = MergedDDP(grid, neighbours, warm_start.slowed(grid), Settings()), []
        for _ in range(80):
            began = time.perf_counter()
            method.run_batch(IterationBatch(np.full(1, 2.0), np.ones(1), 0.0, np.inf))
            times.append(time.perf_counter() - began)
        size, n, m, w, d = grid.count * grid.steps, grid.n, grid.m, grid.width, grid.d
        copies = method.team.copies.rows[-1] / size
        # DDP reads three arrays of points and writes one; the projection reads three and writes two. A copy's
        # message is written once and read twice, and its dual read twice and written once.
        traffic = 8 * (9 * w + d + 3 + copies * (3 * (d + 1) + 3 * d + 2))
        arithmetic = 2 * n * w * (n + 1) + 2 * n * w * w + m * w * w + 2 * m * n
        took, floor = np.median(times[40:]) / size, max(traffic / bandwidth, arithmetic / flops)
        yield [
            name,
            f"{1e9 * took:.0f}",
            f"{traffic:.0f}",
            arithmetic,
            f"{1e9 * floor:.0f}",
            f"{took / floor:.1f}",
        ]


def main() -> None:
    bandwidth, flops = machine()
    print(f"One thread copies {bandwidth / 1e9:.0f} GB/s and multiplies at {flops / 1e9:.0f} GFLOP/s.")
    table(["mission", "ns", "bytes", "operations", "floor, ns", "over the floor"], rows(bandwidth, flops))


if __name__ == "__main__":
    main()
