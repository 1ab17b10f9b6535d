"""Plans MovingAI's maps, from a folder with its `.map` files and their `even` scenarios.

python -m benchmarks.movingai FOLDER [MAP:ROBOTS[:STEPS] ...] [--search-only] [--time-limit S] [--seed S]

A cell is 0.3 m, robots keep 0.2 m from each other and 0.1 m from the walls, and a step is 0.1 s. Without
STEPS the duration is "auto" and the objective is time. GitHub's J-morag/MAPF has the files.
"""

from __future__ import annotations

import argparse
import logging
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import robodeploy
from robodeploy.mission.problem import to_problem
from robodeploy.solvers.models import Array
from robodeploy.solvers.problem import Guess
from robodeploy.solvers.search import guesses

from .child import table

DT = 0.1
CASES = (
    "random-32-32-20:100:1248",
    "room-32-32-4:130:1968",
    "warehouse-10-20-10-2-1:300:6672",
    "maze-32-32-2:260:6432",
)


def mission_of(folder: Path, case: str) -> robodeploy.Mission:
    """The scenario is `even-10` where the folder has it."""
    name, *numbers = case.split(":")
    if len(numbers) not in (1, 2) or not all(each.isdecimal() for each in numbers):
        raise robodeploy.InputError(f"{case} must be MAP:ROBOTS or MAP:ROBOTS:STEPS, such as {CASES[0]}.")
    scenarios = [*folder.glob(f"{name}-even-10.scen"), *sorted(folder.glob(f"{name}-even-*.scen"))]
    if not scenarios:
        raise robodeploy.InputError(f"{folder} has no {name}-even-*.scen.")
    content = robodeploy.import_mission(
        folder / f"{name}.map", scenarios[0], robots=int(numbers[0])
    ).to_dict()
    content = {key: value for key, value in content.items() if key not in ("steps", "duration", "objective")}
    timing = {"steps": int(numbers[1])} if numbers[1:] else {"duration": "auto", "objective": "time"}
    return robodeploy.Mission.from_dict({**content, **timing, "dt": DT})


def controls_of(guess: Guess, dt: float) -> Array:
    """A unicycle's speeds along its headings, and its turn rates."""
    assert guess.headings is not None
    moves, headings = np.diff(guess.positions, axis=1), guess.headings[:, :-1]
    speeds = moves[..., 0] * np.cos(headings) + moves[..., 1] * np.sin(headings)
    return np.stack([speeds, np.diff(guess.headings)], axis=-1) / dt


def _arrivals(mission: robodeploy.Mission, options: argparse.Namespace) -> tuple[float, list[float]]:
    """The CPU seconds, and each robot's arrival if the result is certified."""
    began, mission = time.process_time(), mission.with_steps(None)
    if not options.search_only:
        try:
            arrivals = list(
                robodeploy.plan(mission, seed=options.seed, time_limit=options.time_limit).arrivals
            )
        except robodeploy.NoPlanError:
            arrivals = []
        return time.process_time() - began, arrivals
    deadline = began + (options.time_limit or 120.0)
    guess = next(guesses(to_problem(mission), options.seed, lambda: time.process_time() > deadline), None)
    seconds = time.process_time() - began
    certificate = guess and robodeploy.certify(mission, controls_of(guess, DT))[1]
    return seconds, [each or 0.0 for each in certificate.arrivals] if certificate and certificate.ok else []


def rows(missions: list[robodeploy.Mission], options: argparse.Namespace) -> Iterator[list[object]]:
    _arrivals(missions[0], options)  # loads the compiled kernels
    for case, mission in zip(options.cases, missions, strict=True):
        seconds, arrivals = _arrivals(mission, options)
        ends = [f"{np.mean(arrivals):.0f}", f"{max(arrivals):.0f}"] if arrivals else ["", ""]
        yield [case, "yes" if arrivals else "no", f"{seconds:.1f}", *ends]


def main() -> None:
    parser = argparse.ArgumentParser(description="Plan MovingAI's maps.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="MAP:ROBOTS[:STEPS]")
    parser.add_argument("--search-only", action="store_true", help="certify the first guess as it stands")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    logging.getLogger("robodeploy").setLevel(logging.ERROR)  # no map is meant for the Robotarium's arena
    try:
        missions = [mission_of(options.folder, case) for case in options.cases]
    except robodeploy.InputError as error:
        parser.error(str(error))
    table(["case", "certified", "CPU seconds", "mean arrival, s", "last, s"], rows(missions, options))


if __name__ == "__main__":
    main()
