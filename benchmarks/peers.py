"""MD-DDP beside CasADi with IPOPT and Fatrop, on the paper's four tasks: python -m benchmarks.peers"""

from __future__ import annotations

import argparse
import importlib.util
import statistics
import time
from collections.abc import Iterator
from dataclasses import dataclass

import robodeploy
from robodeploy import Mission
from robodeploy.certificate import checks
from robodeploy.mission.limits import Rollout
from robodeploy.mission.problem import to_problem

from .peers_guess import GUESSES, Trajectories, first_guess
from .peers_run import PEERS, Outcome, run_apart

TASKS = ("swap", "intersection", "bottleneck", "formation")
GRIDS = ("coarse", "held", "full")
STRIDE = 10
REPEATS = 5
HEADS = ["task", "solver", "grid", "first guess", "build, s", "solve, s", "solve / MD-DDP's"]
HEADS += ["cost", "MD-DDP's cost against it", "certified"]


@dataclass(frozen=True)
class Row:
    peer: str
    grid: str
    guess: str
    outcome: Outcome
    cost: float | None = None
    certified: bool = False


def coarsened(mission: Mission) -> Mission:
    """The same mission in longer steps. Its cost times STRIDE is a rectangle rule for the mission's."""
    terminal = [weight / STRIDE for weight in mission.cost["terminal"]]
    return mission.replace(dt=mission.dt * STRIDE, steps=mission.steps // STRIDE, cost={"terminal": terminal})


def judge(mission: Mission, found: Trajectories) -> tuple[float, bool]:
    """The cost and the certificate of the controls alone, each held for as many steps as it covers.

    A peer's program has the limits at the steps only, so the lines between them do not count against it.
    """
    controls = found.controls.repeat(mission.steps // found.controls.shape[1], axis=1)
    states = robodeploy.certify(mission, controls)[0]
    certificate = checks.judge(Rollout(mission, states, controls, between=False))
    return float(to_problem(mission).costs(states, controls).sum()), certificate.ok


def peer_rows(mission: Mission, peers: list[str], grids: list[str], limit: float) -> Iterator[Row]:
    """Every guess on the coarse grid. The cheapest result is held, and its guess serves the full grid."""

    def attempt(peer: str, grid: str, name: str, guess: Trajectories) -> Row:
        target, scale = (coarse, STRIDE) if grid == "coarse" else (mission, 1)
        outcome = run_apart(target, guess, peer, limit / 2 if grid == "full" else limit)
        if outcome.found is None:
            return Row(peer, grid, name, outcome)
        cost, certified = judge(target, outcome.found)
        return Row(peer, grid, name, outcome, scale * cost, certified)

    coarse, solved, tried = coarsened(mission), [], set()
    for name in GUESSES if {"coarse", "held"} & set(grids) else ():
        guess = first_guess(to_problem(coarse), name)
        if guess.states.tobytes() not in tried:
            tried.add(guess.states.tobytes())
            for peer in peers:
                yield (row := attempt(peer, "coarse", name, guess))
                solved += [row] if row.certified else []
    best = min(solved, key=lambda row: (round(row.cost or 0, -1), row.outcome.solving), default=None)
    if best and best.outcome.found and "held" in grids:
        yield attempt(best.peer, "held", "its coarse result", best.outcome.found)
    name = best.guess if best else next(iter(GUESSES))
    for peer in peers if "full" in grids else ():
        yield attempt(peer, "full", name, first_guess(to_problem(mission), name))


def ours(mission: Mission) -> tuple[float, float]:
    """The median wall time of warm runs, certificate included, and the cost."""
    cost, times = robodeploy.plan(mission).cost, []
    for _ in range(REPEATS):
        began = time.perf_counter()
        robodeploy.plan(mission)
        times.append(time.perf_counter() - began)
    return statistics.median(times), cost


def cells(row: Row, seconds: float, cost: float) -> list[str]:
    outcome = row.outcome
    more = "" if outcome.found else "> "
    times = [
        f"{outcome.building:.1f}",
        f"{more}{outcome.solving:.2f}",
        f"{more}{outcome.solving / seconds:.1f}",
    ]
    if not outcome.solving:
        times = [f"> {outcome.building:.1f}", "", ""]
    costs, verdict = ["", ""], outcome.status
    if row.cost is not None:
        comparable = row.certified and row.grid != "coarse"
        costs = [f"{row.cost:,.0f}", f"{100 * (cost / row.cost - 1):+.1f} %" if comparable else ""]
        verdict = ("yes" if row.certified else "no") + (", at its own steps" if row.grid == "coarse" else "")
        verdict += f" ({outcome.status})" if outcome.status else ""
    return [PEERS[row.peer], row.grid, row.guess, *times, *costs, verdict]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", nargs="+", choices=TASKS, default=TASKS)
    parser.add_argument("--peers", nargs="+", choices=list(PEERS), default=list(PEERS))
    parser.add_argument("--grids", nargs="+", choices=GRIDS, default=GRIDS)
    parser.add_argument(
        "--time-limit",
        type=float,
        default=50.0,
        help="seconds to build and solve; half of it on the full grid",
    )
    options = parser.parse_args()
    if not options.time_limit > 0:
        parser.error("--time-limit must be above 0")
    if not importlib.util.find_spec("casadi"):
        parser.error("CasADi is missing: pip install 'robodeploy[peers]'")

    def line(*texts: str) -> None:
        print("|", " | ".join(texts), "|", flush=True)

    line(*HEADS)
    line(*["---"] * len(HEADS))
    for task in options.tasks:
        mission = robodeploy.load_mission(task).replace(limits={"reserve": 0})
        seconds, cost = ours(mission)
        line(task, "MD-DDP", "full", "its own", "", f"{seconds:.3f}", "1", f"{cost:,.0f}", "", "yes")
        for row in peer_rows(mission, options.peers, options.grids, options.time_limit):
            line(task, *cells(row, seconds, cost))


if __name__ == "__main__":
    main()
