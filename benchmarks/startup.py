"""Whole commands, from start to exit: python -m benchmarks.startup [PYTHON]

PYTHON is the interpreter of another install, which then takes turns with this one.
"""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from .child import table

COMMANDS = (  # with a note, and how often each is run
    ("--help", "", 5),
    ("plan doorway", ", with an empty cache", 1),
    ("plan swap", "", 5),
    ("run swap", "", 31),
    ("compare out/swap/plan.npz", ", 200 trials", 3),
)


def seconds(python: str, command: str, folder: Path) -> float:
    folder.mkdir(exist_ok=True)
    environment, began = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "cache")}, time.perf_counter()
    words = [python, "-m", "robodeploy", *command.split()]
    subprocess.run(words, cwd=folder, env=environment, capture_output=True, check=True)
    return time.perf_counter() - began


def rows(pythons: list[str], folder: Path) -> Iterator[list[object]]:
    for command, note, repeats in COMMANDS:
        turns = [
            [seconds(python, command, folder / str(k)) for k, python in enumerate(pythons)]
            for _ in range(repeats)
        ]
        ours, *theirs = map(statistics.median, zip(*turns, strict=True))
        ratio = statistics.median(turn[0] / turn[-1] for turn in turns)  # the machine's speed drifts
        beside = [f"{theirs[0]:.2f}", f"{ratio:.2f}"] if theirs else ["", ""]
        yield [f"`{command}`{note}", f"{ours:.2f}", *beside]


def main() -> None:
    pythons = [sys.executable, *map(os.path.abspath, sys.argv[1:2])]
    with tempfile.TemporaryDirectory() as folder:
        table(["command", "seconds", "its seconds", "ours over its"], rows(pythons, Path(folder)))


if __name__ == "__main__":
    main()
