"""What main.py holds of one mission."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..choices import POLICIES
from ..errors import InputError
from ..mission import Mission
from ..mission.feasibility import refuse_impossible
from ..mission.goals import goal_headings
from ..planfile import Plan
from ..submit.program import Controller, Leg, Program
from ..submit.robot import ARENA_X, ARENA_Y, TIME_STEP, WHEEL_LIMIT
from .approach import plan_approach
from .fit import refuse_misfit
from .floor import floor_marks, rounded_boxes
from .form import keeping_to_form
from .staging import closest_pair
from .visits import visits_of

FREE = (-np.inf, np.inf)
TRANSIT_SPACING = 0.24  # a study's robots find their own way to starts that are this far apart
CATCHING_UP = 2.0  # seconds that a controller is given beyond the end of a plan that sets the duration


def check_policy(policy: str) -> None:
    if policy not in POLICIES:
        raise InputError(f"The policy is {policy!r}, but must be 'closed' or 'open'.")


def program_for(plan: Plan, policy: str) -> Program:
    """With the staging, which is the same for every policy."""
    check_policy(policy)
    refuse_misfit(plan)
    return keeping_to_form(replace(staged(plan.mission, plan), policy=policy))


def study_program(mission: Mission, plan: Plan | None) -> Program:
    """Each trial sets its policy. Only a controller's mission may have no plan."""
    if plan is None:
        refuse_impossible(mission)
    refuse_misfit(plan or mission)
    roomy = closest_pair(mission.starts)[0] >= TRANSIT_SPACING
    program = unstaged(mission, plan) if roomy else staged(mission, plan)
    if not (table := mission.controller):
        return program
    x, y = (
        np.clip(mission.arena.get(axis, FREE), -most, most).tolist()
        for axis, most in (("x", ARENA_X), ("y", ARENA_Y))
    )
    controller = Controller(
        file=table["file"],
        returns=table["returns"],
        safety=table["safety"],
        robots=list(table["robots"]),
        seconds=mission.trial_seconds or program.mission.steps * TIME_STEP + CATCHING_UP,
        planned=plan is not None,
        arena=(x[0], x[1], y[0], y[1]),
        clearance=mission.distances["obstacles"],
    )
    return replace(program, policy="controller", controller=controller)


def staged(mission: Mission, plan: Plan | None) -> Program:
    found = plan_approach(mission)
    approach = None if found is None else Leg(found.states, found.controls, found.gains)
    return replace(unstaged(mission, plan), approach=approach)


def unstaged(mission: Mission, plan: Plan | None) -> Program:
    leg = Leg(plan.states, plan.controls, plan.gains) if plan else Leg.standing(mission.starts)
    visits = visits_of(plan) if plan else ()
    goals = np.where(np.array(mission.has_goal)[:, None], mission.goals, leg.states[:, -1])
    goals[~goal_headings(mission), 2] = np.nan
    floor = floor_marks(mission, visits)
    return Program(
        name=mission.name,
        description=mission.description,
        policy="closed",
        mission=leg,
        goals=goals,
        obstacles=rounded_boxes(mission),
        wheel_speed=min(mission.limits["wheel_speed"], WHEEL_LIMIT),
        tolerance=mission.tolerance["position"],
        own_limits=[[*own.controls.get(0, FREE), *own.controls.get(1, FREE)] for own in mission.bounds],
        visits=visits,
        goalless=[robot for robot, has_goal in enumerate(mission.has_goal) if not has_goal],
        floor=floor,
        definition=definition(mission) if mission.has_tasks or "polygons" in floor else None,
        doubts=plan.warnings if plan else (),
    )


def definition(mission: Mission) -> dict[str, Any]:
    """Without what judging a run does not need."""
    data = {key: value for key, value in mission.to_dict().items() if key not in ("floor", "description")}
    if controller := data.get("controller"):  # which says who needs no goal
        stub = {"name": controller["file"]["name"], "text": "control = None"}
        data["controller"] = {"file": stub, "robots": controller["robots"]}
        data.pop("study", None)
    return data
