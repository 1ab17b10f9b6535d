"""The story of a script's simulated run, of which nothing is known but what the robots did."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..upload import rules
from ..upload.margins import closest_encounter
from ..validation import Validation
from ..validation.outcomes import ScriptComparison
from ..validation.recording import Playback
from .recorded import bare_story
from .story import Mark, Motion, Story


def of_validation(validation: Validation) -> Story:
    if validation.replay is None:
        raise InputError("There is nothing to draw: the script never got its robots to their initial poses.")
    title = validation.form.title if validation.form else validation.main_file
    caption = f"Simulated: {validation.main_file} in simulator {validation.simulator}, on perfect robots."
    return _story(title, caption, "Simulated run", validation.replay)


def of_trials(comparison: ScriptComparison) -> Story:
    result = comparison.script
    caption = f"Simulated: trial {result.worst.number}, the worst of {result.trials} on imperfect robots."
    return _story(comparison.name, caption, "Worst run", comparison.replay)


def _story(title: str, caption: str, label: str, replay: Playback) -> Story:
    poses, commands = (np.where(np.isfinite(values), values, np.nan) for values in replay)
    breaches = ((rules.collision(poses), "collide"), (rules.escape(poses), "leaves the arena"))
    found = (Mark(each.robots, each.step, f"{each} {words}") for each, words in breaches if each)
    marks = tuple(sorted(found, key=lambda mark: mark.step))
    closest = closest_encounter(poses)
    outcome = marks[0].text if marks else f"at the closest {closest}" if closest else "no collision"
    motion = Motion(label, poses, commands, outcome=outcome, marks=marks)
    return replace(bare_story(title, poses[:, 0], None, None), caption=caption, motions=(motion,))
