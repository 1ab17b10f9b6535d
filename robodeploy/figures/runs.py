"""The story of runs of a plan, simulated or read from logs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..analysis import Analysis, LoggedRun
from ..analysis.course import reference_at
from ..analysis.logged import LoggedTask
from ..analysis.tables import short_names
from ..analysis.tasks import read_run, tasks_of
from ..comparison.policies import SampleRun
from ..comparison.results import Comparison
from ..errors import InputError
from ..planfile import Plan
from ..submit.trace import Trace
from .recorded import bare_story, collision_marks, on_clock
from .story import Mark, Motion, Story
from .style import BLUE, GREEN, GREY, ORANGE, POLICIES, PURPLE
from .subjects import counted, of_mission

SIDE_BY_SIDE = 4
STAGING = "a collision before the mission began"


def of_comparison(comparison: Comparison) -> Story:
    """Open and closed loop in the trial that is most typical of open loop."""
    plan = comparison.plan
    if plan is None:
        raise InputError("This comparison holds no plan to draw. Make it with compare(plan).")
    motions = tuple(
        _sample(policy.policy, policy.samples[0], plan) for policy in (comparison.open, comparison.closed)
    )
    caption = (
        f"Simulated: a trial that is typical of open loop (number {comparison.open.samples[0].trial} of "
        f"{comparison.open.trials}), with "
        "the same disturbances in both policies and the safety stop switched off."
    )
    return replace(
        of_mission(plan.mission), caption=caption, motions=motions, runs=True, comparison=comparison
    )


def of_analysis(analysis: Analysis) -> list[Story]:
    """A story for each plan's runs, a few at a time, open loop first. Runs without poses have none."""
    groups: dict[str, list[tuple[str, LoggedRun, Trace]]] = {}
    for name, run in zip(short_names(analysis.runs), analysis.runs, strict=True):
        if run.trace and run.course:
            groups.setdefault(run.fingerprint or run.source, []).append((name, run, run.trace))
    stories = []
    for group in groups.values():
        group.sort(key=lambda item: item[1].policy != "open")
        _, first, trace = group[0]
        if first.mission:
            story = of_mission(first.mission.with_steps(trace.steps or None))
        else:
            starts = np.nan * trace.poses[0] if trace.planned is None else trace.planned[:, 0]
            story = bare_story(trace.name or "Unknown mission", starts, trace.goals, trace.obstacles)
        for start in range(0, len(group), SIDE_BY_SIDE):
            runs = group[start : start + SIDE_BY_SIDE]
            motions = [_logged(name, run) for name, run, _ in runs]
            if len({motion.color for motion in motions}) < len(motions):
                looks = zip(motions, (BLUE, ORANGE, GREEN, PURPLE), ("-", "--", "-.", ":"), strict=False)
                motions = [replace(motion, color=color, line=line) for motion, color, line in looks]
            caption = f"{counted(len(motions), 'run')}, as recorded."
            stories.append(replace(story, caption=caption, motions=tuple(motions), runs=True))
    return stories


def _sample(policy: str, sample: SampleRun, plan: Plan) -> Motion:
    poses = sample.poses.transpose(1, 0, 2)
    marks = collision_marks(poses, sample.times)
    mission, reading = plan.mission, read_run(plan.mission, poses, sample.times)
    misses = np.linalg.norm(poses[:, -1, :2] - mission.goals[:, :2], axis=-1)[list(mission.has_goal)]
    end = f"ends within {misses.max() * 1000:.0f} mm of the goals" if len(misses) else ""
    tasks = tasks_of(mission, reading, sample.times)
    outcome = f"no collision; {_tasks_done(tasks)}{end}".rstrip("; ")
    if sample.collision_time == 0:
        outcome = STAGING
    elif marks:
        outcome = marks[0].text
    elif sample.collision_time is not None:
        outcome = f"a robot leaves the arena at {sample.collision_time:.1f} s"
    elif sample.stop_time is not None:
        outcome = f"no collision, but the safety stop would act at {sample.stop_time:.1f} s"
    label, color, line = POLICIES[policy]
    reference = reference_at(plan.states, sample.clock)
    commands = sample.commands.transpose(1, 0, 2)
    motion = Motion(label, poses, commands, reference, color, line, outcome, marks, reading)
    return on_clock(motion, sample.times)


def _tasks_done(tasks: Sequence[LoggedTask]) -> str:
    counts = Counter(task.status for task in tasks)
    words = {"late": "late", "unknown": "not on record"}
    remarks = "".join(f", {counts[status]} {word}" for status, word in words.items() if counts[status])
    return f"{counts['done'] + counts['late']} of {len(tasks)} tasks{remarks}; " * bool(tasks)


def _logged(name: str, run: LoggedRun) -> Motion:
    assert run.course and run.trace
    course, (label, color, line) = run.course, POLICIES.get(run.policy or "", ("Run", GREY, "-"))
    marks, outcome = collision_marks(course.poses, course.times), run.outcome
    if collided := bool(marks):
        outcome += f"; {marks[0].text}"
    elif run.trace.culprits:
        marks = (Mark(run.trace.culprits, course.poses.shape[1] - 1, run.trace.reason),)
    else:
        ending = (
            "" if run.arrived is None else f"ends within {(run.goal_error or 0) * 1000:.0f} mm of the goals"
        )
        outcome = f"{outcome}; {_tasks_done(run.tasks)}{ending}".rstrip("; ")
    if not collided and run.collision_margin is not None and run.collision_margin <= 0:
        outcome += f"; {STAGING}"
    spans = [(each.tick - course.first_tick, each.ticks or course.poses.shape[1]) for each in run.pauses]
    pauses = tuple((max(first, 0), first + ticks) for first, ticks in spans if first + ticks > 0)
    open_end = run.outcome == "cut short" or not np.isfinite(course.poses[:, -1]).all()
    goals = [item.label for item in run.reading.items if item.kind == "goal"] if run.reading else []
    motion = Motion(
        f"{label} ({name})",
        course.poses,
        course.commands,
        course.reference,
        color,
        line,
        outcome,
        marks,
        run.reading,
        pauses,
        frozenset([task.label for task in run.tasks if task.status == "unknown"] + goals * open_end),
        course.scheduled,
    )
    return on_clock(motion, course.times)
