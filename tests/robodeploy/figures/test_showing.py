import os
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from robodeploy import InputError, load_mission, show

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".SVG", b"<?xml"), (".pdf", b"%PDF")])
def test_the_suffix_picks_the_format(pair, tmp_path, suffix, start):
    assert isinstance(show(pair, tmp_path / f"plan{suffix}"), Figure)
    assert (tmp_path / f"plan{suffix}").read_bytes().startswith(start)
    assert len(list(tmp_path.iterdir())) == 1


def test_a_path_may_be_a_plan_a_mission_or_a_name(pair, tmp_path):
    pair.save(tmp_path / "saved")
    load_mission("convoy").save(tmp_path / "mission.txt")
    titles = [
        show(each).texts[0].get_text() for each in (tmp_path / "saved", tmp_path / "mission.txt", "swap")
    ]
    assert titles == ["pair", "convoy", "swap"]


def test_the_users_settings_neither_change_nor_leak_in(pair, tmp_path):
    show(pair, tmp_path / "plain.png", plot="paths")
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "savefig.bbox": "tight"}):
        before = dict(matplotlib.rcParams.copy())
        show(pair, tmp_path / "styled.png", plot="paths")
        assert dict(matplotlib.rcParams.copy()) == before
    assert (tmp_path / "plain.png").read_bytes() == (tmp_path / "styled.png").read_bytes()


def test_pyplot_is_needed_only_for_a_window_and_no_window_is_explained():
    script = (
        "import sys, robodeploy; robodeploy.show('swap'); print('matplotlib.pyplot' in sys.modules)\n"
        "try: robodeploy.show('swap', window=True)\n"
        "except robodeploy.InputError as error: print(error)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=os.environ | {"MPLBACKEND": "Agg"}
    )
    assert done.stdout.startswith("False\nNo window can open")


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        (r"$5 or $\frac{ x^^2", r"$5 or $\frac{ x^^2"),
        ('=1+1 "a"\n</svg><script>--> &amp;', '=1+1 "a" </svg><script>--> &amp;'),
        ("bell\x07 \u202eflip \U000f0001 Жé", r"bell\x07 \u202eflip \U000f0001 Жé"),
    ],
)
def test_users_text_stays_text(pair, tmp_path, caplog, name, shown):
    plan = replace(pair, mission=pair.mission.replace(name=name, description=f"{name} 你好 🤖 " * 50))
    for suffix in ("png", "pdf", "svg"):
        show(plan, tmp_path / f"plan.{suffix}", plot="paths")
    assert shown in [element.text for element in ElementTree.parse(tmp_path / "plan.svg").iter()]
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"output": "plan.jpg"}, "end its name in .png"),
        ({"plot": "speed"}, "The plots are overview"),
        ({"plot": "sweep"}, "Choose from overview, paths, snapshots, distances, actuators, residuals"),
        ({"times": [99]}, "from 0 to 3.3"),
        ({"times": [np.nan]}, "from 0 to 3.3"),
        ({"times": "12"}, "from 0 to 3.3"),
        ({"output": "plan.gif", "plot": "distances"}, "leave out plot"),
    ],
)
def test_bad_requests_are_refused_and_write_nothing(pair, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=words):
        show(pair, **arguments)
    assert not list(tmp_path.iterdir())


def test_a_mission_cannot_be_animated(tmp_path):
    with pytest.raises(InputError, match="plan it first"):
        show("swap", tmp_path / "swap.gif")
