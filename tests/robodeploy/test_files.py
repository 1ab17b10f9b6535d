import os

import pytest

import robodeploy
from robodeploy import InputError
from robodeploy.files import atomic, check_writable, decode, read_bytes, read_text, write_text

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_decodes_text_however_it_was_saved(encoding, newline):
    assert decode(f"café = 1{newline}€ = 2{newline}".encode(encoding)) == "café = 1\n€ = 2\n"


def test_text_cut_inside_a_character_keeps_its_encoding():
    assert decode("é and é".encode()[:-1]) == "é and \ufffd"


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "plan.png"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(path) as temporary:
        assert temporary.suffix == ".png"
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["plan.png"]


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege there")
def test_writing_makes_folders_and_keeps_links(tmp_path):
    write_text(tmp_path / "a/b/file", "one")
    (tmp_path / "link").symlink_to(tmp_path / "a/b/file")
    write_text(tmp_path / "link", "two")
    assert (tmp_path / "link").is_symlink()
    assert read_text(tmp_path / "a/b/file") == "two"


@pytest.mark.parametrize(
    ("name", "folder", "cause"),
    [
        (".", False, "is a folder"),
        ("new/", False, "is a folder"),
        ("file", True, "is a file"),
        ("file/inside", False, "is a file"),
        ("pipe", False, "not an ordinary file"),
        ("x" * 300, False, "too long"),
    ],
)
def test_refuses_paths_that_cannot_be_written(tmp_path, name, folder, cause):
    (tmp_path / "file").touch()
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
    elif name == "pipe":
        pytest.skip("needs a named pipe")
    with pytest.raises(InputError, match=cause):
        check_writable(f"{tmp_path}/{name}", folder=folder)


def test_refuses_what_cannot_be_read(tmp_path):
    (tmp_path / "large").write_bytes(bytes(11))
    for name, cause in (("missing", "no such file"), (".", "is a folder"), ("large", "larger than")):
        with pytest.raises(InputError, match=cause):
            read_bytes(tmp_path / name, limit=10)


@pytest.mark.parametrize("path", [None, 3, ""])
def test_every_writer_refuses_what_is_not_a_path(straight_plan, path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for write in (
        straight_plan.save,
        straight_plan.mission.save,
        lambda folder: robodeploy.run(straight_plan.mission, folder),
        lambda folder: robodeploy.package(straight_plan, folder),
        lambda folder: robodeploy.write_report(folder, plan=straight_plan),
    ):
        with pytest.raises(InputError, match="is not a path"):
            write(path)
