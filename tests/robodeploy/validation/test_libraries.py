import ast
import sys
import venv
from pathlib import Path

import numpy as np
import pytest

from robodeploy import InputError, validate
from robodeploy.validation import environment
from robodeploy.validation.folder import read_folder
from robodeploy.validation.libraries import NEWER, missing_imports, unsurveyed
from robodeploy.validation.names import ParsedScript
from robodeploy.validation.versions import TESTBED, installed_versions


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("from mpl_toolkits.mplot3d import Axes3D", "mpl_toolkits.mplot3d is missing"),
        ("from mpl_toolkits import mplot3d", "mpl_toolkits.mplot3d is missing"),
        ("import winsound", "no library winsound"),
        (
            "import numpy as np\nnp.strings.slice",
            "numpy.strings.slice is newer than the testbed's numpy 2.2.6",
        ),
        ("from numpy import *\nunique(1, sorted=False)", "numpy.unique(sorted=...) is newer"),
        ("import scipy.spatial\nscipy.spatial.transform.RigidTransform.identity()", "scipy 1.15.3"),
        ("from matplotlib import pyplot\npyplot.grouped_bar", "matplotlib 3.10.8"),
        ("raise ExceptionGroup('', [])", "ExceptionGroup is newer than the testbed's Python 3.10"),
        ("import math\ntry:\n math.cbrt(r.step())\nexcept Exception: pass", "math.cbrt is newer"),
    ],
)
def test_what_the_testbed_lacks_is_named(code, words):
    ((_, cause),) = missing_imports(ParsedScript(ast.parse(code)), [])
    assert words in cause


def test_what_the_testbed_has_is_not():
    code = """
import math, numpy as np, scipy.optimize
from exceptiongroup import ExceptionGroup
np.trapz, np.unique(1, axis=0), ExceptionGroup, scipy.optimize.differential_evolution(seed=1)
root = math.cbrt if hasattr(math, "cbrt") else None
"""
    assert missing_imports(ParsedScript(ast.parse(code)), []) == []


def test_a_newer_method_is_a_doubt_unless_the_upload_defines_it(tmp_path):
    (tmp_path / "main.py").write_text("axes = ...; axes.grouped_bar()\naxes.pie_label()\naxes.plot()")
    (tmp_path / "mine.py").write_text("def pie_label(): pass")
    assert read_folder(tmp_path).warnings == [
        "main.py, line 1: the method grouped_bar is newer than the testbed's matplotlib 3.10.8."
    ]


def test_versions_that_the_list_of_names_has_not_seen_are_told():
    assert "numpy.strings.slice" in NEWER and unsurveyed(TESTBED) == {}
    assert unsurveyed({**TESTBED, "numpy": "2.40.0rc1", "scipy": "absent"}) == {"numpy": "2.40.0rc1"}


def test_three_dimensional_axes_fail_as_on_the_testbed(script):
    (error,) = validate(script("r.figure.add_subplot(projection='3d')", ending="")).errors[:1]
    assert "mpl_toolkits.mplot3d" in error


@pytest.mark.skipif(hasattr(np, "trapz"), reason="this NumPy still has trapz")
def test_a_failure_under_other_versions_says_so(script, rps):
    (error,) = validate(script("np.trapz([1, 2, 3])", ((0, 0, 0),), ""), rps=rps).errors
    assert f"numpy {np.__version__} (testbed 2.2.6)" in error and "--exact" in error


@pytest.fixture
def uv(tmp_path_factory, monkeypatch):
    """Stands in for uv, with no network: it has only this Python, and links this one's libraries."""
    calls = []

    def run(_, command, *words):
        calls.append([command, *map(str, words)])
        refused = words[1] != sys.executable if command == "venv" else "torch==2.10.0" in words
        if command == "venv" and not refused:
            venv.create(words[2], symlinks=sys.platform != "win32")
            (site,) = words[2].rglob("site-packages")
            (site / "libraries.pth").write_text(str(Path(np.__file__).parents[1]))
        return environment.subprocess.CompletedProcess(words, int(refused), "", "no route to the index")

    monkeypatch.setattr(environment, "uv", run)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
    return calls


def test_exact_runs_in_an_environment_that_is_built_once_and_claims_only_what_ran(script, uv):
    result = validate(script("import sys, yaml; print(sys.prefix)", options=""), exact=True)
    python = environment.exact_python(["yaml", "numpy"])
    (install,) = (call for call in uv if call[0] == "pip")
    assert install[-5:] == [
        "numpy==2.2.6",
        "scipy==1.15.3",
        "matplotlib==3.10.8",
        "cvxopt==1.3.2",
        "pyyaml==6.0.3",
    ]
    assert result.ok and str(python.parents[1]) in result.log
    assert result.versions == installed_versions() and result.exact == (result.versions == TESTBED)
    assert any(warning.startswith("Not exact") for warning in result.warnings) != result.exact


def test_a_failed_install_leaves_nothing_behind(uv):
    with pytest.raises(InputError, match="no route to the index"):
        environment.exact_python(["torch"])
    assert not any(environment.home("", []).parent.iterdir())


def test_without_uv_the_cure_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "uv", None)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="pip install uv"):
        environment.find_uv()


def test_the_pins_are_those_of_the_simulators_list(checkout):
    listed = set(Path(checkout, "libraries.txt").read_text().lower().split())
    ours = {*environment.PINS.split(), *(f"{name}=={number}" for name, number in TESTBED.items())}
    assert ours - listed == {"Python==3.10"}
