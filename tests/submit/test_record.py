import numpy as np
import pytest

from robodeploy.submit.record import MISSION, Recorder, save_lines
from robodeploy.submit.trace import read_traces
from tests.submit import scenes


@pytest.fixture(scope="module")
def recorded():
    program, random = scenes.passing(), np.random.default_rng(0)
    poses, commands = random.normal(size=(100, 3, 2)), random.normal(size=(100, 2, 2))
    poses[7, 0, 1], poses[8, 1, 0], poses[9, 2, 0] = np.nan, np.inf, 1e300
    recorder = Recorder(program, lambda line: None)
    for tick in range(100):
        recorder.tick(tick * 0.033, MISSION, tick / 2, poses[tick], commands[tick])
    recorder.note("noted")
    recorder.end("safety stop", 'a "reason"\n', (1,))
    poses[np.abs(poses) > 100] = np.nan
    return program, recorder, poses.swapaxes(1, 2), commands.swapaxes(1, 2)


def test_everything_comes_back(recorded):
    program, recorder, poses, commands = recorded
    (trace,) = read_traces("\n".join(recorder.lines))
    np.testing.assert_allclose(trace.poses, poses, atol=2.6e-4)
    np.testing.assert_allclose(trace.commands, commands, atol=1.1e-3)
    np.testing.assert_allclose(trace.clock, np.arange(100) / 2)
    np.testing.assert_allclose(trace.planned[..., :2], program.mission.states[..., :2], atol=4e-3)
    assert (trace.name, trace.policy, trace.fingerprint) == ("scene", "closed", program.mission.fingerprint)
    assert (trace.outcome, trace.reason, trace.culprits) == ("safety stop", 'a "reason"\n', (1,))
    assert (trace.notes, trace.missing) == (((99, "noted"),), ())


def test_the_testbeds_lines_and_windows_line_ends_do_no_harm(recorded):
    lines = [f"[INFO] [1.2] [robotarium]: {line}[WARN] late" for line in recorded[1].lines]
    (trace,) = read_traces("\r\nother\r\n".join(lines + lines[:3]))
    assert (len(trace.ticks), trace.missing) == (100, ())


def test_damage_anywhere_costs_one_line_and_is_reported(recorded):
    text, random = "\n".join(recorded[1].lines), np.random.default_rng(1)
    for place in random.integers(len(text), size=200):
        if text[place] != "\n":
            (trace,) = read_traces(text[:place] + "AB"[text[place] == "A"] + text[place + 1 :])
            assert trace.missing
            assert len(trace.ticks) >= 85
            np.testing.assert_allclose(trace.poses, recorded[2][trace.ticks], atol=2.6e-4)


def test_lost_ticks_are_named(recorded):
    lines = recorded[1].lines
    (trace,) = read_traces("\n".join(lines[:3] + lines[5:]))
    assert trace.missing == ("2 lines are damaged or lost, with ticks 15 to 44.",)


def test_a_cut_log_gives_its_beginning(recorded):
    (trace,) = read_traces("\n".join(recorded[1].lines[:5])[:-20])
    assert (trace.ticks.tolist(), trace.outcome, trace.name) == (list(range(30)), None, "scene")
    (empty,) = read_traces(recorded[1].lines[0])
    assert empty.poses.shape == (0, 2, 3)


def test_other_logs_and_formats(recorded):
    assert read_traces("Collision Detected!") == []
    with pytest.raises(ValueError, match="format RD3"):
        read_traces("\n".join(recorded[1].lines).replace("RD1 ", "RD3 "))
    assert len(read_traces("\n".join(Recorder(recorded[0], str).lines + recorded[1].lines))) == 2


def test_the_file_holds_the_same_and_replaces_nothing(recorded, tmp_path):
    path = str(tmp_path / "trace.npy")
    save_lines(path, recorded[1].lines)
    assert np.load(path).tobytes().decode().split("\n") == recorded[1].lines
    with pytest.raises(FileExistsError):
        save_lines(path, recorded[1].lines)


def test_a_long_noisy_run_is_thinned_evenly_to_under_a_megabyte():
    starts = scenes.grid(100).mission.states[:, 0]
    mission = scenes.Leg.rolled_out(starts, np.zeros((20, 17_000, 2)), None)
    program, random = scenes.program(mission, duration=900), np.random.default_rng(0)
    recorder = Recorder(program, lambda line: None)
    for tick in range(program.most_ticks):
        recorder.tick(tick * 0.033, MISSION, tick, random.normal(size=(3, 20)), random.normal(size=(2, 20)))
    recorder.end("completed", "", ())
    text = "\n".join(recorder.lines)
    (trace,) = read_traces(text)
    assert len(text) < 1e6
    assert trace.ticks[-1] == program.most_ticks - 1
    assert np.diff(trace.ticks).max() <= 15
