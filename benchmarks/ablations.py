"""Nesterov's momentum and penalty adaptation: the paper's ablations, and the choice of the defaults.

python -m benchmarks.ablations [settings] [paper] [defaults] [--cars N] [--iterations MOST]
"""

from __future__ import annotations

import argparse
import contextlib
import math
import statistics
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import robodeploy
from robodeploy import Iteration, Mission, Settings
from robodeploy.mission.geometry import closest_pair
from robodeploy.solvers.consensus.md_ddp import MergedDDP, solver
from robodeploy.solvers.consensus.md_ddp.batches import Runner
from robodeploy.solvers.consensus.md_ddp.workers import NOTHING
from robodeploy.solvers.planning import warm_start

from .builtin import FILES
from .child import mission_named, table
from .families import scattered

PRIMAL, DUAL = 0.002, 0.01
PLAIN = Settings(momentum=0.0, adaptation="none")
VARIANTS = {
    "neither": {},
    **{f"momentum {eta}": {"momentum": eta} for eta in (0.1, 0.2, 0.3, 0.4)},
    **{f"{kind} adaptation": {"adaptation": kind} for kind in ("centralised", "decentralised")},
}


class ConvergedError(Exception):
    pass


def until_converged(mission: Mission, settings: Settings) -> tuple[bool, Iteration]:
    seen: list[Iteration] = []

    def watch(step: Iteration) -> None:
        seen.append(step)
        if step.primal < PRIMAL and step.dual < DUAL:
            raise ConvergedError

    try:
        with contextlib.suppress(robodeploy.NoPlanError):
            robodeploy.plan(mission, settings=settings, callback=watch, time_limit=3600)
    except ConvergedError:
        return True, seen[-1]
    return False, seen[-1]


def paper_rows(mission: Mission, base: Settings, names: list[str]) -> Iterator[list[object]]:
    """Iterations on the mission's own grid, with no schedule, until both residuals are small."""
    first = None
    for name in names:
        converged, last = until_converged(mission, replace(base, **VARIANTS[name]))
        first = last.number if converged and name == "neither" else first
        change = f"{last.number / first - 1:+.0%}" if converged and first else ""
        yield [name, last.number if converged else f"not in {last.number}", change, f"{last.primal:.2g}"]


def setting_rows() -> Iterator[list[object]]:
    """The paper's penalties and neighbourhoods, with one thing changed at a time."""
    resume, penalties = Runner.resume, solver.starting_penalties

    def in_full(runner: Any, run: Any) -> Any:
        """Run step by step, the kernel pauses after the agents' DDP."""
        for _ in range(7 if run.awaited == NOTHING else 0):
            resume(runner, run)
        return resume(runner, run)

    def with_heading(*arguments: Any) -> Any:
        metric, weight = penalties(*arguments)
        metric[2] = metric[0]
        return metric, weight

    variants: dict[str, list[Any]] = {
        "as they are": [],
        "eight DDP iterations in each": [
            patch.object(Runner, "resume", in_full),
            patch.object(MergedDDP, "run_batch", None),
        ],
        "a warm start within the limits": [patch.object(warm_start, "unconstrained", warm_start.slowed)],
        "a penalty on the heading": [patch.object(solver, "starting_penalties", with_heading)],
        "penalties times 8": [],
    }
    runs = [("car-intersection-16", 16, "as they are", count) for count in (200, 600)]
    for name, neighbours, variant, count in runs + [("car-formation-16", 9, each, 800) for each in variants]:
        scale, seen = 8 if variant.endswith("times 8") else 1, []
        settings = Settings(
            penalties=(2 * scale, 8 * scale, 8 * scale), neighbours=neighbours, iterations=count
        )
        with contextlib.ExitStack() as stack:
            for each in variants[variant]:
                stack.enter_context(each)
            try:
                states, certified = (
                    robodeploy.plan(name, settings=settings, callback=seen.append).states,
                    "yes",
                )
            except robodeploy.NoPlanError as error:
                states, certified = error.states, "no"
        closest = closest_pair(states[..., :2].transpose(2, 0, 1)).distance
        yield [name, variant, count, f"{seen[-1].primal:.2g}", f"{closest:.3f}", certified]


def default_rows() -> Iterator[list[object]]:
    """Whole plans. Work is steps summed over iterations; both columns are geometric means of ratios."""
    missions = [*map(mission_named, FILES), *(Mission.from_dict(scattered(seed)) for seed in range(20))]
    missions += map(
        mission_named, ["car-intersection-16", "car-swap-24", "car-bottleneck-40", "car-formation-16"]
    )
    missions, first = [mission for mission in missions if not mission.has_tasks], None
    for name, fields in VARIANTS.items():
        runs = []
        for mission in missions:
            try:
                plan = robodeploy.plan(mission, settings=replace(PLAIN, **fields), time_limit=60)
                runs.append((sum(plan.statistics["history"]["steps"]), plan.cost))
            except robodeploy.NoPlanError:
                runs.append((math.nan, math.nan))
        first = first or runs
        ratios = [(a / c, b / d) for (a, b), (c, d) in zip(runs, first, strict=True) if a / c > 0]
        means = (f"{statistics.geometric_mean(column):.3f}" for column in zip(*ratios, strict=True))
        yield [name, f"{sum(cost > 0 for _, cost in runs)} of {len(runs)}", *means]


def main() -> None:
    parser = argparse.ArgumentParser(description="Momentum and penalty adaptation.")
    parser.add_argument("parts", nargs="*", default=["settings", "paper", "defaults"])
    parser.add_argument("--cars", type=int, default=256)
    parser.add_argument("--iterations", type=int, default=400)
    options = parser.parse_args()
    if "settings" in options.parts:
        table(
            ["mission", "variant", "iterations", "primal residual", "closest pair, m", "certified"],
            setting_rows(),
        )
    if "paper" in options.parts:
        mission, fixed = (
            mission_named(f"car-formation-{options.cars}"),
            replace(PLAIN, iterations=options.iterations),
        )
        adaptations = ["centralised adaptation", "decentralised adaptation"]
        for title, base, names in (
            (
                "T = 2R, P = M = 8Q",
                replace(fixed, penalties=(2, 8, 8), neighbours=9),
                ["neither", "momentum 0.2"],
            ),
            (
                "T = R, P = M = Q",
                replace(fixed, penalties=(1, 1, 1), neighbours=9),
                ["neither", *adaptations],
            ),
            ("our penalties", fixed, list(VARIANTS)),
        ):
            table([title, "iterations", "change", "primal residual"], paper_rows(mission, base, names))
    if "defaults" in options.parts:
        table(["", "certified", "work", "cost"], default_rows())


if __name__ == "__main__":
    main()
