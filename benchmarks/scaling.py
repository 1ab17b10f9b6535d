"""The paper's scaling table on the car formation, growth per agent and step, and the gain of a second thread.

python -m benchmarks.scaling [solvers] [growth] [slowest] [threads] [--limit SECONDS]
"""

from __future__ import annotations

import argparse
import statistics
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from robodeploy.solvers.settings import SOLVERS

from .child import measure, table

SIZES = (2, 4, 8, 16, 32, 64, 256, 1024, 4096)
TURNS = 15
CENTRALISED = ("al-ddp", "sqp")


def solver_rows(limit: float, largest: int) -> Iterator[list[str]]:
    """Wall time, then the slowest agent's. A solver's row ends at the first size that it does not finish."""
    for solver in SOLVERS:
        cells = []
        for size in (size for size in SIZES if size <= largest):
            run = measure(f"car-formation-{size}", solver, limit=limit)
            if not run["ok"]:
                cells.append(
                    f"over {limit:g}"
                    if run.get("seconds", limit) >= limit
                    else "no plan"
                    if run["iterations"]
                    else "refused"
                )
                break
            cells.append(f"{run['seconds']:.3g}")
            if solver not in CENTRALISED:
                slowest = measure(f"car-formation-{size}", solver, limit=20 * limit, slowest=True)["slowest"]
                cells[-1] += f" / {slowest:.2g}"
        yield [solver, *cells]


def slowest_rows() -> Iterator[list[object]]:
    """The largest team, which the table's time limit leaves out."""
    yield [SIZES[-1], f"{measure(f'car-formation-{SIZES[-1]}', limit=1200, slowest=True)['slowest']:.2g}"]


def growth_rows() -> Iterator[list[object]]:
    """Memory is the peak less that of a two-car run, which is the interpreter and its libraries."""
    idle, first = measure("car-formation-2")["megabytes"], None
    for size in (256, 1024, 4096):
        run = measure(f"car-formation-{size}", repeats=3 if size == 256 else 1)
        each = 1e6 * run["seconds"] / run["size"], 2**20 * (run["megabytes"] - idle) / run["size"]
        first = first or each
        ratios = (f"{value:.0f} ({value / base:.2f})" for value, base in zip(each, first, strict=True))
        yield [size, run["ok"], f"{run['wall']:.1f}", f"{run['megabytes']:.0f}", run["iterations"], *ratios]


def thread_rows() -> Iterator[list[object]]:
    """Two processes that share nothing show what a second core is worth here.

    The machine's speed drifts, so each speed-up is against the run of one thread in the same turn.
    """

    def seconds(threads: int) -> float:
        return float(measure("car-formation-256", threads=threads, repeats=3)["seconds"])

    with ThreadPoolExecutor(2) as pool:
        runs = [
            (seconds(1), seconds(2), 1 / sum(1 / each for each in pool.map(seconds, (1, 1))))
            for _ in range(TURNS)
        ]
    for column, name in enumerate(("one thread", "two threads", "two processes, a plan each")):
        low, middle, high = statistics.quantiles([run[0] / run[column] for run in runs])
        yield [
            name,
            f"{statistics.median(run[column] for run in runs):.2f}",
            f"{middle:.2f}",
            f"{low:.2f} to {high:.2f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description="How the solvers scale on the car formation.")
    parser.add_argument("parts", nargs="*", default=["solvers", "growth", "slowest", "threads"])
    parser.add_argument("--limit", type=float, default=15, help="for each cell of the solvers' table")
    parser.add_argument("--largest", type=int, default=SIZES[-1], help="team in the solvers' table")
    options = parser.parse_args()
    if "solvers" in options.parts:
        sizes = [str(size) for size in SIZES if size <= options.largest]
        table(["cars", *sizes], solver_rows(options.limit, options.largest))
    if "growth" in options.parts:
        each = ["µs an agent and step (growth)", "bytes an agent and step (growth)"]
        table(["cars", "certified", "seconds", "peak MB", "iterations", *each], growth_rows())
    if "slowest" in options.parts:
        table(["cars", "MD-DDP's slowest agent, seconds"], slowest_rows())
    if "threads" in options.parts:
        table(["", "seconds a plan", "median speed-up", "quartiles"], thread_rows())


if __name__ == "__main__":
    main()
