"""Joins the logs of a study's uploads."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ..mission import Mission
from ..planfile import Plan
from ..study.results import StudyResults
from ..submit.trace import Trace
from .logged import LoggedRun
from .uploads import Submission, named, upload_run


def joined(
    given: Sequence[Submission], plan_of: Callable[[Trace], Plan | None]
) -> tuple[list[LoggedRun], StudyResults]:
    """A run for each upload, in the study's order, and all their trials.

    The trials of a second submission, or of another study, are numbered on from the first's.
    """
    studies: dict[str, list[Submission]] = {}
    for submission in given:
        known = studies.setdefault(submission.facts["study"], [])
        if not any(each.absorb(submission) for each in known):
            known.append(submission)
    uploads = sum(map(len, studies.values()))
    runs: list[LoggedRun] = []
    missions: dict[str, Mission] = {}
    gaps, first, absent = [], 0, 0
    for identity, submissions in studies.items():
        total, tag = submissions[0].facts["total"], f" [{identity[:6]}]" * (len(studies) > 1)
        for turn, submission in _in_turns(submissions):
            run, parts = upload_run(submission, plan_of, uploads)
            offset = first + turn * total
            trials = (replace(t, number=offset + t.number, mission=t.mission + tag) for t in run.trials)
            runs.append(replace(run, trials=tuple(trials)))
            missions |= {part.mission.name: part.mission for part in parts if part.mission and not tag}
        first = offset + total
        if lost := sorted(set(range(total)).difference(*(each.records for each in submissions))):
            absent += len(lost)
            gaps.append(_missing(submissions, lost, tag))
    names = [each[0].facts["name"] for each in studies.values()]
    if len(studies) > 1:
        listed = ", ".join(f"{name} [{key[:6]}]" for name, key in zip(names, studies, strict=True))
        gaps.append(
            f"These are logs of {len(studies)} different studies, whose missions, controllers or settings "
            f"differ: {listed}. Their trials are kept apart."
        )
    everything = tuple(trial for run in runs for trial in run.trials)
    return runs, StudyResults(
        ", ".join(dict.fromkeys(names)),
        everything,
        simulated=False,
        expected=len(everything) + absent if absent else None,
        missions=tuple(missions.values()),
        warnings=tuple(gaps),
    )


def _in_turns(submissions: Sequence[Submission]) -> Iterator[tuple[int, Submission]]:
    """Each upload's first run, in their order, then each one's second, and so on."""
    seen: Counter[int] = Counter()
    places = []
    for index, each in enumerate(submissions):
        places.append((seen[each.facts["upload"]], each.facts["upload"], index))
        seen[each.facts["upload"]] += 1
    return ((turn, submissions[index]) for turn, _, index in sorted(places))


def _missing(submissions: Sequence[Submission], lost: Sequence[int], tag: str) -> str:
    facts = submissions[0].facts
    text = f"{facts['name']}{tag} lacks {len(lost)} of its {facts['total']} trials: {named('trial', lost)}."
    here = {each.facts["upload"] for each in submissions}
    if uploads := [number for number in range(1, facts["uploads"] + 1) if number not in here]:
        text += f" No log is of {named('upload', uploads)} of {facts['uploads']}."
    return text
