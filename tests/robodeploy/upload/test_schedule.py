import ast
from collections import Counter

import numpy as np
import pytest

import robodeploy
from robodeploy import InputError
from robodeploy.submit.study import Study
from robodeploy.upload.schedule import check_together, studies_for
from robodeploy.upload.script import study_in


@pytest.fixture
def coverage():
    return robodeploy.load_mission("coverage")


def test_each_repeat_runs_every_setting_from_the_same_starts_in_a_seeded_order(coverage):
    mission = coverage.replace(study={"repeats": 3, "vary": {"gain": [1, 2, 3]}})

    def trials(seed):
        return [trial for study in studies_for([mission], [None], "closed", seed) for trial in study.trials]

    repeats = [trials(0)[first : first + 3] for first in (0, 3, 6)]
    for number, repeat in enumerate(repeats):
        assert sorted(trial.parameters["gain"] for trial in repeat) == [1, 2, 3]
        assert all(np.array_equal(trial.starts, mission.starts_for(number)) for trial in repeat)
    assert len({tuple(trial.parameters["gain"] for trial in repeat) for repeat in repeats}) > 1
    assert trials(0) == trials(0) != trials(1)


def test_a_long_study_is_split_and_loses_no_trial(coverage):
    studies = studies_for([coverage.replace(study={"repeats": 10})], [None], "closed", 0)
    assert len(studies) > 2 and {(each.identity, each.total) for each in studies} == {
        (studies[0].identity, 20)
    }
    assert [trial.number for study in studies for trial in study.trials] == list(range(20))
    assert all(study.duration <= 600 for study in studies)
    assert Study.from_text(studies[1].to_text()).trials == studies[1].trials


def test_several_missions_make_one_study(coverage):
    missions = [coverage, robodeploy.load_mission("consensus").replace(study={"repeats": 1})]
    (study,) = studies_for(missions, [None, None], "closed", 0)
    assert Counter(study.program_of(trial).name for trial in study.trials) == {"coverage": 4, "consensus": 2}


def test_missions_that_cannot_share_an_upload_are_refused(coverage):
    other = {"file": {"name": "coverage.py", "text": "def control(tick): ..."}}
    for change, said in [
        ({"robots": 5, "name": "b"}, "has 6 robots and 'b' 5"),
        ({}, "named 'coverage'"),
        ({"name": "b", "controller": other}, "different files named coverage.py"),
    ]:
        with pytest.raises(InputError, match=said):
            check_together([coverage, coverage.replace(**change)])


def test_an_upload_opens_with_what_it_does_and_holds_only_what_it_uses(coverage, straight_plan, tmp_path):
    evil = coverage.replace(name='a"""\nimport os', controller={"parameters": {"text": "\n1/0"}})
    scripts = {
        name: robodeploy.package(subject, tmp_path / name, policy).main.read_text()
        for name, subject, policy in (
            ("law", evil, "closed"),
            ("closed", straight_plan, "closed"),
            ("open", straight_plan, "open"),
        )
    }
    screen = scripts["law"].partition("from __future__")[0]
    assert len(screen.splitlines()) < 30 and len(ast.parse(screen).body) == 1
    assert screen.count("2 x 25 s with") == 2 and "'gain': 0.3" in screen
    parts = ("Law", "SafetyFilter", "Follow", "Strays", "Replay", "Waits")
    held = {name: [part for part in parts if f"\nclass {part}:" in text] for name, text in scripts.items()}
    assert held == {"law": ["Law", "SafetyFilter"], "closed": ["Follow", "Strays"], "open": ["Replay"]}
    assert (tmp_path / "law" / "coverage.py").read_bytes() == coverage.controller_files["coverage.py"]
    assert study_in(scripts["law"]).name == evil.name


def test_packaging_again_replaces_our_copy_of_a_controller_but_not_an_edited_one(coverage, tmp_path):
    robodeploy.package(coverage, tmp_path)
    robodeploy.package("consensus", tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["consensus.py", "main.py"]
    (tmp_path / "consensus.py").write_text("# my work")
    with pytest.raises(InputError, match=r"consensus\.py"):
        robodeploy.package(coverage, tmp_path)
    assert (tmp_path / "consensus.py").read_text() == "# my work"
