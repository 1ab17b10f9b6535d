"""What the testbed, a simulator, Python or the shell printed about a run, apart from the script's lines."""

from __future__ import annotations

import re
from dataclasses import dataclass

from .tracebacks import MOST_QUOTED, failures

STAMP = r"\[[A-Z]+\] \[(\d{1,12}(?:\.\d+)?)\] \[[\w.]+\]: ?"
# The testbed stamps these lines, and a simulator prints them bare.
SAID = r"(?:\[[A-Z]+\] \[(\d{1,12}(?:\.\d+)?)\] \[robotarium\]: ?|^[ \t]*)"
INITIALIZING = re.compile(rf"{SAID}Initializing (\d{{1,6}}) robots? to initial conditions", re.M)
STARTED = re.compile(rf"{SAID}(At initial conditions\S* )?Starting Experiment", re.M)
COMPLAINT = re.compile(r"\[(WARN|WARNING|ERROR|FATAL)\] \[[\d.]+\] \[robotarium\]: ?(.*)")
SIMULATOR = re.compile(r"^Your simulation (?:took|will take) approximately", re.M)
# A simulator's last words, which it prints only after those of any broken rule; and a script's own.
END_LINE = "End of script"
ALL_CLEAR = re.compile(
    r"^[ \t]*(?:No (?:hard )?errors (?:or warnings )?(?:in your simulation!|detected, your script)"
    r"|Simulation had \d+ iteration.*actuator)",
    re.M,
)
REFUSED = "Errors detected, your script will NOT run"
COUNTED = (
    ("collision", "robots (?:were too close|collided)", "The simulator counted a collision"),
    ("left the arena", "outside (?:the )?boundaries", "The simulator saw a robot outside the arena"),
)
# How shells name a signal that ended a process: alone on a line, or between its number and its command.
SIGNALS = {
    "killed": "Killed|Terminated|Hangup|CPU time limit exceeded|File size limit exceeded",
    "crashed": "Segmentation fault|Aborted|Abort trap|Bus error|Illegal instruction|Floating point exception",
}
LAST_WORDS = re.compile(
    r"Fatal Python error: .*|terminate called .*|.*process has died \[pid .*|double free or corruption.*"
    r"|(?:free|malloc|munmap_chunk)\(\): .*|\[ros2run\]: Process exited with failure.*"
)
INTERRUPTED = "The script was interrupted, as the testbed does when the form's duration runs out."
MOST_NOTES = 5


@dataclass(frozen=True)
class Printed:
    robots: int | None
    drive_in: float | None
    driving_in: bool
    """The drive-in began, and no line says that it ended."""
    outcome: str | None
    """None where nothing went wrong."""
    reason: str
    notes: tuple[str, ...]
    recognised: bool
    cleared: bool = False
    """A simulator said at the end that no rule was broken."""
    ended: bool = False
    """That, or the script's own last line, shows that the script came to its end."""
    stamped: bool = False
    """The log is the testbed's."""
    counted: bool = False
    """A simulator gave its account at the end, so that whatever it names did not stop the script."""


def beginnings(text: str) -> list[re.Match[str]]:
    """The lines with which a drive-in begins. Beside stamped ones, a bare one must have its own end."""
    found = list(INITIALIZING.finditer(text))
    if not any(match[1] for match in found):
        return found
    ends = [*(match.start() for match in found[1:]), len(text)]
    return [match for match, end in zip(found, ends, strict=True) if match[1] or _start(text, match, end)]


def _start(text: str, began: re.Match[str] | None, end: int) -> re.Match[str] | None:
    """The line that ends a drive-in, from whoever began it."""
    for match in STARTED.finditer(text, began.end() if began else 0, end):
        if (match[1] or match[2]) and (not began or bool(began[1]) == bool(match[1])):
            return match
    return None


def read_printed(text: str, ours: bool) -> Printed:
    """`ours` says that the script is robodeploy's, which prints nothing like the testbed's words."""
    began = next(iter(beginnings(text)), None)
    started = _start(text, began, len(text))
    drive_in = float(started[1]) - float(began[1]) if began and started and began[1] else -1.0
    plain = re.sub(STAMP, "", text)
    lines = [line.rstrip() for line in plain.split("\n") if line.strip()]
    complaints = COMPLAINT.findall(text)
    notes = [f"The testbed said: {words.strip()[:MOST_QUOTED]}" for _, words in complaints]
    outcome, reason = _rejection(lines, ours) or _death(text, lines) or _exception(lines, notes) or (None, "")
    if outcome is None and (grave := [words for level, words in complaints if level in ("ERROR", "FATAL")]):
        outcome, reason = "error", f"The testbed reported an error: {grave[-1].strip()[:MOST_QUOTED]}"
    cleared = bool(ALL_CLEAR.search(text, started.end() if started else 0))
    # A simulator that has begun its account may be about to name a collision.
    ended = cleared or (END_LINE in lines and not SIMULATOR.search(text))
    return Printed(
        robots=int(began[2]) if began else None,
        drive_in=round(drive_in, 3) if drive_in >= 0 else None,
        driving_in=bool(began and not started),
        outcome=outcome,
        reason=reason,
        notes=tuple(dict.fromkeys(notes))[-MOST_NOTES:],
        recognised=bool(began or started or outcome or ended or SIMULATOR.search(text)),
        cleared=cleared,
        ended=ended,
        counted=bool(SIMULATOR.search(text)) and not reason.startswith("The testbed"),
        stamped=bool(re.search(r"\] \[robotarium\]:", text)),
    )


def _rejection(lines: list[str], ours: bool) -> tuple[str, str] | None:
    """The testbed's message has two lines. The first alone counts where the log is cut off after it."""
    text = "\n".join(lines)
    first = text.find("Collision Detected!")
    whole = first >= 0 and re.search(r"(?:^|Detected!)\s*Stopping experiment!$", text[first:], re.M)
    if whole or (ours and first >= 0) or text.rpartition("\n")[2].strip() == "Collision Detected!":
        return "collision", "The testbed detected a collision and stopped the run."
    for outcome, words, sentence in COUNTED:
        if re.search(rf"^[ \t]*Simulation had [1-9]\d* (?:time steps|iteration).*{words}", text, re.M):
            return outcome, f"{sentence}, for which the testbed would reject the experiment."
    if any(line.startswith(REFUSED) for line in lines):
        return "error", "The simulator found errors, for which the testbed would reject the experiment."
    return None


def _death(text: str, lines: list[str]) -> tuple[str, str] | None:
    """A script may print "Aborted" too, so a bare word counts only where no line of a script's follows."""
    unstamped = re.sub(STAMP + ".*", "", text).strip().rpartition("\n")[2]
    endings = {line.strip() for line in (unstamped, *lines[-1:])}
    for line in map(str.strip, reversed(lines)):
        for outcome, names in SIGNALS.items():
            shell = rf"(\S+: (?:line )?\d+: +(?:\d+ )?|\[ros2run\]: )?({names})(?:: \d+)?( +\(core dumped\))?"
            found = re.fullmatch(rf"{shell}(?(1).*)", line)
            if found and (found[1] or found[3] or " " in found[2] or line in endings):
                cause = "was killed from outside, as when memory runs out" if outcome == "killed" else outcome
                return outcome, f"The process {cause}: {line[:MOST_QUOTED]!r}."
        if LAST_WORDS.fullmatch(line[:MOST_QUOTED]):
            return "crashed", f"The process crashed: {line[:MOST_QUOTED]!r}."
    return None


def _exception(lines: list[str], notes: list[str]) -> tuple[str, str] | None:
    """Adds to `notes` what is worth knowing besides the exception that ended the script."""
    found = failures(lines)
    notes += [f"Python reported {each}, and went on." for each in found if not each.fatal]
    fatal = [each for each in found if each.fatal]
    if any(each.quote.startswith("KeyboardInterrupt") for each in fatal):
        return "interrupted", INTERRUPTED
    if not fatal:
        return None
    if fatal[-1].quote and not fatal[-1].last:
        notes.append("The log goes on after the exception: that is late output, or the script caught it.")
    return "error", f"The script failed with {fatal[-1]}."
