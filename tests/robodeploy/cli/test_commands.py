import json
import os
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pytest

import robodeploy
from robodeploy.cli import main

HOSTILE = "../../[bold red]\x1b[2J'x'"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch, straight_plan):
    monkeypatch.chdir(tmp_path)
    straight_plan.save("straight.npz")


@pytest.fixture
def ask(capsys):
    """Runs a command with --json, and returns the status and the one object that it printed."""

    def call(line):
        status = main([*line.split(), "--json"])
        return status, json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return call


def test_a_new_mission_plans_and_its_comments_show_the_defaults(ask):
    assert ask("new mine.toml")[0] == 0
    status, result = ask("plan mine.toml -o plans/mine --seed 3")
    plan = robodeploy.load_plan("plans/mine")
    assert (status, result["ok"], result["solver"], result["seed"]) == (0, True, "md-ddp", 3)
    assert result["cost"] == pytest.approx(plan.cost)
    assert result["iterations"] > 0 and result["seconds"] > 0
    lines = Path("mine.toml").read_text().splitlines()
    Path("all.toml").write_text(
        "\n".join(x[2:] if x.split()[2:3] == ["="] and x[0] == "#" else x for x in lines)
    )
    assert robodeploy.load_mission("all.toml") == plan.mission.replace(name="my-mission")


@pytest.mark.parametrize(("name", "law"), [("a b.toml", "a_b.py"), ("random.toml", "random_controller.py")])
def test_a_new_controller_lies_beside_its_mission_and_replaces_nothing(ask, name, law):
    mission, law = Path("study", name), Path("study", law)
    assert main(["new", str(mission), "--controller"]) == 0
    assert robodeploy.load_mission(mission).controller_files == {law.name: law.read_bytes()}
    mission.unlink()
    law.write_text("mine")
    assert main(["new", str(mission), "--controller"]) == 2
    assert law.read_text() == "mine" and not mission.exists()


def test_the_command_that_new_advises_can_be_pasted(capsys):
    assert main(["new", "Ada's $1 mission.toml"]) == 0
    command = capsys.readouterr().out.partition("then: ")[2]
    assert shlex.split(command) == ["robodeploy", "run", "Ada's $1 mission.toml"]


def test_plan_replaces_a_plan_of_any_name_but_no_other_archive(ask, monkeypatch, straight_plan):
    monkeypatch.setattr(robodeploy, "plan", lambda mission, **options: straight_plan)
    straight_plan.statistics["seconds"] = 0.0
    with zipfile.ZipFile("thesis.docx", "w") as archive:
        archive.writestr("document.xml", "years of work")
    Path("reserved").touch()
    names = ("thesis.docx", "reserved", "reserved")
    assert [ask(f"plan swap -o {name}")[0] for name in names] == [2, 0, 0]


def test_json_may_come_before_the_command(capsys):
    assert main(["--json", "new", "mine.toml"]) == 0
    assert json.loads(capsys.readouterr().out) == {"ok": True, "path": "mine.toml"}


def test_solver_options_reach_the_solver(ask, monkeypatch, straight_plan):
    seen = {}

    def plan(mission, **options):
        seen.update(options)
        raise robodeploy.NoPlanError("stopped")

    monkeypatch.setattr(robodeploy, "plan", plan)
    flags = "--second-order --momentum 0.2 --adaptation none --penalties 2 8 8 --neighbours 5 --iterations 7"
    status, result = ask(f"plan swap --solver nd-ddp --time-limit 9 {flags}")
    assert (status, result["ok"], result["solver"], result["cost"]) == (1, False, "nd-ddp", None)
    assert (seen["solver"], seen["time_limit"]) == ("nd-ddp", 9)
    assert seen["settings"] == robodeploy.Settings(
        second_order=True, momentum=0.2, adaptation="none", penalties=(2, 8, 8), neighbours=5, iterations=7
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "COMMAND"),
        ("plan swap --solver ipopt", "md-ddp"),
        ("plan swap --seed -1", "0 or more"),
        ("plan swap --time-limit nan", "above 0"),
        ("plan swap --momentum 1", "below 1"),
        ("plan swop", "Did you mean 'swap'"),
        ("plan straight.npz", "mission file"),
        ("plan swap -o .", "is a folder"),
        ("plan swap -o straight.npz/plan.npz", "is a file"),
        ("plan mine -o mine", "replace your work"),
        ("plan swap -o mine", "replace your work"),
        ("plan swap -o mine.toml", "replace your work"),
        ("plan twins.toml", "twins.toml has 4 errors"),
        ("run swap -o mine", "is a file"),
        ("run swap --rps nowhere", "nowhere"),
        ("run swap --seed 4294967296", "from 0 to 4294967295"),
        ("package mine", "not a plan file"),
        ("package swap", "robodeploy plan MISSION"),
        ("validate nowhere", "nowhere"),
        ("compare straight.npz --trials 0", "1 or more"),
        ("compare straight.npz --set lagg=1", "Did you mean 'lag'"),
        ("compare straight.npz --set lag=fast", "must be a number"),
        ("compare straight.npz --picture x.docx", ".png"),
        ("analyze nothing.txt", "nothing.txt"),
        ("show swap -o swap.docx", ".png"),
        ("new mine", "already exists"),
        ("new mine.npz", ".toml"),
    ],
)
def test_bad_input_exits_with_2_and_touches_nothing(ask, straight_plan, line, cause):
    mission = straight_plan.mission
    mission.save("mine")
    mission.replace(robots=mission.robots * 2).save("twins.toml")
    before = {name: Path(name).read_bytes() for name in os.listdir()}
    status, result = ask(line)
    assert (status, result["ok"]) == (2, False)
    assert cause in result["error"]
    assert {name: Path(name).read_bytes() for name in os.listdir()} == before


def test_an_impossible_mission_exits_with_1_and_says_the_cure(capsys):
    robodeploy.load_mission("swap").replace(steps=100).save("rushed.toml")
    assert main(["plan", "rushed.toml"]) == 1
    out, err = capsys.readouterr()
    assert not out and "rushed.toml" in err and "set steps = " in err


def test_a_failed_search_is_drawn_and_leaves_the_earlier_plan(ask):
    robodeploy.load_mission("head-on").replace(arena={"y": (-0.05, 0.05)}).save("corridor.toml")
    before = Path("straight.npz").read_bytes()
    status, result = ask("plan corridor.toml -o straight.npz --time-limit 0.3")
    assert status == 1 and result["violations"][0]["robots"]
    assert "straight-closest-attempt.png" in result["error"]
    assert Path("straight-closest-attempt.png").read_bytes().startswith(b"\x89PNG")
    assert Path("straight.npz").read_bytes() == before


def test_package_and_validate(ask):
    status, upload = ask("package straight.npz --policy open")
    assert (status, upload["policy"], os.listdir("upload")) == (0, "open", ["main.py"])
    status, result = ask("validate upload")
    assert (status, result["ok"], result["errors"], len(result["warnings"])) == (0, True, [], 1)
    Path("upload/main.py").write_text("import numba\n")
    status, result = ask("validate upload")
    assert (status, result["ok"]) == (1, False) and "numba" in result["errors"][0]


def test_compare_takes_its_disturbances_and_sweeps(ask):
    status, result = ask(
        "compare straight.npz --trials 4 --set lag=0.1,0.2 --set lag-model=delay --scale 2 --sweep 0 1"
    )
    assert (status, result["open"]["trials"], result["closed"]["trials"]) == (0, 4, 4)
    assert [result["disturbances"][key] for key in ("lag", "lag_model", "scale")] == [[0.1, 0.2], "delay", 2]
    assert len(result["sweep"]) == 2 and Path(result["report"]).is_file()


def test_a_log_is_analyzed_and_its_estimates_compared(ask, straight_plan):
    log = robodeploy.validate(robodeploy.package(straight_plan, "upload").directory).log
    Path("log.txt").write_text(log, encoding="utf-16")
    status, result = ask("analyze log.txt -o seen")
    assert (status, [run["outcome"] for run in result["runs"]]) == (0, ["completed"])
    assert Path("seen/report.html").is_file()
    robots = ask("compare straight.npz --trials 2 --from-log log.txt --set lag=0.1")[1]["disturbances"][
        "robots"
    ]
    assert [robot["lag"] for robot in robots] == [None, None]
    assert np.allclose([robot["speed_gain"] for robot in robots], 1, atol=0.02)


def test_a_hostile_name_stays_text_and_inside_out(straight_plan, capsys):
    plan = robodeploy.Plan(**{**vars(straight_plan), "mission": straight_plan.mission.replace(name=HOSTILE)})
    plan.save("named.npz")
    assert main(["compare", "named.npz", "--trials", "2"]) == main(["plan", HOSTILE]) - 2 == 0
    out, err = capsys.readouterr()
    assert "\x1b" not in out + err and r"[bold red]\x1b[2J" in err
    assert "closed loop" in out and Path("out/bold-red-2J-x/compare/report.html").is_file()


def test_show_and_missions(ask):
    assert ask("show swap -o swap.svg")[0] == 0 and "<svg" in Path("swap.svg").read_text()
    listed = {each["name"]: each["robots"] for each in ask("missions")[1]["missions"]}
    assert list(listed) == robodeploy.missions() and listed["formation"] == 20


def test_only_rank_0_speaks(monkeypatch, capsys):
    monkeypatch.setenv("PMI_RANK", "1")
    monkeypatch.setenv("PMI_SIZE", "2")
    assert main(["plan", "swop", "--json"]) == 2
    assert main(["new", "mine.toml"]) == 0 and not Path("mine.toml").exists()
    assert capsys.readouterr() == ("", "")
