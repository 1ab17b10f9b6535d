import runpy

import pytest


@pytest.fixture
def module_of(tmp_path_factory):
    """The names that some source defines, in a file from which the compiler can read it."""

    def run(source):
        path = tmp_path_factory.mktemp("source") / "written.py"
        path.write_text(source)
        return runpy.run_path(str(path))

    return run
