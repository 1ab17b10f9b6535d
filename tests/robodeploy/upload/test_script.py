import ast
import collections
import runpy

from robodeploy.upload import program_for
from robodeploy.upload.script import STUDY_ENTRY, gather, program_in, script_for
from robodeploy.validation.libraries import missing_imports
from robodeploy.validation.names import ParsedScript
from robodeploy.validation.syntax import parse


def test_the_script_needs_only_what_the_testbed_has(straight):
    tree = parse("main.py", script_for(program_for(straight(), "closed")).encode("ascii"))
    assert missing_imports(ParsedScript(tree), ()) == []


def test_the_runtimes_modules_can_share_one_namespace():
    defined = collections.Counter()
    for _, tree in gather(STUDY_ENTRY, {}).values():
        for node in tree.body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                defined[node.name] += 1
            elif isinstance(node, ast.Assign | ast.AnnAssign):
                names = (name for name in ast.walk(node) if isinstance(name, ast.Name))
                defined.update({name.id for name in names if isinstance(name.ctx, ast.Store)})
            elif isinstance(node, ast.ImportFrom) and node.level:
                assert node.module and not any(alias.asname for alias in node.names)
    assert [name for name, count in defined.items() if count > 1] == []
    assert defined["run"] == 1 and "PROGRAM" not in defined


def test_importing_the_script_runs_nothing(straight, tmp_path, capsys):
    (tmp_path / "main.py").write_text(script_for(program_for(straight(name="quiet"), "closed")))
    names = runpy.run_path(str(tmp_path / "main.py"), run_name="experiment")
    assert names["Program"].from_text(names["PROGRAM"]).name == "quiet"
    assert capsys.readouterr().out == ""


def test_another_scripts_constant_is_not_taken_for_a_program():
    assert program_in('PROGRAM = """\nhello"""\n') is None
