"""Other people's logs. Where Python or a shell can write the text itself, it does."""

import subprocess
import sys
import textwrap

import pytest

from robodeploy import analyze

BEGUN = "[INFO] [1790000000.0] [robotarium]: Initializing 4 robots to initial conditions...\n"
STARTED = BEGUN + "[INFO] [1790000040.0] [robotarium]: At initial conditions... Starting Experiment\n"
COLLISION = "Collision Detected! \n Stopping experiment!\n"
STAMP = "[INFO] [1790000050.0] [robotarium]: "


def output_of(tmp_path, source, shell='"$0" main.py'):
    (tmp_path / "main.py").write_text(source, encoding="utf-8")
    command = ["bash", "-c", f"ulimit -c 0; {shell}; true", sys.executable]
    return subprocess.run(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ).stdout.decode()


def only_run(saved, text):
    (run,) = analyze(saved(text)).runs
    return run


@pytest.mark.parametrize(
    ("source", "quote"),
    [
        ("\nnext(iter(()))", "StopIteration (main.py, line 2)"),
        ("class Stuck(Exception): pass\nraise Stuck", "Stuck (main.py, line 2)"),
        ("def f():\n class lost(Exception): pass\n raise lost('robot 3')\nf()", "f.<locals>.lost: robot 3"),
        ("import queue\nqueue.Queue().get_nowait()", "_queue.Empty (main.py, line 2)"),
        ("import re\nre.compile('(')", "error: missing ), unterminated subpattern"),
        ("try: {}[1]\nexcept KeyError: raise ValueError('no goal\\nat all')", "ValueError: no goal"),
        ("def f(): f()\nf()", "RecursionError: maximum"),
        ("x = 1\nif x:\nprint(x)", "IndentationError: expected an indented block"),
        ("x = (1,\ndef", "SyntaxError: "),
    ],
)
def test_an_exception_is_quoted_whatever_its_name_or_indentation(saved, tmp_path, source, quote):
    text = output_of(tmp_path, source)
    chatter = "".join(f"{line}\nerror: 0.02\n" for line in text.splitlines())
    *frames, last = text.splitlines(keepends=True)
    for log in (
        text,
        STARTED + text + "Error: 0.5\n",
        STARTED + textwrap.indent(text, "\t"),
        STARTED + textwrap.indent(text, STAMP),
        STARTED + "".join(frames) + "      " + last,
        STARTED + "\n".join(map(str.strip, text.splitlines())),
        STARTED + chatter,
    ):
        run = only_run(saved, log)
        assert run.outcome == "error" and quote in run.summary, log


@pytest.mark.parametrize(
    ("signal", "shell", "outcome"),
    [
        ("SIGKILL", '"$0" main.py', "killed"),
        ("SIGTERM", '"$0" main.py', "killed"),
        ("SIGSEGV", '"$0" main.py', "crashed"),
        ("SIGABRT", 'exec "$0" -X faulthandler main.py', "crashed"),
        ("SIGINT", 'exec "$0" main.py', "interrupted"),
    ],
)
def test_a_signal_is_no_completion(saved, tmp_path, signal, shell, outcome):
    source = "import os, signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
    run = only_run(
        saved, STARTED + output_of(tmp_path, f"{source}os.kill(os.getpid(), signal.{signal})", shell)
    )
    assert (run.outcome, run.ok) == (outcome, False)


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ("Collision Detected: False\nAll robots arrived.\n", "unknown"),
        ("Collision Detected!\nBacking off.\n", "unknown"),
        ("Collision Detected! Replanning.\n", "unknown"),
        ("Stopping experiment!\n", "unknown"),
        ("KeyboardInterrupt ends the run early\n", "unknown"),
        ("Killed 3 targets\n", "unknown"),
        ("Aborted\nTrying the next goal\n", "unknown"),
        ("ValueError: caught, using the default\n", "unknown"),
        ("Simulation had 0 time steps where robots were too close\n", "unknown"),
        ("Initializing 4 robots to initial conditions\n", "unknown"),
        ("Killed 3 targets\nEnd of script\n", "completed"),
        ("End of script\nKilled\n", "killed"),
        ("step 10\nKilled\n", "killed"),
        (f"Killed\n{STAMP}Shutting down\n", "killed"),
        ("Segmentation fault (core dumped)\nlate output\n", "crashed"),
        ("t = 3.0" + COLLISION + "late output\n", "collision"),
        (COLLISION + "Killed\n", "collision"),
        ("Traceback (most recent call last):\n", "error"),
        ("[ERROR] [1790000050.0] [robotarium]: Lost robot 2\n", "error"),
    ],
)
def test_the_testbeds_lines_are_told_from_the_scripts(saved, text, outcome):
    run = only_run(saved, STARTED + text)
    assert (run.outcome, run.ok, run.drive_in) == (outcome, outcome == "completed", 40)


def test_a_script_cannot_end_the_drive_in(saved):
    assert only_run(saved, f"{BEGUN}Starting Experiment\n").outcome == "drive-in unfinished"


def test_an_exception_that_python_ignores_is_a_note(saved, tmp_path):
    run = only_run(saved, STARTED + output_of(tmp_path, "class A:\n def __del__(self): 1 / 0\nA()"))
    assert not run.failed and "ZeroDivisionError" in run.notes[0]


def test_our_own_upload_can_be_killed_too(saved, flown):
    run = only_run(saved, "\n".join([*flown().text.splitlines()[:30], "Killed"]))
    assert run.outcome == "killed" and "The record ends" in run.summary
