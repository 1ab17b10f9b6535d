import numpy as np
import pytest

from robodeploy import InputError, analyze
from robodeploy.submit.record import save_lines

BEGUN = "[INFO] [1700000000.25] [robotarium]: Initializing 7 robots to initial conditions...\n"
STARTED = BEGUN + "[INFO] [1700000048.75] [robotarium]: At initial conditions... Starting Experiment\n"
TRACEBACK = 'Traceback (most recent call last):\n  File "main.py", line 4, in <module>\n    r.step()\n'
CHATTER = "[INFO] [1700000070.5] [robotarium]: Battery low on robot 3\n"


@pytest.mark.parametrize(
    ("text", "outcome", "drive_in"),
    [
        (STARTED + "all done\nEnd of script\n", "completed", 48.5),
        (STARTED + "all done\n", "unknown", 48.5),
        (STARTED + "no Collision Detected so far\n", "unknown", 48.5),
        (STARTED + "t=3\nCollision Detected! \n Stopping experiment!\n", "collision", 48.5),
        (STARTED + TRACEBACK + "KeyboardInterrupt\n", "interrupted", 48.5),
        (STARTED + TRACEBACK + "NameError: name 'x' is not defined\n", "error", 48.5),
        (BEGUN + TRACEBACK + "KeyboardInterrupt\n", "drive-in unfinished", None),
        (BEGUN, "drive-in unfinished", None),
        (
            "\t Simulation had 3 time steps where robots were too close (potential collision).\n",
            "collision",
            None,
        ),
        ("\t Simulation had 2 iteration(s) robots were outside the boundaries.\n", "left the arena", None),
    ],
)
def test_a_foreign_log_gives_its_drive_in_and_ending(saved, text, outcome, drive_in):
    analysis = analyze(saved(text))
    (run,) = analysis.runs
    assert (run.outcome, run.drive_in, run.trace) == (outcome, drive_in, None)
    assert analysis.ok == (outcome == "completed")
    assert analysis.disturbances is None


def interleaved(text):
    """The testbed's lines between ours, in front of them and in the middle of them."""
    lines = text.splitlines(keepends=True)
    lines[12] = lines[12][:60] + CHATTER + lines[12][60:]
    lines[14] = CHATTER[:-1] + " " + lines[14]
    lines[20] += CHATTER
    return "".join(lines).encode()


@pytest.mark.parametrize(
    "resave",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-16")[:-1],
        lambda text: ("caf\xe9\n" + text).encode("cp1252"),
        lambda text: text.replace("[INFO]", "\x1b[0m[INFO]").encode(),
        interleaved,
    ],
)
def test_the_trace_comes_back_however_the_log_was_saved(flown, saved, resave):
    flight = flown()
    (run,) = analyze(saved(resave(flight.text))).runs
    assert (run.outcome, run.drive_in, run.missing) == ("completed", 61.5, ())
    np.testing.assert_allclose(run.trace.poses, np.transpose(flight.floor.seen, (0, 2, 1)), atol=3e-4)
    np.testing.assert_allclose(run.trace.commands, np.transpose(flight.floor.sent, (0, 2, 1)), atol=1.1e-3)


def test_a_saved_trace_says_what_the_log_says_also_when_cut(flown, saved, tmp_path):
    save_lines(tmp_path / "trace.npy", flown().recorder.lines)
    data = (tmp_path / "trace.npy").read_bytes()
    log, whole, cut = analyze(saved(flown().text), tmp_path / "trace.npy", saved(data[:9000], "cut.npy")).runs
    assert (whole.outcome, whole.responses, whole.goal_error) == ("completed", log.responses, log.goal_error)
    assert cut.outcome == "cut short"
    assert 0 < len(cut.trace.ticks) < len(whole.trace.ticks)


def test_a_changed_character_loses_one_line_and_says_which(flown, saved):
    lines = flown().text.splitlines()
    index = next(index for index, line in enumerate(lines) if " 22 D " in line)
    lines[index] = lines[index].replace(":", ":A", 1)
    whole, damaged = analyze(saved(flown().text), saved("\n".join(lines), "damaged.txt")).runs
    lost = np.setdiff1d(whole.trace.ticks, damaged.trace.ticks)
    assert damaged.outcome == "completed"
    assert f"ticks {lost[0]} to {lost[-1]}" in damaged.missing[0]
    np.testing.assert_array_equal(damaged.trace.poses, np.delete(whole.trace.poses, lost, axis=0))


def test_any_slice_of_a_log_gives_what_is_intact_or_a_clear_error(flown, saved):
    text, random = flown().text, np.random.default_rng(0)
    seen = np.transpose(flown().floor.seen, (0, 2, 1))
    cuts = [(0, end) for end in (60, 500, 1500, 2500, 3500)] + [
        (start, None) for start in (-150, -600, -1500)
    ]
    for start, end in cuts + np.sort(random.integers(len(text) - 500, size=(10, 2))).tolist():
        try:
            (run,) = analyze(saved(text[start:end])).runs
        except InputError as error:
            assert "no intact record" in str(error)
            continue
        assert run.missing
        assert run.outcome in (("completed",) if end is None else ("cut short", "drive-in unfinished"))
        if len(run.trace.ticks):
            np.testing.assert_allclose(run.trace.poses, seen[run.trace.ticks], atol=3e-4)


def test_logs_pasted_together_are_told_apart(flown, saved):
    text = flown(policy="open").text + "Collision Detected! \n" + flown().text + STARTED
    runs = analyze(saved(text)).runs
    assert [(run.policy, run.outcome) for run in runs] == [
        ("open", "collision"),
        ("closed", "completed"),
        (None, "unknown"),
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"a shopping list\n", "no intact record"),
        (bytes(range(256)) * 9, "no intact record"),
        (b"PK\x03\x04 and so on", "not a log"),
        (b"RD3 0a1b2c 0 H eJw= 00000000\n", "upgrade"),
    ],
)
def test_what_is_no_log_is_refused(saved, content, words):
    with pytest.raises(InputError, match=words):
        analyze(saved(content))
