"""Whether a run of a packaged mission, on a simulator's perfect robots, did its job."""

from __future__ import annotations

import numpy as np

from ..mission import Mission
from ..mission.progress import read_tasks
from ..submit.program import Program
from ..submit.record import MISSION
from ..submit.robot import Floats
from ..submit.trace import Trace

# Open loop cannot mend what the alignment leaves, and a small error of heading grows with the way.
OPEN_LOOP_DRIFT = 0.05
ROUNDING = 1e-4  # of the embedded plan's roll-out


def left_undone(program: Program, poses: Floats, trace: Trace) -> list[str]:
    """A sentence for each task that the poses (M, T, 3) miss, one for each tick from the hand-over."""
    slack = OPEN_LOOP_DRIFT if program.policy == "open" else 0.0
    found = []
    if program.definition:
        began = int(trace.ticks[np.argmax(trace.phases >= MISSION)])
        mission = Mission.from_dict(program.definition)
        reading = read_tasks(
            mission, poses[:, began:], slack=slack + ROUNDING, heading_slack=slack + ROUNDING
        )
        missed = [item for item in reading.items if item.kind != "goal" and not item.done]
        found += [f"The run does not do {item.label}: {item.fault}." for item in missed]
    misses = np.zeros(program.robots)
    misses[program.with_goals] = np.linalg.norm(poses[:, -1, :2] - program.goals[:, :2], axis=1)[
        program.with_goals
    ]
    if misses.max() > program.tolerance + slack + ROUNDING:
        found.append(
            f"Robot {misses.argmax()} ends {misses.max():.3f} m from its goal, more than the tolerance of "
            f"{program.tolerance + slack:g} m."
        )
    return found
