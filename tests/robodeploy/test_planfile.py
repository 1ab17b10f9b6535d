import dataclasses
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from robodeploy import InputError, Plan, Robot, load_mission, load_plan

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def saved(straight_plan, tmp_path):
    straight_plan.save(tmp_path / "plan.npz")
    return tmp_path / "plan.npz"


def test_the_file_is_plain_numpy_and_json(straight_plan, saved):
    with np.load(saved, allow_pickle=False) as file:
        assert sorted(file) == ["controls", "gains", "meta", "states"]
        meta = json.loads(str(file["meta"]))
    assert (meta["format"], meta["solver"], meta["certificate"]["ok"]) == (1, "by-hand", True)
    assert meta["mission"] == straight_plan.mission.to_dict()
    loaded = load_plan(saved)
    for name in ("states", "controls", "gains"):
        assert np.array_equal(getattr(loaded, name), getattr(straight_plan, name))


def test_the_cost_has_no_factor_of_one_half(straight_plan):
    each = sum(100 * (0.297 - 0.0033 * step) ** 2 + 100 * 0.1**2 for step in range(90))
    assert straight_plan.cost == pytest.approx(2 * each)


def test_files_of_format_1_still_open():
    plan = load_plan(FIXTURES / "format-1.npz")
    assert plan.mission == load_mission(FIXTURES / "format-1.toml")
    assert plan.cost == pytest.approx(plan.statistics["cost"])
    assert plan.gains.shape == (2, 60, 2, 3)


def test_a_plan_cannot_be_built_from_a_borrowed_certificate(straight_plan):
    changes = (
        ({"controls": 2 * straight_plan.controls}, "fail the certificate"),
        ({"mission": straight_plan.mission.replace(distances={"robots": 0.6})}, "robots 0 and 1"),
        ({"states": straight_plan.states + 1e-4}, "not the roll-out"),
    )
    for change, cause in changes:
        with pytest.raises(InputError, match=cause):
            dataclasses.replace(straight_plan, **change)


def test_a_plan_changed_behind_its_back_is_not_saved(straight_plan, tmp_path):
    controls = straight_plan.controls.copy()
    plan = Plan(**{**vars(straight_plan), "controls": controls})
    with pytest.raises(ValueError, match="read-only"):
        plan.controls[0, 0, 0] = 1
    controls[0, 0, 0] = 1
    with pytest.raises(InputError, match="wheel speed"):
        plan.save(tmp_path / "plan.npz")
    assert not list(tmp_path.iterdir())


def swap(old, new):
    return lambda meta: np.array(str(meta).replace(old, new))


@pytest.mark.parametrize(
    ("name", "edit", "cause"),
    [
        ("controls", lambda array: array * 1.5, "fail the certificate.*plan the mission again"),
        ("controls", lambda array: array * 1.001, "not the roll-out"),
        ("controls", lambda array: array.astype(object), "type object"),
        ("states", lambda array: array * np.nan, "not the roll-out"),
        ("gains", lambda array: array + np.inf, "not finite"),
        ("gains", lambda array: array.swapaxes(2, 3), "shape"),
        ("gains", None, "no 'gains'"),
        ("meta", None, "no 'meta'"),
        ("meta", lambda meta: np.array("[1, 2"), "not JSON"),
        ("meta", swap('"format": 1', '"format": 4'), "Upgrade"),
        ("meta", swap('"robots": 0.2', '"robots": 0.7'), "robots 0 and 1 are 0.5 m apart"),
        ("meta", swap('"dt": 0.033', '"dt": "x"'), "In its mission, dt"),
        ("meta", swap('"by-hand"', "7"), "solver"),
    ],
)
def test_an_edited_plan_is_refused(saved, name, edit, cause):
    with np.load(saved) as file:
        arrays = dict(file)
    original = arrays.pop(name)
    np.savez(saved, **arrays, **({name: edit(original)} if edit else {}))
    with pytest.raises(InputError, match=rf"plan\.npz .*{cause}"):
        load_plan(saved)


@pytest.mark.parametrize(
    ("name", "header"),
    [("gains", {"descr": "<f8", "shape": (10**6, 10**6)}), ("meta", {"descr": "<U400000000", "shape": ()})],
)
def test_an_array_that_claims_gigabytes_is_refused_unread(saved, name, header):
    with zipfile.ZipFile(saved) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    claim = io.BytesIO()
    np.lib.format.write_array_header_1_0(claim, {**header, "fortran_order": False})
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, data in {**members, f"{name}.npy": claim.getvalue() + bytes(10**6)}.items():
            archive.writestr(member, data)
    with pytest.raises(InputError, match=f"Its '{name}' has the"):
        load_plan(saved)


@pytest.mark.filterwarnings("ignore:.*invalid escape")
def test_a_cut_or_damaged_file_is_refused_or_reads_the_same(straight_plan, saved):
    whole, rng = saved.read_bytes(), np.random.default_rng(0)
    for end in (0, 3, 100, len(whole) // 2, len(whole) - 1):
        saved.write_bytes(whole[:end])
        with pytest.raises(InputError, match="cut short"):
            load_plan(saved)
    for at in [*range(200), *range(len(whole) - 250, len(whole)), *rng.integers(len(whole), size=100)]:
        saved.write_bytes(whole[:at] + bytes([whole[at] ^ rng.integers(1, 256)]) + whole[at + 1 :])
        try:
            assert np.array_equal(load_plan(saved).gains, straight_plan.gains)
        except InputError as error:
            assert "plan.npz" in str(error)


def test_what_is_no_plan_is_refused(tmp_path):
    for path in (FIXTURES / "format-1.toml", tmp_path, tmp_path / "missing.npz"):
        with pytest.raises(InputError, match="robodeploy plan MISSION"):
            load_plan(path)


STORED = FIXTURES / "cases/stored-jumping-plan.npz"


def test_an_old_plan_that_fails_between_steps_opens_but_is_never_certified(tmp_path, caplog):
    load_plan(STORED).save(tmp_path / "copy.npz")
    for path in (STORED, tmp_path / "copy.npz"):
        plan = load_plan(path)
        with np.load(STORED) as file:
            assert np.array_equal(plan.controls, file["controls"]) and np.array_equal(
                plan.gains, file["gains"]
            )
        assert not plan.certificate.ok and not plan.to_dict()["ok"]
        assert "not certified: robots 0 and 1 are 0.004349 m apart at 1.55 s (between" in plan.warnings[0]
    assert plan.warnings[0] in caplog.text
    with pytest.raises(InputError, match="fail the certificate"):
        dataclasses.replace(plan, mission=plan.mission.replace(name="new"))


@pytest.mark.parametrize(
    "edit",
    [
        swap('"format": 1', '"format": 2'),
        swap('"format": 1', '"format": 1, "checked": "steps and lines"'),
        swap('"steps": 60', '"steps": 60, "objective": "time"'),
        swap('"robots": 0.3', '"robots": 3.0'),
    ],
)
def test_no_new_or_edited_plan_is_excused(edit, tmp_path):
    with np.load(STORED) as file:
        np.savez(tmp_path / "plan.npz", **{**file, "meta": edit(file["meta"])})
    with pytest.raises(InputError, match="fail the certificate"):
        load_plan(tmp_path / "plan.npz")


def test_an_experiments_plan_has_format_2_and_its_own_steps_and_reads_no_other_file(straight_plan, tmp_path):
    robots = [
        Robot(each.start, each.goal, waypoints=[{"path": [each.start[:2], each.goal[:2]]}])
        for each in straight_plan.mission.robots
    ]
    mission = straight_plan.mission.replace(robots=robots, duration="auto")
    dataclasses.replace(straight_plan, mission=mission).save(tmp_path / "plan.npz")
    plan = load_plan(tmp_path / "plan.npz")
    assert (plan.mission, plan.mission.steps, plan.mission.duration) == (mission, 90, "auto")
    assert (plan.duration, plan.arrivals) == (2.97, (2.772, 2.772))  # 0.277 m at 0.1 m/s, to the next step
    with np.load(tmp_path / "plan.npz") as file:
        assert json.loads(str(file["meta"]))["format"] == 2
        meta = swap("[[0.0, 0.25], [0.297, 0.25]]", '"curve.csv"')(file["meta"])
        np.savez(tmp_path / "edited.npz", **{**file, "meta": meta})
    with pytest.raises(InputError, match="must hold its content"):
        load_plan(tmp_path / "edited.npz")
