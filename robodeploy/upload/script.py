"""Joins the runtime's modules and a program into main.py, and recognises such a file again."""

from __future__ import annotations

import ast
import hashlib
import re
import sys
import zlib
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from ..submit import program as program_module
from ..submit.program import Program
from ..submit.study import Study
from .heading import heading_of_plan, heading_of_study

RUNTIME = Path(program_module.__file__).parent
ENTRY, STUDY_ENTRY = "runtime", "series"
STAMP = "# Written by robodeploy. Checksum of the lines below: "
MAIN = 'if __name__ == "__main__":'
RULE = "# " + "-" * 100

T = TypeVar("T")


def script_for(program: Program) -> str:
    """The text of main.py."""
    ending = [f'PROGRAM = """\n{program.to_text()}"""', "", MAIN, "    run(Program.from_text(PROGRAM))"]
    return joined(heading_of_plan(program), ENTRY, unused_parts([program]), ending)


def study_script(study: Study, companions: Mapping[str, bytes]) -> str:
    ending = [
        f'STUDY = """\n{study.to_text()}"""',
        "",
        MAIN,
        "    run_study(Study.from_text(STUDY), __file__)",
    ]
    unused = unused_parts([study.program_of(trial) for trial in study.trials])
    return joined(heading_of_study(study, companions), STUDY_ENTRY, unused, ending)


def unused_parts(programs: Sequence[Program]) -> set[str]:
    """The modules that none of these programs runs. Those that only they import are left out with them."""
    used = set()
    for program in programs:
        law = program.controller
        follows = law.planned and len(law.robots) < program.robots if law else program.policy == "closed"
        needs = {
            "follow": follows or program.approach,
            "waits": follows and program.visits,
            "replay": program.policy in ("open", "paper"),
            "control": law,
            "law": law,
        }
        used |= {name for name, needed in needs.items() if needed}
    return set(needs) - used


def joined(heading: list[str], entry: str, unused: Collection[str], ending: list[str]) -> str:
    modules = gather(entry, {}, unused)
    trees = [tree for _, tree in modules.values()]
    absent = {
        alias.name
        for node in (node for tree in trees for node in tree.body)
        if isinstance(node, ast.ImportFrom) and node.level and node.module in unused
        for alias in node.names
    }
    body = "\n".join(
        [
            *heading,
            "",
            merged_imports(trees),
            f"\n{' = '.join(sorted(absent))} = None  # parts that this upload does not use" * bool(absent),
            *(section(name, *module) for name, module in modules.items()),
            banner("The data, as compressed JSON"),
            *ending,
            "",
        ]
    )
    return stamp(body) + body


def stamp(body: str) -> str:
    return f"{STAMP}{hashlib.sha256(body.encode()).hexdigest()[:16]}\n"


def is_unedited(text: str) -> bool:
    """Whether this is a main.py exactly as it was packaged, which holds nothing of the user's own."""
    body = text.partition("\n")[2]
    return text == stamp(body) + body


def program_in(text: str) -> Program | None:
    """The program of a packaged main.py, edited or not, read without running it."""
    return embedded(text, "PROGRAM", Program.from_text)


def study_in(text: str) -> Study | None:
    return embedded(text, "STUDY", Study.from_text)


def embedded(text: str, name: str, read: Callable[[str], T]) -> T | None:
    found = re.search(rf'^{name} = """\n([A-Za-z0-9+/=\n]*)"""$', text, re.MULTILINE)
    try:
        return read(found[1]) if found else None
    except (ValueError, KeyError, TypeError, zlib.error):
        return None


def gather(
    name: str, modules: dict[str, tuple[str, ast.Module]], unused: Collection[str] = ()
) -> dict[str, tuple[str, ast.Module]]:
    """Adds the source and tree of a runtime module, after those of the modules that it imports."""
    if name not in modules and name not in unused:
        source = (RUNTIME / f"{name}.py").read_text(encoding="utf-8")
        tree = ast.parse(source)
        for node in tree.body:
            if isinstance(node, ast.ImportFrom) and node.level and node.module:
                gather(node.module, modules, unused)
        modules[name] = source, tree
    return modules


def merged_imports(trees: list[ast.Module]) -> str:
    """What the modules import from outside, each once: the future, the standard library, then the rest."""
    lines: dict[str, str] = {}
    members: dict[str, set[str]] = {}
    for node in (node for tree in trees for node in tree.body):
        if isinstance(node, ast.Import):
            lines.update({f"import {ast.unparse(alias)}": alias.name for alias in node.names})
        elif isinstance(node, ast.ImportFrom) and not node.level and node.module:
            members.setdefault(node.module, set()).update(map(ast.unparse, node.names))
    lines.update({f"from {name} import {', '.join(sorted(names))}": name for name, names in members.items()})
    groups: list[list[str]] = [[], [], []]
    for line, name in sorted(lines.items(), key=lambda item: (item[0].startswith("from"), item[1])):
        top = name.partition(".")[0]
        groups[0 if top == "__future__" else 1 if top in sys.stdlib_module_names else 2].append(line)
    return "\n\n".join("\n".join(group) for group in groups if group)


def section(name: str, source: str, tree: ast.Module) -> str:
    """A module without its imports, and with its docstring as a heading."""
    about = ast.get_docstring(tree) or ""
    dropped = {
        number
        for index, node in enumerate(tree.body)
        if isinstance(node, ast.Import | ast.ImportFrom) or (index == 0 and about)
        for number in range(node.lineno, (node.end_lineno or node.lineno) + 1)
    }
    kept = (line for number, line in enumerate(source.split("\n"), 1) if number not in dropped)
    return banner(f"{name}: {about}") + "\n" + "\n".join(kept).strip("\n")


def banner(text: str) -> str:
    return "\n".join(["", "", RULE, *(f"# {line}".rstrip() for line in text.split("\n")), RULE, ""])
