import dataclasses
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from robodeploy import InputError, Plan, load_mission, load_plan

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
        ("meta", swap('"format": 1', '"format": 3'), "Upgrade"),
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
