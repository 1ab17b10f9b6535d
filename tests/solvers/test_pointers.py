"""The pages on the solvers' insides point at source that exists."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["method.md", "kernels.md", "extending.md"])
def test_every_file_folder_and_name_is_there(page):
    pointers = re.findall(
        r"`([\w/]+(?:\.py|/))(?::(\w+))?`", (ROOT / "docs" / "internals" / page).read_text(encoding="utf-8")
    )
    assert len(pointers) > 5
    for path, name in pointers:
        found = [base / path for base in (ROOT / "solvers", ROOT) if (base / path).exists()]
        assert found, path
        if name:
            source = found[0].read_text(encoding="utf-8")
            assert re.search(rf"^( *def |class ){name}\b|^{name}\b.* = ", source, re.M), f"{path}:{name}"
