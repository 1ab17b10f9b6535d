"""The files that a study's results are saved as."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from ..authorship import CONTENTS, sealed_page
from ..figures import paper
from ..files import printable
from ..mission import Mission
from . import sheets
from .settings import Setting

MOST_FIGURES = 24


@dataclass(frozen=True)
class Exhibit:
    stem: str
    about: str
    forms: dict[str, bytes]
    """The content, by suffix."""


def study_exhibits(
    settings: Sequence[Setting], missions: Sequence[Mission], simulated: bool
) -> list[Exhibit]:
    if not settings:
        return []
    trials, kind = sheets.labelled(settings), "simulated trial" if simulated else "trial"
    found = [
        _sheet("trials", f"A row for each {kind}, in the order run.", sheets.trials_sheet(trials)),
        _sheet("settings", f"A row for each setting, over its {kind}s.", sheets.settings_sheet(settings)),
    ]
    if any(setting.final for setting in settings):
        about = (
            f"Each logged value over time, by setting, over the `count` {kind}s that have one then. "
            "One that completed keeps its last value. `low` and `high` are the 5th and 95th percentile."
        )
        text, remark = sheets.logged_trials_sheet(trials)
        found.append(_sheet("logged", about, sheets.logged_sheet(settings)))
        found.append(_sheet("logged-trials", f"The logged values of each {kind} over time.{remark}", text))
    figures = paper.outcome_figures(settings, simulated)
    return found + motion_exhibits(settings, missions, simulated, figures)


def motion_exhibits(
    settings: Sequence[Setting],
    missions: Sequence[Mission],
    simulated: bool,
    first: Sequence[paper.PaperFigure] = (),
) -> list[Exhibit]:
    """Planned beside measured poses, after the `first` figures."""
    text, remark = sheets.poses_sheet(sheets.labelled(settings))
    about = "Each robot's pose and commands over time, and its place in the plan where there is one."
    figures = [*first[:MOST_FIGURES], *paper.motion_figures(settings, missions, simulated)]
    if len(first) > MOST_FIGURES:
        remark += f" {len(first) - MOST_FIGURES} more figures of logged values are not drawn."
    found = [_sheet("poses", about + remark, text)]
    for figure in figures:
        stem = re.sub(r"[^a-z0-9_]+", "-", figure.name.lower()).strip("-")[:60]
        taken = {each.stem for each in found} | {"logged", "logged-trials"}
        options = (stem + f"-{number}" * (number > 1) for number in range(1, len(taken) + 2))
        found.append(
            Exhibit(next(each for each in options if each not in taken), figure.about, figure.files())
        )
    return found


def files_of(title: str, exhibits: Sequence[Exhibit]) -> dict[str, bytes]:
    """With a list of them, whose seal tells them from the user's files."""
    files = {each.stem + suffix: content for each in exhibits for suffix, content in each.forms.items()}
    lines = [_plain(f"The results of {title}. Units are metres, seconds and radians."), ""]
    for each in exhibits:
        lines += [", ".join(each.stem + suffix for suffix in each.forms), _plain(each.about, "    "), ""]
    return files | {CONTENTS: sealed_page("\n".join([*lines, ""]).encode(errors="replace"), None, files)}


def _plain(text: str, indent: str = "") -> str:
    """Nothing in it can pass for a seal."""
    words = printable(text).replace("<!--", "< !--")
    return textwrap.fill(words, 100, initial_indent=indent, subsequent_indent=indent)


def _sheet(stem: str, about: str, text: str) -> Exhibit:
    return Exhibit(stem, about, {".csv": text.encode(errors="replace")})
