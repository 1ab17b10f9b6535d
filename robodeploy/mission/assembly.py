"""From the content of a mission file to checked values, with the defaults filled in."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from . import controller, rules, study, timing, values
from .contents import KEYS, MissionContents
from .floor import read_floor
from .formation import Formation, laid_out
from .lineup import line_up
from .obstacle import Obstacle
from .robot import Robot
from .scatter import FIRST_DRAWS, scatter
from .timing import AUTO
from .travel import Travel
from .values import FieldError

LAYOUT = (rules.TEAM_SIZE, ("arena",), ("distances", "robots"))  # what a text's or a shape's places rest on


def assemble(mission: MissionContents, data: Any) -> None:
    """Fill in an empty mission. Raises FieldError at the first bad value."""
    given = values.table(data, (), KEYS)
    dynamics, dt = rules.find_model(given.get("model", "unicycle")), given.get("dt")
    vars(mission).update(
        {key: rules.read_table(key, given.get(key), dynamics) for key in rules.TABLES},
        name=values.text(given.get("name", "mission"), ("name",), 1000),
        description=values.text(given.get("description", ""), ("description",), 100_000),
        model=dynamics.name,
        dt=values.positive(dynamics.defaults["dt"] if dt is None else dt, ("dt",)),
        floor=read_floor(given.get("floor")),
        obstacles=values.parts(Obstacle, given.get("obstacles", ()), "obstacles", rules.MOST_OBSTACLES),
        _asked={key: given.get(key) for key in ("steps", "duration", "objective")},
    )
    rules.check_obstacles(mission.obstacles, dynamics)
    read_study(mission, given.get("controller"), given.get("study"))
    formations = values.parts(Formation, given.get("formations", ()), "formations", rules.MOST_FORMATIONS)
    read_team(mission, given.get("robots", ()), formations)
    read_timing(mission, *map(given.get, ("steps", "duration", "objective")))


def read_study(mission: MissionContents, control: Any, trials: Any) -> None:
    table, files = controller.read_controller(control, mission.dynamics)
    vars(mission).update(
        controller=table,
        study=study.read_study(trials, controlled=bool(table)),
        _files=files,
        _asked={**mission._asked, "controller": controller.stored(table, files)},
    )


def read_team(mission: MissionContents, robots: Any, formations: tuple[Formation, ...]) -> None:
    counted = isinstance(robots, int | float | np.number) and not isinstance(robots, bool)
    if scattered := counted and bool(mission.controller) and not formations:
        count = values.whole(robots, ("robots",), least=1)
        team = tuple(map(Robot, scatter(count, vars(mission), mission.solids, 0, 0, FIRST_DRAWS)))
    elif counted:
        team = line_up(rules.read_count(robots, formations), mission.dynamics, vars(mission), mission.solids)
    else:
        team = robots = values.parts(Robot, robots, "robots", rules.MOST_ROBOTS, ("start",))
    rules.check_robots(team, mission.dynamics, need_goals=not (formations or mission.controller))
    vars(mission).update(controller=controller.with_team(mission.controller, len(team)), _scattered=scattered)
    if mission.controller and not formations:
        team = controller.with_bystanders(team, mission.controller["robots"])
    placed = []
    for index, formation in enumerate(formations):
        try:
            placed.append(laid_out(formation, len(team), mission.dynamics.dimensions, vars(mission)))
        except FieldError as error:
            needs = (rules.TEAM_SIZE,) if formation.places else LAYOUT
            raise error.within("formations", index, needs=needs) from None
    vars(mission).update(
        robots=tuple(robot.reaching(mission.tolerance["position"]) for robot in team),
        formations=tuple(placed),
        _asked={**mission._asked, "robots": robots, "formations": formations},
    )
    for task in mission._tasks:
        with values.errors_at(task.place):
            task.check()


def read_timing(mission: MissionContents, steps: Any, duration: Any, objective: Any) -> None:
    count = len(mission.robots)
    if steps is not None and duration is not None:
        raise FieldError(("duration",), "is given as well as steps, which says the same. Keep one.")
    if not mission.needs_plan:
        steps, duration = timing.read_trial(steps, duration, mission.dt)
    elif duration is not None or (steps is None and mission.has_tasks):
        duration = timing.read_duration(AUTO if duration is None else duration, mission.dt, count)
        steps = ample_steps(mission) if duration == AUTO else round(duration / mission.dt)
    if mission.needs_plan:
        steps = timing.read_steps(mission.dynamics.defaults["steps"] if steps is None else steps, count)
    if objective is None:
        objective = "time" if mission.has_tasks else "cost"
    objective = values.choice(objective, ("objective",), ("cost", "time"))
    vars(mission).update(steps=steps, _most_steps=steps, duration=duration, objective=objective)
    rules.check_lanes(mission.robots, mission.dynamics, steps)


def ample_steps(mission: MissionContents) -> int:
    """Time to get past every obstacle and robot on each leg, and to queue behind every wait."""
    rounding = math.tau * mission.distances["obstacles"] * len(mission.obstacles)
    detour = (mission.solids.perimeters().sum() + rounding) / 2 + len(mission.robots) * mission.distances[
        "robots"
    ]
    travel = Travel(mission.dynamics, mission.bounds, mission.starts)
    seconds = timing.ample_seconds(mission.robots, mission._tasks, travel, float(detour))
    seconds += sum(task.wait for task in mission._tasks) + max(
        (task.after for task in mission._tasks), default=0
    )
    lanes = max((robot.lane or {}).get("steps", (0, 0))[1] for robot in mission.robots)
    return math.ceil(min(seconds / mission.dt + lanes + 1, timing.most_steps(len(mission.robots))))
