"""Joins the runtime's modules and a program into main.py, and recognises such a file again."""

from __future__ import annotations

import ast
import hashlib
import re
import sys
import zlib
from pathlib import Path

from .. import __version__
from ..submit import program as program_module
from ..submit.program import Program

RUNTIME = Path(program_module.__file__).parent
ENTRY = "runtime"
STAMP = "# Written by robodeploy. Checksum of the lines below: "
EMBEDDED = re.compile(r'^PROGRAM = """\n([A-Za-z0-9+/=\n]*)"""$', re.MULTILINE)
RULE = "# " + "-" * 100


def script_for(program: Program) -> str:
    """The text of main.py. The mission's own words appear only as escaped comments and as data."""
    modules = gather(ENTRY, {})
    body = "\n".join(
        [
            f'"""A Robotarium experiment, packaged by robodeploy {__version__}. Upload this file alone."""',
            "",
            f"# Mission: {program.name[:80]!a}",
            f"# Robots: {program.robots}. Loop: {program.policy}. Plan: {program.mission.fingerprint}.",
            "",
            merged_imports([tree for _, tree in modules.values()]),
            *(section(name, *module) for name, module in modules.items()),
            banner("The plan: Program.to_text()"),
            f'PROGRAM = """\n{program.to_text()}"""',
            "",
            'if __name__ == "__main__":',
            "    run(Program.from_text(PROGRAM))",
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
    found = EMBEDDED.search(text)
    try:
        return Program.from_text(found[1]) if found else None
    except (ValueError, KeyError, TypeError, zlib.error):
        return None


def gather(name: str, modules: dict[str, tuple[str, ast.Module]]) -> dict[str, tuple[str, ast.Module]]:
    """Adds the source and tree of a runtime module, after those of the modules that it imports."""
    if name not in modules:
        source = (RUNTIME / f"{name}.py").read_text(encoding="utf-8")
        tree = ast.parse(source)
        for node in tree.body:
            if isinstance(node, ast.ImportFrom) and node.level and node.module:
                gather(node.module, modules)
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
