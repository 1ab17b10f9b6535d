"""What the parent asks of the child process, and what the child hands back. T steps, M robots."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..submit.robot import Floats


@dataclass(frozen=True)
class Job:
    main: str
    checkout: str | None
    current: bool  # see Simulator.current
    stand_ins: bool  # lend an older simulator the names that 2.1.0 has for the same things
    seed: int
    time_limit: float
    stall_limit: float  # the longest wait for a step
    result: str


@dataclass
class Experiment:
    """The life of one Robotarium object."""

    initial: Floats | None  # (M, 3) as asked for; None where the script leaves them to the simulator
    poses: list[Floats] = field(default_factory=list)  # (M, 3) at the hand-over and after each step
    commands: list[Floats] = field(default_factory=list)  # (M, 2) for each step, before any clipping
    work: list[float] = field(default_factory=list)  # the script's processor seconds before each step
    seconds: float = 0.0  # that its steps take on the testbed, with the script's sleeps
    drive_in_steps: int = 0
    stranded: Floats | None = None  # (M, 3), where a drive-in that was given up left the robots
    counts: dict[str, int] = field(default_factory=dict)  # the simulator's own, under its own names
    ended_by: str | None = None  # "debug" or "call_at_scripts_end"


@dataclass
class Recording:
    experiments: list[Experiment] = field(default_factory=list)
    failure: str | None = None  # why the script did not reach its end, as a sentence
    raised: str | None = None  # the type of the exception, if that is why
    borrowed: set[str] = field(default_factory=set)  # the stand-ins that it used
