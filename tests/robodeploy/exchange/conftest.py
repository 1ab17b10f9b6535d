import pytest


@pytest.fixture
def saved(tmp_path):
    """`saved("a.csv", text)` is the path of that file."""

    def save(name, text, encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save
