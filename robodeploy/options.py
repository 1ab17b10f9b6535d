"""Checks what a caller asks of the planner."""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import Any

from .errors import InputError
from .mission import Mission
from .solvers.settings import ADAPTATIONS, SOLVERS, Settings

DISTRIBUTED = ("md-ddp", "nd-ddp", "distributed-sqp")
MOST_CENTRAL_BYTES = 8e9


def check_options(
    mission: Mission, solver: Any, seed: Any, time_limit: Any, settings: Any, callback: Any, ranks: int
) -> None:
    def need(holds: bool, name: str, value: Any, wanted: str) -> None:
        if not holds:
            raise InputError(f"{name} is {value!r}, but must be {wanted}.")

    need(isinstance(solver, str) and solver in SOLVERS, "The solver", solver, "one of " + ", ".join(SOLVERS))
    need(_whole(seed, 0), "The seed", seed, "a whole number, 0 or more")
    positive = _number(time_limit) and time_limit > 0
    need(time_limit is None or positive, "The time limit", time_limit, "a number of seconds above 0")
    need(callback is None or callable(callback), "The callback", callback, "a function")
    need(isinstance(settings, Settings), "settings", settings, "a robodeploy.Settings")
    need(isinstance(settings.second_order, bool), "second_order", settings.second_order, "True or False")
    eta, adaptation, penalties = settings.momentum, settings.adaptation, settings.penalties
    need(eta is None or (_number(eta) and 0 <= eta < 1), "momentum", eta, "from 0 to below 1")
    need(adaptation in (None, *ADAPTATIONS), "adaptation", adaptation, "one of " + ", ".join(ADAPTATIONS))
    three = isinstance(penalties, tuple | list) and len(penalties) == 3
    three = three and all(_number(each) and 0 < each < math.inf for each in penalties)
    need(penalties is None or three, "penalties", penalties, "three numbers above 0, such as (2, 8, 8)")
    for name in ("neighbours", "iterations"):
        count = getattr(settings, name)
        need(count is None or _whole(count, 1), name, count, "a whole number, 1 or more")

    unused = ["second_order"] if solver.endswith("sqp") else []
    unused += [] if solver in DISTRIBUTED else ["momentum", "adaptation", "penalties", "neighbours"]
    for name in unused:
        value = getattr(settings, name)
        need(not value or value == "none", name, value, f"left out, since {solver} does not use it")

    robots, model = len(mission.robots), mission.dynamics
    if solver in DISTRIBUTED:
        need(ranks <= robots, "The number of ranks", ranks, f"at most the mission's {robots} robots")
        return
    need(ranks == 1, "The solver", solver, f"one that runs over MPI ({', '.join(DISTRIBUTED)})")
    size = 8 * mission.steps * robots**2 * (len(model.states) * len(model.controls) + 20)
    if size > MOST_CENTRAL_BYTES:
        raise InputError(
            f"{solver} treats the team as one system, which for {robots} robots and {mission.steps} steps "
            f"takes about {size / 1e9:.0f} GB. Use md-ddp or nd-ddp."
        )


def _number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _whole(value: Any, least: int) -> bool:
    return _number(value) and isinstance(value, Integral) and int(value) >= least
