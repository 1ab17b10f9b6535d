import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


@pytest.mark.parametrize(
    ("command", "name", "status"), [("compare", "SIGTERM", 143), ("validate", "SIGKILL", -9)]
)
def test_the_script_ends_with_the_command(tmp_path, command, name, status):
    """The script and a process of its own hold a pipe open, which ends only when both have."""
    pipe, scratch, folder = tmp_path / "pipe", tmp_path / "scratch", tmp_path / "upload"
    os.mkfifo(pipe)
    scratch.mkdir()
    folder.mkdir()
    (folder / "main.py").write_text(
        f"import os, threading\npipe = open({str(pipe)!r}, 'w')\n"
        "if os.fork(): print('running', file=pipe, flush=True)\nthreading.Event().wait(60)\n"
        "print('survived', file=pipe, flush=True)"
    )
    words = [sys.executable, "-m", "robodeploy", command, "upload", "--time-limit", "100"]
    environment = {**os.environ, "TMPDIR": str(scratch)}
    with subprocess.Popen(words, cwd=tmp_path, env=environment) as process, open(pipe) as reader:
        assert reader.readline() == "running\n"
        process.send_signal(getattr(signal, name))
        assert process.wait() == status
        assert "survived" not in reader.read()
    assert os.listdir(scratch) == []
