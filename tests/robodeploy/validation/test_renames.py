import ast
import re
from pathlib import Path

import pytest

from robodeploy import validate
from robodeploy.validation.names import ParsedScript
from robodeploy.validation.renames import ATTRIBUTES, FUNCTIONS, KEYWORDS, dropped_names
from robodeploy.validation.simulator import find_simulator


def dropped(code):
    return [str(each) for each in dropped_names(ParsedScript(ast.parse(code)), set())]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("from rps.utilities.graph import cycle_GL", "no cycle_GL: use cycleGL"),
        ("from rps.utilities.misc import *\nat_pose(1, 2)", "no at_pose: use create_at_pose"),
        (
            "from rps.utilities import controllers as c\nc.create_clf_unicycle_pose_controller()",
            "controller_clf",
        ),
        (
            "import rps.utilities.misc\nrps.utilities.misc.generate_initial_conditions(3)",
            "generate_random_poses",
        ),
        ("from rps.utilities.misc import *\nplt.plot()", "no plt in rps.utilities.misc: import it from"),
        ("from rps.utilities.barrier_certificates import *\ncreate_si_to_uni_dynamics()", "transformations"),
        ("from rps.utilities.graph import lineGL as line\nline(N=3)", "no keyword N of lineGL: write n"),
        ("import rps.utilities.barrier_certificates2", "use barrier_certificates"),
    ],
)
def test_a_dropped_name_is_given_with_its_successor(code, words):
    (found,) = dropped(code)
    assert words in found


@pytest.mark.parametrize(
    "code",
    [
        "from rps.utilities.misc import *\nimport matplotlib.pyplot as plt\nplt.plot()",
        "from rps.utilities.misc import *\ndef at_pose(): pass\nat_pose()",
        "from rps.utilities.barrier_certificates import *\nfrom rps.utilities.transformations import *\n"
        "create_si_to_uni_dynamics()",
        "try:\n from rps.utilities.graph import cycleGL\nexcept ImportError:\n"
        " from rps.utilities.graph import cycle_GL as cycleGL\ncycleGL(3)",
        "from mine import at_pose\nat_pose()",
    ],
)
def test_names_that_still_work_are_left_alone(code):
    assert dropped(code) == []


def test_an_old_script_fails_on_every_simulator_and_hears_of_each_name(script, rps):
    body = """\
        from rps.utilities.misc import *
        r.axes.plot([0], [0]); line, = r.axes.plot([0], [0]); line.figure
        TIME_STEP, nothing = r.time_step, ""; plt.title("")
        at_pose(r.get_poses(), poses); r.step()
    """
    errors = "\n".join(validate(script(body, ((0, 0, 0),)), rps=rps).errors)
    assert "line 11: today's simulator has no Robotarium.axes: use _axes_handle" in errors
    assert "line 13: today's simulator has no at_pose: use create_at_pose" in errors
    assert "Robotarium.figure" not in errors and "no plt in rps.utilities.misc" in errors
    assert rps or "no Robotarium.time_step: use TIME_STEP" in errors


@pytest.mark.parametrize(
    ("arguments", "words"),
    [("number_of_agents=3", "the keyword number_of_robots, not number_of_agents"), ("1", "by name only")],
)
def test_the_constructors_old_forms_are_named(tmp_path, rps, arguments, words):
    (tmp_path / "main.py").write_text(
        f"from rps.robotarium import Robotarium\nRobotarium({arguments}).debug()"
    )
    assert words in validate(tmp_path, rps=rps).errors[-1]


def test_a_keyword_that_today_is_ignored_gets_a_warning(script, checkout):
    (warning,) = validate(script("drive(1)", ((0, 0, 0),), "show_figures=True"), rps=checkout).warnings
    assert warning == "Today's Robotarium() ignores the keyword show_figures. Did you mean show_figure?"


@pytest.mark.filterwarnings("ignore:.*invalid escape")
def test_the_tables_hold_all_that_the_simulators_differ_in(checkout):
    def functions(package):
        return {
            (path.stem, node.name): {argument.arg for argument in node.args.args}
            for path in package.glob("utilities/*.py")
            for node in ast.parse(path.read_text()).body
            if isinstance(node, ast.FunctionDef)
        }

    old, new = functions(find_simulator().package), functions(Path(checkout, "rps"))
    assert old.keys() - new.keys() == {(module, name) for module in FUNCTIONS for name in FUNCTIONS[module]}
    assert {(key[1], word) for key in old.keys() & new for word in old[key] - new[key]} == KEYWORDS.keys()
    successors = {successor for module in FUNCTIONS.values() for successor, _ in module.values()}
    assert successors - {name for _, name in new} == {"a Circle patch"}
    today = set(re.findall(r"\w+", "".join(path.read_text() for path in Path(checkout).glob("rps/*.py"))))
    assert {successor for successor, _ in ATTRIBUTES.values()} <= today
