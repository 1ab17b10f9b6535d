"""A second process for one call."""

import os
import signal
import subprocess
import sys
import time
from functools import partial

import pytest

from robodeploy.worker import Worker


def test_the_call_is_made_in_another_process_whatever_it_prints():
    with Worker("os") as worker:
        result = worker.begin(partial(eval, "print('noise') or __import__('os').getpid(), bytes(300_000)"))
        process, data = result()
    assert process != os.getpid() and data == bytes(300_000)


def test_an_error_reaches_the_caller():
    with Worker("os") as worker, pytest.raises(ValueError, match="twelve"):
        worker.begin(partial(int, "twelve"))()


def test_the_caller_does_the_work_of_a_worker_that_dies_or_cannot_start(monkeypatch, tmp_path):
    with Worker("no_such_module") as worker:
        assert worker.begin(partial(len, bytes(300_000)))() == 300_000
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    with Worker("os") as worker:
        assert worker.begin(os.getpid)() == os.getpid()


def test_ctrl_c_ends_the_worker():
    with pytest.raises(KeyboardInterrupt), Worker("time") as worker:
        worker.begin(partial(time.sleep, 600))
        raise KeyboardInterrupt
    assert worker._process.returncode is not None


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_the_worker_ends_with_a_parent_that_is_killed(tmp_path):
    """It holds a pipe open, which ends only when it has."""
    os.mkfifo(pipe := tmp_path / "pipe")
    work = (
        f"import time; pipe = open({str(pipe)!r}, 'w'); print('running', file=pipe, flush=True); "
        "time.sleep(60); print('survived', file=pipe, flush=True)"
    )
    code = (
        "from functools import partial; from robodeploy.worker import Worker\n"
        f"with Worker('os') as worker: worker.begin(partial(exec, {work!r}))()"
    )
    with subprocess.Popen([sys.executable, "-c", code]) as parent, open(pipe) as reader:
        assert reader.readline() == "running\n"
        parent.send_signal(signal.SIGKILL)
        assert reader.read() == ""
