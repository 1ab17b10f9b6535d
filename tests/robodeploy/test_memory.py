import subprocess
import sys

import pytest

from robodeploy import InputError, Mission, Robot, memory

TEAM = Mission([Robot((i, 0), (i, 1)) for i in range(400)], model="car", steps=20_000)  # about 2 GB
PLENTY = "MemTotal: 99000000 kB\nMemAvailable: 90000000 kB\n"


@pytest.mark.parametrize(
    ("files", "bound"),
    [
        ({"proc/meminfo": "MemAvailable:  900000 kB\nSwapFree: 100000 kB"}, r"this machine leaves 1\.02 GB"),
        (
            {
                "proc/self/cgroup": "0::/jobs/one",
                "sys/fs/cgroup/jobs/one/memory.max": "max\n",
                "sys/fs/cgroup/jobs/memory.max": "1000000000\n",
            },
            r"container or job leaves 1\.00 GB",
        ),
        (
            {
                "proc/self/cgroup": "5:cpu:/\n4:memory:/seen/from/outside",
                "sys/fs/cgroup/memory/memory.limit_in_bytes": "1500000000",
                "proc/self/status": "VmRSS:\t 500000 kB",
            },
            r"container or job leaves 0\.99 GB",
        ),
    ],
)
def test_a_mission_is_refused_by_the_tightest_limit(tmp_path, monkeypatch, files, bound):
    for name, text in {"proc/meminfo": PLENTY, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "SYSTEM", tmp_path)
    with pytest.raises(InputError, match=f"400 robots for 20,000 steps need about 2.* {bound}"):
        memory.check_memory(TEAM, "md-ddp")
    memory.check_memory(TEAM, "md-ddp", ranks=4)


def test_every_system_tells_its_memory():
    assert any(1e7 < free < 1e14 for free, bound in memory.allowances() if bound == "this machine")


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
def test_the_address_space_counts_too(tmp_path):
    TEAM.save(tmp_path / "team.toml")
    code = """
import resource, robodeploy.memory
team = robodeploy.load_mission("team.toml")
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
robodeploy.memory.check_memory(team, "md-ddp")
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert "InputError" in done.stderr and "`ulimit -v` leaves" in done.stderr
