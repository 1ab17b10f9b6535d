"""Plans one mission in a process of its own, so that its time and peak memory are its own."""

from __future__ import annotations

import json
import os
import resource
import subprocess
import sys
import time
from typing import Any

MOST_BYTES = 16 * 2**30


def measure(
    name: str, solver: str = "md-ddp", *, threads: int | None = None, **options: Any
) -> dict[str, Any]:
    """`ok`, `seconds`, `iterations`, `megabytes` and, for a plan, `cost`. See `_plan` for the options."""
    environment = {**os.environ, **({"NUMBA_NUM_THREADS": str(threads)} if threads else {})}
    command = [sys.executable, "-m", __name__, json.dumps({"name": name, "solver": solver, **options})]
    try:
        done = subprocess.run(
            command,
            env=environment,
            capture_output=True,
            text=True,
            timeout=3 * (options.get("limit") or 600) + 60,
        )
    except subprocess.TimeoutExpired:
        return {"ok": False}
    if done.returncode:
        print(done.stderr[-500:], file=sys.stderr)
        return {"ok": False}
    return dict(json.loads(done.stdout))


def mission_named(name: str) -> Any:
    """A built-in mission, a car formation of any size, or `crowd-ROBOTS[-AREA-SEED]`."""
    from robodeploy.builtin_missions.cars import formation
    from robodeploy.builtin_missions.crowds import crowd

    import robodeploy

    if name.startswith("car-formation-"):
        return robodeploy.Mission.from_dict({"name": name, **formation(int(name.rpartition("-")[2]))})
    if name.startswith("crowd-"):
        return robodeploy.Mission.from_dict({"name": name, **crowd(*map(json.loads, name.split("-")[1:]))})
    return robodeploy.load_mission(name)


def _plan(
    name: str,
    solver: str,
    limit: float | None = 600,
    reserve: float | None = None,
    repeats: int = 1,
    slowest: bool = False,
) -> dict[str, Any]:
    import contextlib

    import robodeploy
    from robodeploy.solvers.compiler import clock
    from robodeploy.solvers.parallel.threads import slowest_agent

    with contextlib.suppress(ValueError):  # a lower cap is in force already
        resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    mission = mission_named(name)
    if reserve is not None:
        mission = mission.replace(limits={"reserve": reserve})
    if slowest:  # loading the kernels is no agent's work
        robodeploy.plan(mission_named("car-formation-2"), solver)
    runs = []
    for _ in range(repeats):
        seen: list[Any] = []
        began, wall = clock(), time.perf_counter()
        with slowest_agent() if slowest else contextlib.nullcontext([]) as times:
            try:
                plan = robodeploy.plan(mission, solver, time_limit=limit, callback=seen.append)
                result = {"ok": True, "cost": plan.cost, "searched": plan.statistics["searched"]}
                del plan
            except robodeploy.RobodeployError:
                result = {"ok": False}
        seconds, wall = clock() - began, time.perf_counter() - wall
        runs.append(
            {**result, "seconds": seconds, "wall": wall, "slowest": sum(times), "iterations": len(seen)}
        )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    middle = sorted(runs, key=lambda run: run["seconds"])[(repeats - 1) // 2]
    return {**middle, "megabytes": peak, "size": len(mission.robots) * mission.steps}


def table(header: list[str], rows: Any) -> None:
    """Prints Markdown, each row as soon as it is measured."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|", flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


if __name__ == "__main__":
    print(json.dumps(_plan(**json.loads(sys.argv[1]))))
