import ast
import os

import numpy as np
import pytest

from robodeploy import InputError, Mission, Obstacle, Plan, Robot, certify, package
from robodeploy.choices import OPEN_LOOP
from robodeploy.upload import packaging, program_for
from robodeploy.upload.script import program_in
from robodeploy.upload.staging import grid

WIDE = {"x": (-5, 5), "y": (-5, 5)}


def test_the_folder_holds_main_alone_with_the_plan_in_it(straight, tmp_path):
    plan = straight(obstacles=[Obstacle((1, 0.5), radius=0.1), Obstacle((1, -0.5), size=(0.2, 0.4))])
    plan.save(tmp_path / "plan.npz")
    upload = package(tmp_path / "plan.npz", tmp_path / "new" / "upload", "open")
    assert os.listdir(upload.directory) == ["main.py"]
    program = program_in(upload.main.read_text())
    assert program.policy == "open" and program.approach is None
    np.testing.assert_allclose(program.mission.states, plan.states, atol=1e-5)
    np.testing.assert_allclose(program.obstacles, [[1, 0.5, 0, 0, 0.1], [1, -0.5, 0.1, 0.2, 0]])
    assert (upload.form.robots, upload.form.main_file, upload.warnings) == (2, "main.py", (OPEN_LOOP,))
    assert upload.form.duration > 120 + program.most_ticks * 0.033


def test_packaging_again_gives_the_same_file_and_replaces_our_own(straight, tmp_path):
    first = package(straight(), tmp_path).main.read_bytes()
    (tmp_path / "main.py").write_bytes(first.replace(b"\n", b"\r\n"))
    (tmp_path / ".DS_Store").write_bytes(b"")
    assert package(straight(), tmp_path, "open").main.read_bytes() != first
    assert package(straight(), tmp_path).main.read_bytes() == first


@pytest.mark.parametrize("name", ["main.py", "notes.txt", ".gitignore"])
def test_a_users_file_is_kept(straight, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        package(straight(), tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "mine"}


def test_an_edited_main_is_kept(straight, tmp_path):
    main = package(straight(), tmp_path).main
    main.write_text(edited := main.read_text() + "print('mine')\n")
    with pytest.raises(InputError, match="edited by hand"):
        package(straight(), tmp_path)
    assert main.read_text() == edited


def test_a_plan_changed_in_memory_is_refused(straight, tmp_path):
    plan = straight()
    plan.controls.base[:] = 0.05
    with pytest.raises(InputError, match="certificate"):
        package(plan, tmp_path / "upload")
    assert not (tmp_path / "upload").exists()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"dt": 0.1, "steps": 20}, "dt = 0.033 and steps = 61"),
        ({"starts": [(1.5, 0, 0)], "arena": WIDE}, r"Robot 0 at 1\.02 s .* outside the testbed's arena"),
        ({"speed": 0.3, "limits": {"wheel_speed": 30}}, "18.75 rad/s"),
        ({"starts": [(0, 0, 0), (0, 0.13, 0)], "distances": {"robots": 0.1}}, "Robots 0 and 1 .* collide"),
        ({"starts": [(x, y, 0) for x, y in grid(7, 3, 0.3, 0.3)]}, "21 robots"),
        ({"speed": 0.001, "steps": 24_000}, "at most 900 s"),
    ],
)
def test_what_does_not_fit_is_refused(straight, tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        package(straight(**settings), tmp_path / "upload")
    assert not (tmp_path / "upload").exists()


def test_a_car_is_refused(tmp_path):
    mission = Mission([Robot((0, 0), (0, 0))], model="car", steps=5)
    states, certificate = certify(mission, controls := np.zeros((1, 5, 2)))
    with pytest.raises(InputError, match="unicycles"):
        package(Plan(mission, states, controls, np.zeros((1, 5, 2, 4)), "none", {}, certificate), tmp_path)


def test_loose_limits_that_the_plan_does_not_use_are_accepted(straight, tmp_path):
    plan = straight(arena=WIDE, limits={"wheel_speed": 30}, distances={"robots": 0.1})
    assert package(plan, tmp_path).warnings == ()
    assert program_for(plan, "closed").wheel_speed == 12.5


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"starts": [(x, y, 0) for x, y in grid(5, 4, 0.5, 0.5)[:19]]}, "19 robots"),
        ({"speed": 0.001, "steps": 12_000}, "only 600 s"),
        ({"starts": [(1.39, 0, 0)], "arena": WIDE}, "12 mm of the testbed's edge"),
        (
            {"starts": [(-0.27, 0.07, 0), (0.27, -0.07, np.pi)], "steps": 160, "distances": {"robots": 0.1}},
            "5 mm",
        ),
    ],
)
def test_what_barely_fits_gets_a_warning(straight, tmp_path, settings, words):
    (warning,) = package(straight(**settings), tmp_path).warnings
    assert words in warning


def test_too_large_a_file_is_refused(straight, tmp_path, monkeypatch):
    monkeypatch.setattr(packaging, "MOST_BYTES", 10_000)
    with pytest.raises(InputError, match="fewer steps"):
        package(straight(), tmp_path)


def test_an_unknown_policy_is_refused(straight, tmp_path):
    with pytest.raises(InputError, match="'closed' or 'open'"):
        package(straight(), tmp_path, "paper")


@pytest.mark.parametrize(
    "text",
    [
        "\"\"\"\nimport os; os._exit(7)\n''' \\",
        "=1+1 <script>$x ${y} {z} %s \r\x0c\u2028 é \U0001f916",
        "coding: rot13",
        'x\nPROGRAM = """\nAAAA"""\n',
    ],
)
def test_users_words_stay_text(straight, tmp_path, text):
    def code(upload):
        statements = ast.parse(upload.main.read_bytes()).body
        return [ast.dump(node) for node in statements if not ast.unparse(node).startswith("PROGRAM =")]

    odd = package(straight(name=text, description=text), tmp_path / "odd")
    assert code(odd) == code(package(straight(), tmp_path / "plain"))
    program = program_in(odd.main.read_text())
    assert program.name == program.description == text
    assert text in odd.form.title and text.strip() in odd.form.description
