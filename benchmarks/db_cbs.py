"""Plans the instances with round unicycles in a checkout of GitHub's IMRCLab/db-CBS.

python -m benchmarks.db_cbs CHECKOUT [--match PATTERN] [--time-limit SECONDS] [--solver NAME] [--seed S]

The limits are those that `robodeploy import` gives such an instance: steps of 0.1 s, a radius of 0.4 m,
0.5 m/s and 0.5 rad/s either way, no reserve, and arrival within 0.03 m and 0.06 rad.
"""

from __future__ import annotations

import argparse
import logging
import time
from collections.abc import Iterator
from pathlib import Path

import robodeploy
from robodeploy.solvers.settings import SOLVERS

from .child import table

SUFFIX = "_unicycle_sphere.yaml"
# Seconds: the better of db-CBS and db-ECBS in their authors' table of August 2025. Not measured here.
PUBLISHED = {f"gen_p10_n8_{index}": cost for index, cost in enumerate((150.3, 140.7, 153.9, 126.6, 176.9))}


def rows(files: list[Path], options: argparse.Namespace) -> Iterator[list[object]]:
    settings = {"solver": options.solver, "seed": options.seed, "time_limit": options.time_limit}
    ours = theirs = 0.0
    for index, file in enumerate(files):
        name, mission = file.name.removesuffix(SUFFIX), robodeploy.import_mission(file)
        for _ in range(1 if index else 2):  # the first run loads the compiled solver
            began, cpu = time.perf_counter(), time.process_time()
            try:
                arrivals = sum(robodeploy.plan(mission, **settings).arrivals)
            except robodeploy.NoPlanError:
                arrivals = float("inf")
        seconds = f"{time.perf_counter() - began:.2f}", f"{time.process_time() - cpu:.2f}"
        published: list[object] = ["", ""]
        if name in PUBLISHED:
            published = [PUBLISHED[name], f"{arrivals / PUBLISHED[name]:.3f}"]
            ours, theirs = ours + arrivals, theirs + PUBLISHED[name]
        yield [name, "yes" if arrivals < float("inf") else "no", *seconds, f"{arrivals:.1f}", *published]
    if theirs:
        yield ["all that are published", "", "", "", f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description="Plan db-CBS's instances with round unicycles.")
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--match", default="*", help="which instances, such as 'gen_p10_n8_*'")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--solver", choices=SOLVERS, default="md-ddp")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    files = sorted(options.checkout.glob(f"example/{options.match}{SUFFIX}"))
    if not files:
        parser.error(f"{options.checkout} has no example/{options.match}{SUFFIX}")
    logging.getLogger("robodeploy").setLevel(logging.ERROR)  # no instance is meant for the Robotarium's arena
    header = ["instance", "certified", "seconds", "CPU seconds", "sum of arrivals", "published", "ratio"]
    table(header, rows(files, options))


if __name__ == "__main__":
    main()
