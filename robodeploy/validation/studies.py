"""Whether each trial of a packaged study, on a simulator's perfect robots, went as it must."""

from __future__ import annotations

import re

from ..submit.record import MISSION
from ..submit.study import Study
from ..submit.trace import read_traces
from ..upload.outcome import left_undone
from .recording import SimulatorRun
from .simulator import Simulator

EDITED = (
    "The controller's files are not those that were packaged, so an earlier report is not about them, and "
    "`analyze` keeps their trials apart. Edit them where the mission names them, and `run` it again."
)


def trial_faults(
    study: Study, experiment: SimulatorRun, log: str, simulator: Simulator
) -> tuple[list[str], list[str]]:
    """Errors and warnings. A controller may fail its own test, which is a result, but it may not break."""
    try:
        traces = [trace for trace in read_traces(log) if trace.trial and trace.outcome and len(trace.ticks)]
    except ValueError as error:
        return [f"The run's log cannot be read: {error}."], []
    errors: dict[str, list[int]] = {}
    warnings: dict[str, list[int]] = {}
    poses, began = experiment.replay().poses, 0
    for trial, trace in zip(study.trials, traces, strict=False):
        program, ended = study.program_of(trial), began + int(trace.ticks[-1]) + 1
        own, reason = errors, trace.reason.rstrip(".")
        if trace.outcome == "error":
            found = [f"The controller failed: {reason}."]
            if not simulator.current and re.search(
                r"(Import|Attribute|ModuleNotFound)Error: .*(rps|Robotarium)", reason
            ):
                found[0] += (
                    f" This is the {simulator.name} simulator: if it is for today's, give that with --rps."
                )
        elif trace.outcome != "completed":
            found = [f"It ended early ({trace.outcome}): {reason}."]
            own = warnings if program.controller and MISSION in trace.phases else errors
        else:
            found = [] if program.controller else left_undone(program, poses[:, began : ended + 1], trace)
        for text in found:
            own.setdefault(text, []).append(trial.number)
        began = ended
    for trial in study.trials[len(traces) :]:
        errors.setdefault("It left no complete record in the log.", []).append(trial.number)
    edited = any(trace.trial and trace.trial["study"] != study.identity for trace in traces)
    return named(errors), named(warnings) + [EDITED] * edited


def named(findings: dict[str, list[int]]) -> list[str]:
    return [
        f"Trial{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}: {text}"
        for text, numbers in findings.items()
    ]
