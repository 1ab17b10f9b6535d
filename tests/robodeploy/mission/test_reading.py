import math
import re

import pytest

from robodeploy import InputError, Mission, Obstacle, Robot, load_mission, missions

TEXT = """\
name = "café"
steps = 600

[distances]
robots = 0.25
links = 2.5
[[robots]]
start = [-1.0, 0.0, 0.0]
goal = [1.0, 0.5, 1.5]

[[robots]]
start = [1.0, 0.0, 3.0]
goal = [-1.0, 0.0]
lane = { y = [-0.5, 0.5], steps = [30, 100] }
links = [0]

[[obstacles]]
center = [0.0, 0.0]
radius = 0.15
"""
MEANT = Mission(
    [
        Robot((-1, 0, 0), (1, 0.5, 1.5)),
        Robot((1, 0, 3), (-1, 0), {"y": (-0.5, 0.5), "steps": (30, 100)}, [0]),
    ],
    [Obstacle((0, 0), radius=0.15)],
    name="café",
    steps=600,
    distances={"robots": 0.25, "links": 2.5},
)


@pytest.fixture
def read(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
        return load_mission(tmp_path / "mine.toml")

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_reads_any_encoding_with_windows_newlines(read, encoding, caplog):
    assert read(TEXT.replace("\n", "\r\n"), encoding) == MEANT
    assert ("Windows-1252" in caplog.text) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (".0", ""),
        ("600", "600.0"),
        ("start", "Start"),
        ("[distances]\nrobots", "[Distances]\nROBOTS"),
        ("1.5]\n\n[[robots]]", "1.5]\n\n[[Robots]]"),
        ("y =", "Y ="),
        ("steps = 600", 'steps = 600\nmodel = "Unicycle"'),
        (" = ", "\xa0=\u200b\t"),
        (", ", ","),
        ("0.15\n", "0.15\n\x1a"),
    ],
)
def test_reads_ordinary_variants(read, old, new):
    assert old in TEXT
    assert read(TEXT.replace(old, new)) == MEANT


def test_text_that_looks_like_toml_stays_text(read):
    description = "[[Robots]]\ngoal = [0,5, 1]\xa0# no comment"
    assert read(f'description = """{description}"""\n{TEXT}').description == description


@pytest.mark.parametrize("heading", [4.71, -2 * math.pi, 7.0, 3 * math.pi, 0.3 + 6 * math.pi])
def test_headings_may_wind_past_pi(read, heading):
    assert read(TEXT.replace("3.0", repr(heading))).starts[1, 2] == heading


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("steps = 600", "stepz = 600", 2, "stepz .*600.*Did you mean 'steps'"),
        ("center", "centre", 18, r"obstacles\[0\].centre .*Did you mean 'center'"),
        ("[[obstacles]]", "[[obstacle]]", 17, "Did you mean 'obstacles'"),
        ("goal = [-1", "target = [-1", 13, r"robots\[1\].target .*Did you mean 'goal'"),
        ("y = [", "z = [", 14, r"robots\[1\].lane.z is not a known key"),
        ("radius = 0.15", "radius = 0.15\ndt = 0.1", 20, "goes at the top"),
        ("steps = 600", "steps = 600\nSteps = 7", 2, "twice"),
        ("[[obstacles]]", "[obstacles]", 17, "double brackets"),
        ("3.0", "180", 12, r"robots\[1\].start .*180.*degrees.*3.1416"),
        ("1.5]", "-22.5]", 9, "degrees"),
        ("3.0", "90°", 12, "radians"),
        ("3.0", "pi/2", 12, "pi is 3.1416"),
        ("3.0", "nan", 12, r"robots\[1\].start\[2\] is nan"),
        ("0.15", "inf", 19, "radius is inf"),
        ("0.15", "1" + "0" * 400, 19, "huge"),
        ("0.15", "true", 19, "radius is true"),
        ("0.15", '"0.15"', 19, "without quotes"),
        ("0.15", "-0.15", 19, "-0.15"),
        ("0.15", "15 cm", 19, "metres"),
        ("0.15", ".15", 19, "digit on each side"),
        ("0.15", "0,15", 19, "decimal comma"),
        ("[-1.0, 0.0]", "[-1,5, 0]", 13, "decimal comma"),
        ("[1.0, 0.0, 3.0]", "[1,0,0,0,3,0]", 12, "decimal comma"),
        ("[1.0, 0.0, 3.0]", "[1.0 0.0 3.0]", 12, "with commas"),
        ("[1.0, 0.0, 3.0]", "(1.0, 0.0, 3.0)", 12, "square brackets"),
        ("[1.0, 0.0, 3.0]", "[1.0, 0.0, 3.0", 12, r"closing \]"),
        ("[1.0, 0.0, 3.0]", "[1.0, 0.0]", 12, r"must be \[x, y, heading\]"),
        ("[-1.0, 0.0]", "[\u22121.0, 0.0]", 13, "plain minus"),
        ('"café"', "“café”", 1, "straight"),
        ('"café"', "café", 1, "in quotes"),
        ('"café"', r'"C:\Users"', 1, "backslash"),
        ("1.5]\n\n[[robots]]", "1.5]\n\n", 12, r"its own \[\[robots\]\]"),
        ("goal = [-1.0, 0.0]\n", "", 11, r"robots\[1\] has no goal"),
        ("radius = 0.15", "radius = 0.15\nsize = [1, 1]", 17, "both radius and size"),
        ("600", "600.5", 2, "whole number"),
        ("600", "60_000", 2, "limit of 50,000"),
        ("links = [0]", "links = [2]", 15, "from 0 to 1"),
        ("links = [0]", "links = [1]", 15, "itself"),
        ("[-0.5, 0.5]", "[0.5, -0.5]", 14, "low below high"),
        ("[30, 100]", "[700, 800]", 14, "ends at step 600"),
        ("[distances]", "[limits]\nreserve = 10\n[distances]", 5, "0.1 is 10 %"),
        ("[distances]", "[cost]\nstate = [1, 1]\n[distances]", 5, r"\[x, y, heading\]"),
        ("steps = 600", 'model = "drone"', 2, "Did you mean 'quadrotor'"),
        ("steps = 600", "a." * 5000 + "a = 1", 2, "nested too deeply"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_name_the_file_the_line_and_the_cause(read, old, new, line, cause):
    assert old in TEXT
    with pytest.raises(InputError, match=rf"mine\.toml, line {line}: .*{cause}"):
        read(TEXT.replace(old, new))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no robots"),
        ('{"robots": []}', "not JSON"),
        ("PK\3\4\0\0 and so on", "plan or another archive"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("[[robots]]\n" * 20_001, "20,001 robots, past the limit"),
        ("[[obstacles]]\n" * 10_001, "10,001 obstacles, past the limit"),
        (" " * (32 * 2**20 + 1), "limit of 32 MB"),
    ],
    ids=lambda value: value[:12],
)
def test_refuses_what_is_no_mission(read, text, cause):
    with pytest.raises(InputError, match=rf"mine\.toml.*{cause}"):
        read(text)


def test_a_code_page_that_breaks_the_syntax_is_named(read):
    with pytest.raises(InputError, match=r"line 1: .*save it as UTF-8"):
        read(TEXT.replace("café", "表示"), "cp932")


def test_every_cut_of_a_file_loads_or_is_refused_by_name(read):
    outcomes = set()
    for end in range(len(TEXT)):
        try:
            outcomes.add(len(read(TEXT[:end]).robots))
        except InputError as error:
            outcomes.add(re.search(r"mine\.toml", str(error))[0])
    assert outcomes == {1, 2, "mine.toml"}


def test_the_name_defaults_to_the_files_stem(read):
    assert read(TEXT.partition("\n")[2]).name == "mine"


def test_a_file_wins_over_a_built_in_name_and_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pocket").write_text(TEXT, encoding="utf-8")
    (tmp_path / "swap").mkdir()
    assert load_mission("pocket") == MEANT
    assert len(load_mission("swap").robots) == 12


def test_built_in_missions_load_by_name_and_near_misses_are_suggested():
    assert [load_mission(name).name for name in missions()] == missions()
    with pytest.raises(InputError, match="Did you mean 'bottleneck'"):
        load_mission("botleneck")
