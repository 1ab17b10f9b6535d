"""Plans built-in missions with some solvers: time, iterations, cost and peak memory.

python -m benchmarks.builtin [MISSION...] [--solvers NAME...]
    [--reserve SHARE] [--limit SECONDS] [--repeats N]
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path

from robodeploy.solvers.settings import SOLVERS

from .child import measure, table

FILES = sorted(path.stem for path in (Path(__file__).parents[1] / "missions").glob("*.toml"))


def rows(options: argparse.Namespace) -> Iterator[list[object]]:
    for name in options.missions:
        first = None
        for solver in options.solvers:
            run = measure(name, solver, limit=options.limit, reserve=options.reserve, repeats=options.repeats)
            if not run["ok"]:
                yield [
                    name,
                    solver,
                    "no",
                    f"{run.get('seconds', options.limit):.0f}",
                    "",
                    run.get("iterations", ""),
                    "",
                    "",
                ]
                continue
            first = first or run["seconds"]
            times = f"{run['seconds']:.2f}", f"{run['seconds'] / first:.1f}"
            yield [
                name,
                solver,
                "yes",
                *times,
                run["iterations"],
                f"{run['cost']:,.0f}",
                f"{run['megabytes']:.0f}",
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description="Plan built-in missions.")
    parser.add_argument("missions", nargs="*", default=FILES)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=["md-ddp"])
    parser.add_argument("--reserve", type=float)
    parser.add_argument("--limit", type=float, default=300)
    parser.add_argument("--repeats", type=int, default=1, help="the median is shown")
    header = ["mission", "solver", "certified", "seconds", "over the first", "iterations", "cost", "peak MB"]
    table(header, rows(parser.parse_args()))


if __name__ == "__main__":
    main()
