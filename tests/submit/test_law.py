import signal
import sys
import textwrap

import numpy as np
import pytest

from robodeploy.submit import law as module
from robodeploy.submit.law import Law, LawError

POSES = np.arange(9.0).reshape(3, 3)


@pytest.fixture
def law(tmp_path):
    def make(body, parameters=None, repeat=0):
        (tmp_path / "mine.py").write_text("import time, numpy as np\n" + textwrap.dedent(body).lstrip("\n"))
        return Law(str(tmp_path / "mine.py"), parameters or {}, repeat)

    return make


def ask(law, t=0.0, driven=(0, 1, 2)):
    return law.command(t, POSES, list(driven), predicted=POSES, reference=None, axes=None, robotarium=None)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("return 1 / 0", "line 4: ZeroDivisionError"),
        ("return np.linalg.inv(np.zeros((2, 2)))", "line 4: LinAlgError"),
        ("raise SystemExit(3)", "line 4: SystemExit: 3"),
        (
            "return np.zeros((3, 2))",
            r"line 4: control returned an array .* \(3, 2\), but must return a 2 x 3",
        ),
        ("return [[0, 0, 0], [0]]", "line 4: control returned a list"),
        ("return np.zeros((2, 3)) + 1j", "line 4: control returned an array of complex"),
        ("return np.array([[0, np.nan, 0], [0, 0, 0]])", "line 4: control returned NaN .* robot 1"),
        ("x += 1", "line 2: control returned None"),
        ("tick.log(name='text')", "line 4: TypeError: tick.log takes numbers"),
        ("tick.log(a=[1, 2]); tick.log(a=1)", "line 4: ValueError: a was logged with the shape"),
        ("tick.log(a=np.zeros(1000))", "line 4: ValueError: with a, tick.log has over"),
    ],
)
def test_a_fault_names_the_users_line(law, line, said):
    with pytest.raises(LawError, match=f"^mine.py, {said}"):
        ask(law(f"def control(tick):\n    x = 1\n    {line}\n"))


def test_a_fault_while_the_file_loads_names_its_line(law):
    with pytest.raises(LawError, match=r"^mine\.py, line 2: FileNotFoundError"):
        ask(law("W = np.load('none.npy')\ndef control(tick): ..."))


@pytest.mark.skipif(not hasattr(signal, "SIGALRM"), reason="only Unix can interrupt a call")
@pytest.mark.parametrize("line", ["time.sleep(60)", "while True: pass"])
def test_a_call_that_hangs_is_ended_at_its_line(law, line, monkeypatch):
    monkeypatch.setattr(module, "LONGEST_CALL", 0.02)
    hanging = law(
        f"def control(tick):\n    if tick.t:\n        try:\n            {line}\n"
        "        except Exception: pass\n    return np.zeros((2, 3))"
    )
    ask(hanging)
    with pytest.raises(LawError, match=r"^mine\.py, line 5: control took too long"):
        ask(hanging, 0.033)


@pytest.mark.skipif(not hasattr(signal, "SIGALRM"), reason="only Unix can interrupt a call")
def test_a_loop_that_catches_everything_is_ended_too(law, monkeypatch):
    monkeypatch.setattr(module, "LONGEST_CALL", 0.02)
    stubborn = law(
        """
        def control(tick):
            for attempt in range(100 * bool(tick.t)):
                tick.log(attempt=attempt)
                try:
                    time.sleep(1)
                except:
                    pass
            return np.zeros((2, 3))
        """
    )
    tracer = sys.gettrace()
    ask(stubborn)
    with pytest.raises(LawError, match="control took too long"):
        ask(stubborn, 0.033)
    assert stubborn.values["attempt"] < 10 and sys.gettrace() is tracer


def test_calls_that_are_always_slow_end_the_trial(law, monkeypatch):
    monkeypatch.setattr(module, "LONGEST_TEN_CALLS", 0.05)
    slow = law("def control(tick):\n    time.sleep(0.02)\n    return np.zeros((2, 3))")
    with pytest.raises(LawError, match="took too long"):
        for tick in range(5):
            ask(slow, 0.033 * tick)


def test_columns_of_robots_that_are_not_driven_are_ignored(law):
    commands = ask(law("def control(tick): return [[np.nan, 1, 2], [np.nan, 3, 4]]"), driven=(1, 2))
    assert commands.tolist() == [[0, 1, 2], [0, 3, 4]]


def test_trials_share_nothing_but_the_repeats_random_numbers(law):
    body = """
    calls = 0
    def control(tick):
        global calls
        calls += 1
        tick.parameters["list"].append(1)
        tick.memory["n"] = tick.memory.get("n", 0) + 1
        tick.poses[:] = 0
        return [[calls, len(tick.parameters["list"]), tick.memory["n"]], tick.rng.random(3)]
    """
    parameters = {"list": []}
    first, second, other = (ask(law(body, parameters, repeat)) for repeat in (4, 4, 5))
    assert first[0].tolist() == [1, 1, 1] and np.array_equal(first, second) and POSES.any()
    assert not np.array_equal(first[1], other[1])


def test_trials_side_by_side_share_no_helper_and_change_nothing_of_ours(law, tmp_path, monkeypatch):
    (tmp_path / "counter.py").write_text("calls = 0")
    monkeypatch.syspath_prepend(tmp_path)
    body = """
    import io, sys
    np.seterr(all="raise")
    sys.stdout = quiet = io.StringIO()
    def control(tick):
        import counter
        counter.calls += 1
        assert np.geterr()["under"] == "raise" and sys.stdout is quiet
        return np.full((2, 3), counter.calls)
    """
    ours, laws = (np.geterr(), sys.stdout), [law(body), law(body)]
    assert [ask(each)[0, 0] for each in laws * 2] == [1, 1, 2, 2]
    assert (np.geterr(), sys.stdout) == ours and "counter" not in sys.modules


def test_success_is_given_the_logged_values_by_tick(law):
    judged = law(
        """
        def control(tick):
            tick.log(t=tick.t, **({"once": [1, 2]} if tick.t == 1 else {}))
            return np.zeros((2, 3))
        def success(trial):
            assert trial.poses.shape == (3, 3, 3) and trial.parameters == {"a": 1}
            return np.array_equal(trial.logged["once"], [[np.nan] * 2, [1, 2], [1, 2]], equal_nan=True)
        """,
        {"a": 1},
    )
    for t in range(3):
        ask(judged, t)
    assert judged.judge() is True and judged.history.logged["t"].tolist() == [0, 1, 2]


def test_a_success_that_returns_no_truth_is_a_fault(law):
    vague = law("def control(tick): return np.zeros((2, 3))\ndef success(trial):\n    return trial.t")
    ask(vague)
    with pytest.raises(LawError, match="line 4: success returned an array"):
        vague.judge()
