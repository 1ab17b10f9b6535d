"""The story of a mission, a plan or a failed search."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..certificate import Violation, read_tasks
from ..errors import InputError, NoPlanError
from ..mission import Mission
from ..mission.feasibility import faults_of
from ..mission.problem import to_problem
from ..mission.timing import AUTO
from ..planfile import Plan
from .story import Mark, Motion, Story

MOST_MARKS = 5


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def of_mission(mission: Mission, *, planned: bool = True) -> Story:
    lasting = (
        f"{mission.steps * mission.dt:.3g} s"
        if planned or mission.duration != AUTO
        else "as long as it takes"
    )
    facts = f"{counted(len(mission.robots), 'robot')} ({mission.model}), {lasting}"
    if mission.is_study and not planned:
        facts += f", {counted(mission.repeats * len(mission.settings), 'trial')}"
        facts += " from random starts such as these" * mission._scattered
    hardware = (
        mission.dynamics.bounds({**mission.limits, "reserve": 0.0}) if mission.limits.get("reserve") else None
    )
    problem, team = to_problem(mission), range(len(mission.robots))
    started, bound = ([[mission._knows(("robots", i, key))] for i in team] for key in ("start", "goal"))
    goals = np.where(np.array(mission.has_goal)[:, None] & bound, problem.goals, np.nan)
    problem = replace(problem, starts=np.where(started, problem.starts, np.nan), goals=goals)
    return Story(mission.name, f"{facts}. {mission.description}", problem, hardware=hardware, mission=mission)


def of_draft(mission: Mission) -> Story:
    """A mission that has not been planned, with whatever stands in the way."""
    story, faults = of_mission(mission, planned=False), tuple(faults_of(mission))
    if not faults:
        return story
    lacking = "" if mission._knows(()) else " What could not be read is left out."
    return replace(story, caption=f"{counted(len(faults), 'error')}.{lacking} {story.caption}", faults=faults)


def of_plan(plan: Plan) -> Story:
    story = of_mission(plan.mission)
    history = plan.statistics.get("history", {})
    series = {}
    for name in ("primal", "dual", "cost"):
        try:
            values = np.array(history[name], dtype=np.float64).ravel()
        except (LookupError, TypeError, ValueError):  # a plan file's statistics are not certified
            continue
        if (np.isfinite(values) & (values > 0)).any():
            series[name] = values
    standing = "Certified" if plan.certificate.ok else "NOT CERTIFIED:"
    marks, reading = _marks(plan.certificate.violations), read_tasks(plan.mission, plan.states)
    return replace(
        story,
        caption=f"{standing} plan by {plan.solver}: {story.caption}",
        motions=(Motion("Plan", plan.states, plan.controls, marks=marks, reading=reading),),
        history=series,
    )


def of_failure(error: NoPlanError) -> Story:
    if error.mission is None:
        raise InputError("This error holds no mission to draw.")
    story = of_draft(error.mission) if error.errors else of_mission(error.mission, planned=False)
    story = replace(story, title=f"No plan for {story.title}")
    if error.states is None:
        return story if story.faults else replace(story, caption=str(error))
    # An attempt that diverged is drawn as far as its numbers mean anything.
    states = np.where(abs(error.states) < 1e9, error.states, np.nan)
    motion = Motion(
        "Closest attempt", states, marks=_marks(error.violations), reading=read_tasks(error.mission, states)
    )
    caption = "The attempt that came closest. It breaks the mission's limits, and is not a plan."
    return replace(story, caption=caption, motions=(motion,))


def _marks(violations: tuple[Violation, ...]) -> tuple[Mark, ...]:
    return tuple(Mark(each.robots, each.step, str(each)) for each in violations[:MOST_MARKS])
