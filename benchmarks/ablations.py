"""The paper's two ablations on the car formation: iterations until both residuals are small.

python -m benchmarks.ablations [--cars N] [--iterations MOST]
"""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Iterator
from dataclasses import replace

import robodeploy
from robodeploy import Settings

from .child import mission_named, table

PRIMAL, DUAL = 0.002, 0.01


class Converged(Exception):
    pass


def rows(
    options: argparse.Namespace, base: Settings, field: str, values: list[object]
) -> Iterator[list[object]]:
    mission, first = mission_named(f"car-formation-{options.cars}"), None
    for value in values:
        seen: list[robodeploy.Iteration] = []

        def watch(step: robodeploy.Iteration, seen: list[robodeploy.Iteration] = seen) -> None:
            seen.append(step)
            if step.primal < PRIMAL and step.dual < DUAL:
                raise Converged

        settings = replace(base, iterations=options.iterations, **{field: value})
        try:
            with contextlib.suppress(robodeploy.NoPlanError):
                robodeploy.plan(mission, settings=settings, callback=watch, time_limit=3600)
        except Converged:
            first = len(seen) if value == values[0] else first
            yield [value, len(seen), f"{len(seen) / first - 1:+.0%}" if first else ""]
        else:
            yield [value, f"not in {len(seen)} (primal {seen[-1].primal:.2g})", ""]


def main() -> None:
    parser = argparse.ArgumentParser(description="The paper's ablations.")
    parser.add_argument("--cars", type=int, default=256)
    parser.add_argument("--iterations", type=int, default=600)
    options = parser.parse_args()
    plain = Settings(momentum=0.0, adaptation="none")
    for title, base, field, values in (
        ("the paper's penalties", replace(plain, penalties=(2, 8, 8), neighbours=9), "momentum", [0.0, 0.2]),
        (
            "T = R, P = M = Q",
            replace(plain, penalties=(1, 1, 1), neighbours=9),
            "adaptation",
            ["none", "centralised", "decentralised"],
        ),
        ("automatic penalties", plain, "momentum", [0.0, 0.1, 0.2, 0.3, 0.4]),
        ("automatic penalties", plain, "adaptation", ["none", "centralised", "decentralised"]),
    ):
        table([f"{field}, from {title}", "iterations", "change"], rows(options, base, field, values))


if __name__ == "__main__":
    main()
