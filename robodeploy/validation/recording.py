"""What the parent asks of the child process, and what the child hands back. T steps, M robots."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..comparison.disturbances import Disturbances
from ..submit.robot import Floats


@dataclass(frozen=True)
class Job:
    main: str
    simulator: str | None  # a folder that holds rps/; None where Python finds it
    current: bool  # see Simulator.current
    known: bool  # whether its rules are known, so that it need not check steps that keep well within them
    stand_ins: bool  # lend an older simulator the names that 2.1.0 has for the same things
    dropped: tuple[str, ...]  # the attributes of an older Robotarium whose use is to be noted
    libraries: frozenset[str]  # that the script may import
    seed: int
    disturbances: Disturbances | None  # None for the simulator's own perfect robots
    longest: float  # simulated seconds
    longest_drive_in: float
    time_limit: float
    stall_limit: float  # the longest wait for a step
    parent: int  # the process that waits for the result
    result: str
    progress: str  # a file for a few words on how far the run is


class Playback(NamedTuple):
    poses: Floats  # (M, T+1, 3), from the end of the drive-in
    commands: Floats  # (M, T, 2), as they were sent


@dataclass
class SimulatorRun:
    """The life of one Robotarium object."""

    initial: Floats | None  # (M, 3) as asked for; None where the script leaves them to the simulator
    poses: list[Floats] = field(default_factory=list)  # (M, 3) at the hand-over and after each step
    commands: list[Floats] = field(default_factory=list)  # (M, 2) for each step, before any clipping
    work: list[float] = field(default_factory=list)  # seconds of computing and sleeping before each step
    drive_in_steps: int = 0
    stranded: Floats | None = None  # (M, 3), where a drive-in that was given up left the robots
    counts: dict[str, int] = field(default_factory=dict)  # the simulator's own, under its own names
    ended_by: str | None = None  # "debug" or "call_at_scripts_end"

    def replay(self) -> Playback:
        """Of a run that got past the drive-in."""
        commands = np.array(self.commands).reshape(len(self.commands), len(self.poses[0]), 2)
        return Playback(np.stack(self.poses, axis=1), commands.swapaxes(0, 1))


@dataclass
class Recording:
    experiments: list[SimulatorRun] = field(default_factory=list)
    failure: str | None = None  # why the script did not reach its end, as a sentence
    raised: str | None = None  # the type of the exception, if that is why
    seconds: float = 0.0  # of the whole script on the testbed, with its sleeping and computing; no drive-in
    versions: dict[str, str] = field(default_factory=dict)  # of Python and the libraries that ran it
    borrowed: set[str] = field(default_factory=set)  # the stand-ins that it used
    dropped: set[str] = field(default_factory=set)  # those of the job's attributes that it used
    keywords: set[str] = field(default_factory=set)  # that it gave to Robotarium()
    positional: bool = False  # whether it gave Robotarium() arguments without their names
    undrawable: str | None = None  # the first error in drawing its figure
    blocked: str | None = None  # where it first waited for its window to be closed, before its ending
    read_outside: set[str] = field(default_factory=set)  # files of this machine that are not in the upload
    written_outside: set[str] = field(default_factory=set)  # folders of this machine that it wrote to
