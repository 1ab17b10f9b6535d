import pytest

from robodeploy import InputError, validate
from robodeploy.validation.folder import read_folder


def test_only_flat_files_of_the_forms_types_pass(tmp_path):
    for name in ("main.py", "a.npy", "b.PNG", "c.mat", "d.m", ".DS_Store", "plan.npz", "notes.txt"):
        (tmp_path / name).write_text("")
    for name in ("data", "__pycache__"):
        (tmp_path / name).mkdir()
    assert [error.split()[0] for error in read_folder(tmp_path).errors] == ["data", "notes.txt", "plan.npz"]


def test_a_folder_without_main_is_bad_input(tmp_path):
    (tmp_path / "upload").mkdir()
    (tmp_path / "upload" / "main.py").write_text("")
    (tmp_path / "plan.npz").write_text("")
    for path, words in ((".", "Did you mean"), ("absent", "no such folder"), ("plan.npz", "is a file")):
        with pytest.raises(InputError, match=words):
            validate(tmp_path / path)


def test_the_main_file_is_the_one_named_or_the_only_one(tmp_path):
    (tmp_path / "a.py").write_text("")
    assert read_folder(tmp_path).main == "a.py"
    (tmp_path / "b.py").write_text("")
    assert read_folder(tmp_path, "b.py").main == "b.py"
    for main in (None, "../c.py"):
        with pytest.raises(InputError, match=r"Name one of a\.py, b\.py with --main"):
            read_folder(tmp_path, main)


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("import numba", "no library numba"),
        ("def late():\n    from pandas.io import json", "line 2: the testbed has no library pandas"),
        ("import robodeploy.submit", "no library robodeploy"),
        ("import tomllib", "tomllib is newer"),
        ("from typing import Any, Self", "typing.Self is newer"),
        ("import itertools as it\nit.batched", "itertools.batched is newer"),
        ("from . import main", "relative import"),
        ("try:\n    import numba\nexcept KeyError:\n    pass", "no library numba"),
        ("try:\n    pass\nexcept* OSError:\n    pass", "syntax error for the testbed's Python 3.10"),
    ],
)
def test_code_that_the_testbed_cannot_run_fails_in_any_file(tmp_path, code, words):
    (tmp_path / "main.py").write_text("import helper")
    (tmp_path / "helper.py").write_text(code)
    (error,) = validate(tmp_path).errors
    assert error.startswith("helper.py, line ") and words in error


@pytest.mark.parametrize(
    "code",
    [
        "import torch, cv2, yaml, sklearn.svm, imp, rps.robotarium\nfrom PIL import Image",
        "try:\n    import tomllib\nexcept ImportError:\n    import tomli",
        "import contextlib\nwith contextlib.suppress(ImportError):\n    import numba",
        "import typing\nif typing.TYPE_CHECKING:\n    from typing import Self",
    ],
)
def test_what_the_testbed_has_and_optional_imports_pass(tmp_path, code):
    (tmp_path / "main.py").write_text(code, encoding="utf-8-sig")
    assert read_folder(tmp_path).errors == []


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "cp1252"])
def test_a_file_that_python_cannot_read_fails(tmp_path, encoding):
    (tmp_path / "main.py").write_text("\n\nname = 'é'", encoding=encoding)
    (error,) = read_folder(tmp_path).errors
    assert "UTF-8" in error


def test_a_file_that_hides_a_library_gets_a_warning(tmp_path):
    for name in ("main.py", "random.py"):
        (tmp_path / name).write_text("")
    assert read_folder(tmp_path).warnings == ["random.py hides the testbed's own module random. Rename it."]


@pytest.mark.parametrize("reading", ["open('way.txt')", "np.loadtxt(__file__.replace('main.py', 'way.txt'))"])
def test_a_file_that_would_not_be_uploaded_is_not_just_said_to_be_missing(script, reading):
    (script(reading) / "way.txt").write_text("1 2")
    (error,) = validate(script(reading) / "main.py").errors
    assert "way.txt is there, but cannot be uploaded" in error
