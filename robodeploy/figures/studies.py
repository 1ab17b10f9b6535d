"""The story of a study's typical trials."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..mission import Mission
from ..study.settings import Setting
from ..study.trial import TrialResult
from .recorded import bare_story, collision_marks, on_clock
from .story import Motion, Story
from .style import BLUE, GREEN, INK, ORANGE, POLICIES, PURPLE, VERMILION
from .subjects import of_mission

LOOKS = (
    (BLUE, "-"),
    (VERMILION, "--"),
    (GREEN, "-."),
    (PURPLE, ":"),
    (ORANGE, (0, (6, 1.5))),
    (INK, (0, (3, 1, 1, 1, 1, 1))),
)
SIDE_BY_SIDE = 4
MOST_STORIES = 3


def looks_of(settings: Sequence[Setting]) -> list[tuple[str, object]]:
    """A colour and a line for each, so that they differ in grey too. Policies keep their usual ones."""
    policies = [setting.policy for setting in settings]
    if len(set(policies) & POLICIES.keys()) == len(policies):
        return [POLICIES[policy][1:] for policy in policies]
    return [LOOKS[index % len(LOOKS)] for index in range(len(settings))]


def of_study(settings: Sequence[Setting], missions: Sequence[Mission], simulated: bool) -> list[Story]:
    """For each of the first missions, a typical trial in each of its first settings."""
    groups: dict[str, list[tuple[Setting, TrialResult]]] = {}
    for setting in settings:
        if trial := setting.typical:
            groups.setdefault(setting.mission, []).append((setting, trial))
    stories = []
    for group in list(groups.values())[:MOST_STORIES]:
        shown = group[:SIDE_BY_SIDE]
        looks = looks_of([setting for setting, _ in shown])
        motions = tuple(
            replace(motion_of(trial, setting.label), color=color, line=str(line))
            for (setting, trial), (color, line) in zip(shown, looks, strict=True)
        )
        which = f"the first {len(shown)} settings" if len(shown) < len(group) else "each setting"
        caption = ("Simulated: a" if simulated else "As recorded: a") + " typical trial"
        caption += f" of {which}." if len(group) > 1 else "."
        stories.append(replace(scene_of(shown[0][1], missions), caption=caption, motions=motions))
    return stories


def scene_of(trial: TrialResult, missions: Sequence[Mission]) -> Story:
    """Without starts, since each repeat may have its own."""
    starts = np.full(trial.poses.shape[:0:-1], np.nan)
    for mission in missions:
        if mission.name == trial.mission:
            story = of_mission(mission)
            return replace(story, problem=replace(story.problem, starts=starts), runs=True)
    return bare_story(trial.mission, starts, trial.goals, trial.obstacles)


def motion_of(trial: TrialResult, label: str) -> Motion:
    poses, sent, planned = (
        None if values is None else values.transpose(2, 0, 1)
        for values in (trial.poses, trial.sent, trial.planned)
    )
    assert poses is not None
    marks = collision_marks(poses, trial.t) if trial.collision else ()
    outcome = f"trial {trial.number}, {ending_of(trial)}"
    return on_clock(Motion(label, poses, sent, planned, outcome=outcome, marks=marks), trial.t)


def ending_of(trial: TrialResult) -> str:
    if trial.outcome != "completed" or trial.success is None:
        return trial.outcome
    return "a success" if trial.success else "completed, but no success"
