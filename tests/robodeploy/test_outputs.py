"""An output folder changes as a whole, keeps the user's files, and never holds a report of another upload."""

import gc
import hashlib
import io
import os
import re
import shutil
import sys
import threading
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import robodeploy
from robodeploy import InputError, Validation, outputs, pipeline
from robodeploy.cli import main
from robodeploy.report import sections, writing
from robodeploy.upload.script import program_in
from robodeploy.validation.launch import Setup

STAGES = (
    *(f"pipeline.{name}" for name in ("plan", "package", "begin_comparison", "examine", "publish")),
    "workshop.picture",
    *(f"report.writing.{name}" for name in ("plan_parts", "side_by_side", "report_files")),
)
WRITTEN = (*pipeline.OUTPUTS, *pipeline.SHEETS)


@pytest.fixture
def run(straight_plan, monkeypatch, memo={}):  # noqa: B006
    """`run(folder, 0 or 1)` runs one of two missions, with the slow stages replaced by quick ones."""
    plans = [straight_plan, replace(straight_plan, gains=2 * straight_plan.gains)]
    comparison = memo.get("comparison") or memo.setdefault(
        "comparison", robodeploy.compare(plans[0], trials=1)
    )

    def picture(plan):
        Figure(figsize=(0.1, 0.1), facecolor=str(plans.index(plan))).savefig(buffer := io.BytesIO())
        return buffer.getvalue()

    def examine(setup, idle):
        data = setup.folder
        program = program_in(data.decode())
        known = {"policy": program.policy, "fingerprint": program.mission.fingerprint}
        return Validation((), (), "2.1.0", sha256=hashlib.sha256(data).hexdigest(), **known)

    monkeypatch.setattr(pipeline, "plan", lambda mission, solver, seed, **options: plans[seed])
    monkeypatch.setattr(pipeline, "picture", picture)
    monkeypatch.setattr("robodeploy.workshop.picture", picture)
    monkeypatch.setattr(
        pipeline, "prepare", lambda folder, rps: Setup((folder / "main.py").read_bytes(), None, None)
    )
    monkeypatch.setattr(pipeline, "examine", examine)
    monkeypatch.setattr(pipeline, "Worker", nullcontext)
    monkeypatch.setattr(
        pipeline, "begin_comparison", lambda _, plan, *rest: lambda: replace(comparison, plan=plan)
    )
    monkeypatch.setattr(
        writing, "plan_parts", lambda plan: writing.PlanParts(None, "", writing.plan_sheet(plan))
    )
    monkeypatch.setattr(writing, "side_by_side", lambda comparison: "")
    monkeypatch.setattr(writing, "_sections", lambda found, *_: [sections.verdict_section(found.verdict)])
    return lambda folder, seed, **options: robodeploy.run(straight_plan.mission, folder, seed=seed, **options)


def contents(folder):
    """The plan's archive has dates in it, so its gains stand for it."""
    return {
        path.relative_to(folder).as_posix(): (
            np.load(path)["gains"].tobytes() if path.suffix == ".npz" else path.read_bytes()
        )
        for path in folder.rglob("*")
        if path.is_file() and outputs.CHANGE not in path.parts
    }


@pytest.fixture
def folder(run, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "notes.txt").write_text("mine")
    return run(tmp_path / "out", 0).directory


@pytest.fixture
def results(run, folder, tmp_path):
    """The whole folder after each of the two missions."""
    first, second = contents(folder), contents(run(shutil.copytree(folder, tmp_path / "second"), 1).directory)
    for files in (first, second):
        assert (
            hashlib.sha256(files["upload/main.py"]).hexdigest()
            in files["report.html"].decode().split("<!--")[0]
        )
    assert first["upload/main.py"] != second["upload/main.py"] and second["notes.txt"] == b"mine"
    return first, second


@pytest.mark.parametrize("stage", STAGES)
def test_an_interrupted_run_changes_nothing(run, folder, monkeypatch, stage):
    before, seen = contents(folder), []

    def interrupt(*arguments, **options):
        seen.append(contents(folder))  # what a kill would leave
        raise KeyboardInterrupt

    monkeypatch.setattr(f"robodeploy.{stage}", interrupt)
    with pytest.raises(KeyboardInterrupt):
        run(folder, 1)
    assert seen == [before] == [contents(folder)]


def test_ctrl_c_or_a_kill_at_any_move_leaves_one_result(folder, results, tmp_path, monkeypatch):
    files = {name: (tmp_path / "second" / name).read_bytes() for name in WRITTEN}
    files["plan.png"] = files["plan.png"][: files["plan.png"].rindex(b"tEXt") - 4] + files["plan.png"][-12:]
    move, outcomes = outputs._move, set()
    for fatal in range(2 * len(WRITTEN)):
        interrupted, killed, moves = (
            shutil.copytree(folder, tmp_path / f"{fatal}"),
            tmp_path / f"k{fatal}",
            [],
        )

        def failing(source, target, fatal=fatal, moves=moves, interrupted=interrupted, killed=killed):
            moves.append(source)
            if len(moves) == fatal + 1:
                shutil.copytree(interrupted, killed)
                raise KeyboardInterrupt
            move(source, target)

        monkeypatch.setattr(outputs, "_move", failing)
        with pytest.raises(KeyboardInterrupt):
            outputs.publish(interrupted, files)
        outcomes.add(results.index(contents(interrupted)))
        left = contents(killed)
        assert any(left.items() <= whole.items() for whole in results)
        assert "report.html" not in left or left in results
        outputs.publish(killed, {})
        assert contents(killed) in results and not (killed / outputs.CHANGE).exists()
    assert outcomes == {0, 1}


@contextmanager
def open_elsewhere(path):
    """As in Excel. Only Windows then refuses to rename or remove the file, so elsewhere a mock does."""

    def guarded(act):
        def call(*paths, **options):
            if path in map(Path, paths):
                raise PermissionError(13, "The file is being used by another process")
            return act(*paths, **options)

        return call

    with path.open("rb"), pytest.MonkeyPatch.context() as patch:
        for name in ("rename", "replace", "unlink") if sys.platform != "win32" else ():
            patch.setattr(os, name, guarded(getattr(os, name)))
        yield


def test_a_file_that_is_open_elsewhere_is_refused_before_the_search(run, folder, monkeypatch):
    monkeypatch.delattr(pipeline, "plan")
    with (
        open_elsewhere(folder / "plan.csv"),
        pytest.raises(InputError, match=r"plan\.csv is open in another"),
    ):
        run(folder, 1)


@pytest.mark.parametrize("looks_first", [True, False], ids=["opened meanwhile", "opened at the last moment"])
def test_a_file_that_is_opened_during_a_run_costs_neither_result(
    run, folder, results, monkeypatch, looks_first
):
    monkeypatch.setattr(pipeline, "check_outputs", lambda *_: None)
    if not looks_first:
        monkeypatch.setattr(outputs, "check_writable", lambda *_: None)
    with (
        open_elsewhere(folder / "summary.csv"),
        pytest.raises(InputError, match=r"summary\.csv is open") as error,
    ):
        run(folder, 1)
    (aside,) = folder.glob("new-*")
    assert str(aside) in str(error.value) and contents(aside) | {"notes.txt": b"mine"} == results[1]
    shutil.rmtree(aside)
    assert contents(folder) == results[0] and not (folder / outputs.CHANGE).exists()


def test_two_runs_at_once_leave_one_of_them_whole(run, folder, results, monkeypatch):
    together, move, errors = threading.Barrier(2, timeout=60), outputs._move, []

    def publish(*arguments):
        together.wait()
        outputs.publish(*arguments)

    def yielding(source, target):
        threading.Event().wait(0.002)
        move(source, target)

    monkeypatch.setattr(pipeline, "publish", publish)
    monkeypatch.setattr(outputs, "_move", yielding)
    monkeypatch.setattr(threading, "excepthook", errors.append)
    threads = [threading.Thread(target=run, args=(folder, seed)) for seed in (0, 1)]
    gc.disable()  # Python 3.11's ast.parse fails if a collection hands over to another thread that parses
    try:
        for action in (threading.Thread.start, threading.Thread.join):
            for thread in threads:
                action(thread)
    finally:
        gc.enable()
    assert not errors and contents(folder) in results


def test_another_upload_takes_the_report_away_and_the_same_one_does_not(folder, capsys):
    before = contents(folder)
    assert main(["package", str(folder / "plan.npz")]) == 0 and contents(folder) == before
    assert main(["package", str(folder / "plan.npz"), "--policy", "open"]) == 0
    assert sorted(contents(folder)) == ["notes.txt", "plan.npz", "plan.png", "upload/main.py"]
    out, err = capsys.readouterr()
    assert "Expect them to drift" in out and "report.html" in err


def test_another_plan_takes_away_all_that_came_from_the_old_one(folder, straight_plan):
    before = contents(folder)
    straight_plan.save(folder / "plan.npz")
    assert contents(folder) == before
    replace(straight_plan, gains=0 * straight_plan.gains).save(folder / "plan.npz")
    assert sorted(contents(folder)) == ["notes.txt", "plan.npz"]


def test_a_report_is_not_put_beside_another_script(run, folder, tmp_path):
    before, other = contents(folder), run(tmp_path / "other", 1)
    with pytest.raises(InputError, match="not the file that was validated"):
        robodeploy.write_report(folder, validation=other.validation)
    with pytest.raises(InputError, match="of another plan"):
        robodeploy.write_report(
            other.directory, plan=other.plan, validation=replace(other.validation, fingerprint="0")
        )
    assert contents(folder) == before


@pytest.mark.parametrize("name", WRITTEN)
def test_a_file_that_the_user_wrote_or_edited_is_kept(run, folder, tmp_path, name):
    own = tmp_path / "own" / name
    own.parent.mkdir(parents=True)
    if name.endswith(".png"):
        Figure(figsize=(12, 0.1)).savefig(own, dpi=150)
    elif name.endswith(".npz"):
        np.savez(own, gains=np.ones(3))
    else:
        own.write_text("item,value\n")
    edited = own.read_bytes() if name.endswith(".npz") else (folder / name).read_bytes() + b"# checked"
    (folder / name).write_bytes(edited)
    for place in (tmp_path / "own", folder):
        before = contents(place)
        with pytest.raises(InputError, match=re.escape(name)):
            run(place, 1)
        assert contents(place) == before


def test_a_folder_from_before_the_seals_is_ours(run, folder, straight_plan, results):
    page = folder / "report.html"
    page.write_bytes(page.read_bytes().split(b"<!-- robodeploy-seal")[0])
    robodeploy.show(straight_plan.mission, folder / "plan.png")
    earlier = shutil.copytree(folder, folder.with_name("earlier"))
    assert contents(run(folder, 1).directory) == results[1]
    robodeploy.package(straight_plan, earlier / "upload", "open")
    assert not (earlier / "report.html").exists()


def test_a_new_report_leaves_no_sheet_of_the_old_one(folder, straight_plan):
    robodeploy.write_report(folder, plan=straight_plan)
    assert sorted(map(os.path.basename, Path(folder).glob("*.csv"))) == ["plan.csv", "summary.csv"]
