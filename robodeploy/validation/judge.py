"""Judges a recorded experiment by today's rules, whichever simulator ran it."""

from __future__ import annotations

import statistics

import numpy as np

from ..submit.program import Program
from ..submit.robot import (
    ARENA_X,
    ARENA_Y,
    COLLISION_DISTANCE,
    HOLD_TICKS,
    NOSE,
    TIME_STEP,
    WHEEL_LIMIT,
    WHEEL_RADIUS,
    Floats,
    wrap,
)
from ..submit.trace import read_traces
from ..upload import rules
from ..upload.outcome import left_undone
from ..upload.staging import DIRECT_SPACING, HOPELESS_SPACING, closest_pair
from .hints import with_versions
from .recording import Recording, SimulatorRun

HAND_OVER = (0.05, 0.2)  # the drive-in stops within this distance and angle
SLOW_LOOP = 1.25 * TIME_STEP  # a loop that paces itself by sleeping for a time step is not slow
LONGEST_STRIDE = 1.05 * WHEEL_LIMIT * WHEEL_RADIUS * TIME_STEP
# Each rule, the names under which the simulators count it, and the words for a breach.
HARD_RULES = (
    (
        rules.collision,
        ("robots_too_close", "collision"),
        "Collision",
        f"collide: the points {NOSE} m ahead of them come within {{:.3f}} m, and must stay over "
        f"{COLLISION_DISTANCE} m apart",
    ),
    (
        rules.escape,
        ("robots_outside_boundaries", "boundary"),
        "Outside the arena",
        f"leaves the boundaries of x +-{ARENA_X:g} m and y +-{ARENA_Y:g} m, by up to {{:.3f}} m",
    ),
)
UNDRAWN = "robodeploy: running without "  # how a packaged main.py logs a drawing error that it survives
OVERSPEEDS = ("exceeded_actuator_limits", "actuator")


def faults(experiment: SimulatorRun) -> list[str]:
    """What makes the Robotarium reject or stop an experiment. Times count from the end of the drive-in."""
    if experiment.stranded is not None:
        return [stranded(experiment)]
    return [*(non_numbers(experiment) or jumps(experiment)), *breaches(experiment)]


def jumps(experiment: SimulatorRun) -> list[str]:
    """What was checked is then not the run that real robots would make."""
    strides = np.linalg.norm(np.diff(experiment.replay().poses[..., :2], axis=1), axis=2)
    if breach := rules.excess(strides, LONGEST_STRIDE):
        return [
            f"Not driven: {breach} moves up to {breach.worst:.3f} m in a step, which no robot can. The "
            "script changes the simulator's poses or time step. Copy what get_poses() gives, and move robots "
            "only with set_velocities()."
        ]
    return []


def non_numbers(experiment: SimulatorRun) -> list[str]:
    if breach := rules.excess(unusable(experiment.replay().commands), 0.0):
        return [f"Not a number: {breach} is sent a velocity that is NaN or infinite."]
    if breach := rules.excess(unusable(experiment.replay().poses), 0.0):
        return [f"Not a number: {breach} has a pose that is NaN or infinite."]
    return []


def breaches(experiment: SimulatorRun) -> list[str]:
    poses, found = experiment.replay().poses, []
    for rule, names, heading, detail in HARD_RULES:
        with np.errstate(invalid="ignore"):
            breach = rule(poses)
        if breach:
            found.append(f"{heading}: {breach} {detail.format(breach.worst)}. Steps in all: {breach.steps}.")
        elif count := counted(experiment, names):
            found.append(f"{heading}: the simulator counted {count} by its own rule.")
    return found


def doubts(experiment: SimulatorRun) -> list[str]:
    """What the Robotarium accepts, but may run differently."""
    found = []
    if experiment.initial is not None and experiment.initial.shape[1] == 3:
        spacing, i, j = closest_pair(experiment.initial)
        if spacing < HOPELESS_SPACING - 1e-9:
            found.append(
                f"The initial poses of robots {i} and {j} are {spacing:.2f} m apart. The drive-in may "
                f"never reach poses closer than {HOPELESS_SPACING} m: keep them {DIRECT_SPACING} m apart."
            )
    if not experiment.commands:
        return found
    if breach := rules.overspeed(experiment.replay().commands):
        found.append(
            f"Wheel speed: {breach} passes the actuator limit of {WHEEL_LIMIT} rad/s, with up to "
            f"{breach.worst:.4g}. Steps over the limit: {breach.steps}. The testbed clips each wheel, which "
            "bends the path: scale the command down instead."
        )
    elif count := counted(experiment, OVERSPEEDS):
        found.append(f"Wheel speed: the simulator counted {count} over the actuator limit.")
    # Before its first step, a script sets itself up.
    if (work := statistics.median(experiment.work[1:] or [0.0])) > SLOW_LOOP:
        found.append(
            f"A pass of the loop takes {1000 * work:.0f} ms here, more than the time step of "
            f"{1000 * TIME_STEP:.0f} ms. Real robots keep moving meanwhile, and the run takes longer."
        )
    elif breach := rules.excess(coasting(experiment), LONGEST_STRIDE):
        found.append(
            f"{breach} is under way when the script sleeps or computes for long. A real robot drives on, by "
            f"up to {1000 * breach.worst:.0f} mm, and a simulated one stands. Send zero velocities first."
        )
    return found


def coasting(experiment: SimulatorRun) -> Floats:
    """(M, T-1): how far each command would carry a real robot while the next is awaited for too long."""
    hold = HOLD_TICKS * TIME_STEP
    speeds = np.minimum(abs(experiment.replay().commands[:, :-1, 0]), WHEEL_LIMIT * WHEEL_RADIUS)
    return speeds * hold * (np.array(experiment.work[1:]) > hold)


def figure_faults(recording: Recording, log: str) -> list[str]:
    """The robots would run, on a floor without their picture. `log` is that of a packaged mission."""
    survived = (line.partition(": ")[2] for line in log.splitlines() if line.startswith(UNDRAWN))
    found = [f"The figure code failed, and the script is {words}." for words in dict.fromkeys(survived)]
    if recording.undrawable:
        found.append(f"The figure cannot be drawn: {recording.undrawable.rstrip('.')}.")
    return [with_versions(fault, recording) for fault in found]


def several(recording: Recording) -> list[str]:
    """The testbed lends its robots once, and drives them in once."""
    count = len(recording.experiments)
    return [
        f"The script makes {count} Robotariums, and the testbed has one. Make it once, and between trials "
        "drive the robots to their next starts; or upload each trial by itself."
    ] * (count > 1)


def oddities(recording: Recording) -> list[str]:
    """Doubts about the script as a whole."""
    found = []
    if not recording.failure and not recording.experiments[-1].commands:
        found.append("The script never calls step(), so no robot moves.")
    if recording.blocked is not None:
        found.append(
            f"The script waits for its window to be closed{recording.blocked}, which nobody does on the "
            "testbed. Leave out plt.show(), or give it block=False."
        )
    return found


def early_endings(log: str) -> list[str]:
    """Why a packaged mission was not completed, by its own record."""
    try:
        traces = read_traces(log)
    except ValueError as error:
        return [f"The run's log cannot be read: {error}."]
    if not traces or traces[-1].outcome is None:
        return ["The run left no complete record in its log."]
    if traces[-1].outcome != "completed":
        return [f"The run ended early ({traces[-1].outcome}): {traces[-1].reason.rstrip('.')}."]
    return []


def shortfalls(program: Program, experiment: SimulatorRun, log: str) -> list[str]:
    """Where a packaged mission that ran to its end did not do its job."""
    return early_endings(log) or left_undone(program, experiment.replay().poses, read_traces(log)[-1])


def stranded(experiment: SimulatorRun) -> str:
    cure = f"Keep the initial poses inside the arena and {DIRECT_SPACING} m apart."
    if experiment.initial is None or experiment.stranded is None:
        return f"The simulator's own initial poses were not reached. {cure}"
    error = experiment.stranded - experiment.initial
    there = (np.hypot(error[:, 0], error[:, 1]) <= HAND_OVER[0]) & (np.abs(wrap(error[:, 2])) <= HAND_OVER[1])
    return f"Robots still short of their initial poses: {', '.join(map(str, np.flatnonzero(~there)))}. {cure}"


def unusable(values: Floats) -> Floats:
    """(M, T): how many of a robot's values are not finite."""
    return (~np.isfinite(values)).sum(axis=2, dtype=float)


def counted(experiment: SimulatorRun, names: tuple[str, ...]) -> str | None:
    count = sum(experiment.counts.get(name, 0) for name in names)
    return f"{count} step{'s' * (count > 1)}" if count else None
