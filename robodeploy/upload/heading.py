"""The first screen of main.py, which says what it will do. Users' words appear only as escaped comments."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Mapping

from .. import __version__
from ..authorship import companion_line
from ..submit.program import Program
from ..submit.robot import TIME_STEP
from ..submit.study import Study
from .duration import expected_seconds
from .schedule import seconds_of

WIDTH = 108
MOST_SETTINGS = 12  # that are listed
LOOPS = {
    "closed": "closed loop, which slows down where robots are close and pauses for one in trouble",
    "open": "open loop, with no feedback and a safety stop",
}
SAFETY = {"filter": "behind a safety filter", "stop": "with a safety stop"}
BELOW = "Below is robodeploy's runtime, and at the very end the data. To change anything, edit the mission."


def heading_of_plan(program: Program) -> list[str]:
    planned, expected = program.mission.steps * TIME_STEP, expected_seconds(program)
    rows = [
        ("Mission", quoted(program.name, 80)),
        *[("About", quoted(program.description, 300))] * bool(program.description),
        ("Robots", f"{program.robots}, with wheels of at most {program.wheel_speed:g} rad/s"),
        ("Runs", f"the certified plan {program.mission.fingerprint} in {LOOPS[program.policy]}"),
        (
            "Takes",
            f"about {expected:.0f} s, for a plan of {planned:.0f} s, of the form's {program.duration:g} s",
        ),
        ("Before", "the robots turn on the spot to measure their lag, and then take their starts"),
    ]
    return heading("Upload this file alone.", rows)


def heading_of_study(study: Study, companions: Mapping[str, bytes]) -> list[str]:
    share = f", of the {study.total} in {study.uploads} uploads; this is upload {study.upload}"
    rows = [
        ("Study", quoted(study.name, 80)),
        ("Robots", str(study.robots)),
        ("Trials", f"{len(study.trials)}" + share * (study.uploads > 1)),
        (
            "Takes",
            f"up to about {seconds_of(study, study.trials):.0f} s after the drive-in, "
            f"of the form's {study.duration:g} s",
        ),
        ("Between", "the robots drive to the next starts, also after a safety stop"),
    ]
    for index, program in enumerate(study.programs[:MOST_SETTINGS]):
        rows += [("Mission", f"{quoted(program.name, 80)}: {driver(program)}")]
        own = [trial for trial in study.trials if trial.program == index]
        words = [
            f"{trial.seconds:.0f} s"
            + (f" in {trial.policy} loop" if trial.policy in LOOPS else "")
            + (f" with {trial.parameters!a}"[:160] if trial.parameters else "")
            for trial in own
        ]
        settings = sorted(Counter(words).items())
        shown = max(MOST_SETTINGS // len(study.programs), 1)
        rows += [("", f"{count} x {text}") for text, count in settings[:shown]]
        rows += [("", f"and {len(settings) - shown} more settings")] * (len(settings) > shown)
    lines = heading("Upload all the files of this folder." if companions else "Upload this file alone.", rows)
    return [*lines, *(companion_line(name, content) for name, content in companions.items())]


def driver(program: Program) -> str:
    plan = f"the certified plan {program.mission.fingerprint}"
    if not (controller := program.controller):
        return plan
    everyone = len(controller.robots) == program.robots
    whom = "all robots" if everyone else f"robots {', '.join(map(str, controller.robots))}"
    law = f"control() in {controller.file!a} drives {whom}, {SAFETY[controller.safety]}"
    return law + (f", and is given {plan}" if everyone else f"; the rest follow {plan}") * controller.planned


def heading(advice: str, rows: list[tuple[str, str]]) -> list[str]:
    lines = [f'"""A Robotarium experiment, packaged by robodeploy {__version__}. {advice}"""', ""]
    for label, text in rows:
        first = f"# {label + ':' * bool(label):<10}"
        lines += textwrap.wrap(text, WIDTH, initial_indent=first, subsequent_indent="#" + " " * 11)
    return [*lines, "#", f"# {BELOW}"]


def quoted(text: str, most: int) -> str:
    return ascii(" ".join(text[:most].split()) + "..." * (len(text) > most))
