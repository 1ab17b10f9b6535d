"""What each part of the solvers is worth: the same missions, with one part switched off at a time.

python -m benchmarks.stages [PART...]

A cell is the change in cost and in work, as geometric means. Work is the steps summed over all iterations.
"""

from __future__ import annotations

import argparse
import contextlib
import json
import logging
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import robodeploy
from robodeploy import Mission, Obstacle, Robot

from .child import mission_named, table
from .families import corridors, scattered

MOST_ITERATIONS = 3000  # after which a mission counts as lost
SCHEDULE, MERGED, LIMITS = "continuation.schedule", "consensus.md_ddp", "problem.limits"
PARTS: dict[str, dict[str, Any]] = {  # what switches each off
    "inflating": {f"{SCHEDULE}.Continuation._inflate": lambda *_: True},
    "soft rounds": {f"{SCHEDULE}.SOFT_ROUNDS": 0},
    "giving up on a tangle": {f"{SCHEDULE}.PATIENCE": 100},
    "coarse grids": {f"{SCHEDULE}.FEWEST_STEPS": 10**6},
    "refining": {f"{SCHEDULE}.REFINE_ROUNDS": 0},
    "halving the margin": {"ddp.grid.Grid.halve_margin": lambda _: None},
    "polishing": {f"{SCHEDULE}.TINY": 0.0},
    "the margin's ramp": {"ddp.grid.RAMP": 0.0},
    "stiffening": {f"{MERGED}.solver.STIFFENING": (0.0, 0.0)},
    "cutting corners on coarse grids": {
        f"{LIMITS}.obstacles.COARSE_INCURSION": 0.0,
        f"{LIMITS}.separation.COARSE_INCURSION": 0.0,
    },
}
COMPILED: dict[str, dict[str, Any]] = {  # kernels hold these numbers, so each needs a cache of its own
    "softer controls": {f"{MERGED}.stiffening.LAG": 0.0},
    "counting overloads half": {f"{MERGED}.projection.OVERLOAD": 1.0},
    "passing sideways": {f"{LIMITS}.passing.DEEP": 0.0},
    "one of two abreast leading": {f"{LIMITS}.separation.LEAD": 0.0},
}


def no_room() -> list[Mission]:
    """Doors just wide enough, a corridor and a link too tight for the margins, and starts on a limit."""
    lone, file = (
        [Robot((-1, 0.1, 0), (1, 0.1, 1.5))],
        [Robot((x, 0.1, 0), (x + 2, 0.1, 0)) for x in (-1, -1.3)],
    )
    doors = [
        Mission(
            robots, [Obstacle((0, 0.1 + y), **side) for y in (0.751, -0.751)], distances={"obstacles": 0.151}
        )
        for robots, side in (
            (lone, {"size": (0.4, 1.2)}),
            (lone, {"radius": 0.6}),
            (file, {"size": (0.05, 1.2)}),
        )
    ]
    linked = [Robot((-0.5, 0, 0), (0.5, 0.3), links=[1]), Robot((-0.5, 0.2005, 0), (0.5, 0.5005))]
    abreast = [Robot((-1, y, 0), (1, 0.5 - 2 * y, 0)) for y in (0.0, 0.2, 0.4)]
    edge = [Robot((-1, 0.9, 0), (1, 0, 0))]
    head_on = [Robot((-1, 0, 0), (1, 0, 0)), Robot((1, 0, 3.14), (-1, 0, 3.14))]
    corridor = Mission(head_on, arena={"x": (-1.5, 1.5), "y": (-0.1005, 0.1005)})
    return [*doors, corridor, Mission(linked, distances={"links": 0.201}), Mission(abreast), Mission(edge)]


GROUPS: dict[str, Callable[[], list[Mission]]] = {
    "the paper's four": lambda: list(map(mission_named, ("swap", "formation", "intersection", "bottleneck"))),
    "20 scattered": lambda: [Mission.from_dict(scattered(seed)) for seed in range(20)],
    "4 corridors": lambda: [Mission.from_dict(corridors(seed)) for seed in range(4)],
    "7 with no room": no_room,
    "a crowd of 128": lambda: [mission_named("crowd-128-0.25-0")],
}


def plan_without(part: str) -> dict[str, list[tuple[float | None, int]]]:
    """Each mission's cost, if it is certified, and work."""

    def once(mission: Mission) -> tuple[float | None, int]:
        seen: list[robodeploy.Iteration] = []

        def watch(iteration: robodeploy.Iteration) -> None:
            seen.append(iteration)
            if len(seen) > MOST_ITERATIONS:
                raise TimeoutError

        try:
            return robodeploy.plan(mission, callback=watch).cost, sum(each.steps for each in seen)
        except (robodeploy.NoPlanError, TimeoutError):
            return None, 0

    with contextlib.ExitStack() as stack:
        for name, value in (PARTS | COMPILED).get(part, {}).items():
            stack.enter_context(patch(f"robodeploy.solvers.{name}", value))
        return {group: list(map(once, missions())) for group, missions in GROUPS.items()}


def in_child(part: str) -> Any:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | ({"ROBODEPLOY_CACHE_DIR": cache} if part in COMPILED else {})
        command = [sys.executable, "-m", "benchmarks.stages", "--child", part]
        return json.loads(subprocess.check_output(command, env=environment))


def cell(runs: list[Any], usual: list[Any]) -> str:
    ratios = [(a / c, b / d) for (a, b), (c, d) in zip(runs, usual, strict=True) if a and c]
    lost = sum(bool(c) and not a for (a, _), (c, _) in zip(runs, usual, strict=True))
    means = [statistics.geometric_mean(column) - 1 for column in zip(*ratios, strict=True)]
    changes = [f"{means[0]:+.1%}, {means[1]:+.0%}"] if any(means) else []
    return "; ".join(changes + [f"{lost} lost"] * bool(lost))


def main() -> None:
    parser = argparse.ArgumentParser(description="The solvers with one part switched off at a time.")
    parser.add_argument("parts", nargs="*", default=[*PARTS, *COMPILED])
    parser.add_argument("--child", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.parts) - {*PARTS, *COMPILED}:
        parser.error(f"no such part: {', '.join(unknown)}. There are: {', '.join([*PARTS, *COMPILED])}")
    if options.child:
        logging.disable(logging.WARNING)
        print(json.dumps(plan_without(options.child)))
        return
    usual = in_child("nothing")
    rows = ([part, *map(cell, in_child(part).values(), usual.values())] for part in options.parts)
    table(["without", *GROUPS], rows)


if __name__ == "__main__":
    main()
