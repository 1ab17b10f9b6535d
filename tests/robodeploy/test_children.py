import subprocess
import sys

import pytest

SLEEPER = "import time; print('running', flush=True); time.sleep(60); print('survived')"
STARTER = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {SLEEPER!r}], stdout=sys.stdout)"
PARENT = f"""
import sys
from robodeploy.children import child_process
with child_process([sys.executable, "-c", {STARTER!r}], stdout=sys.stdout):
    sys.stdin.read()
"""
WINDOWS = pytest.mark.skipif(sys.platform != "win32", reason="elsewhere a child watches its parent itself")


@pytest.mark.parametrize("killed", [False, pytest.param(True, marks=WINDOWS)])
def test_a_child_and_its_own_child_end_with_the_parent(killed):
    """They hold a pipe open, which ends only when both have."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", PARENT], **pipes) as parent:
        assert parent.stdout.readline() == "running\n"
        (parent.kill if killed else parent.stdin.close)()
        assert parent.stdout.read() == ""
