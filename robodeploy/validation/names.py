"""What a script's source asks of other modules, read without running it."""

from __future__ import annotations

import ast
import builtins
import re
from dataclasses import dataclass
from functools import cached_property

from .syntax import parts, walk

MISSING = ("ImportError", "ModuleNotFoundError", "AttributeError", "NameError")
ANYTHING = ("Exception", "BaseException")
CONDITIONS = re.compile(
    r"TYPE_CHECKING|version_info|__version__|hasattr|find_spec|sys\.platform|platform\.|os\.name"
)


@dataclass(frozen=True)
class Use:
    """A name in full, such as numpy.linalg.norm for `np.linalg.norm`, which the code has no fallback for."""

    name: str
    line: int
    keywords: tuple[str, ...] = ()  # where it is called


class ParsedScript:
    def __init__(self, tree: ast.Module) -> None:
        self.tree = tree
        self.nodes = list(walk(tree))
        self.needed = list(walk(tree, unguarded))
        self.imported: dict[str, set[str]] = {}  # what each name of the script's may stand for
        self.starred: list[str] = []  # the modules of `from ... import *`
        for node in self.nodes:
            for alias, name in imports(node):
                if alias == "*":
                    self.starred.append(name.removesuffix(".*"))
                else:
                    dotted = isinstance(node, ast.Import) and alias == name
                    top = name.partition(".")[0]
                    self.imported.setdefault(top if dotted else alias, set()).add(top if dotted else name)

    @cached_property
    def defined(self) -> set[str]:
        """The names that the script binds itself, in any scope, other than by importing them."""
        found = set()
        for node in self.nodes:
            if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
                found.add(node.id)
            elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
                found.add(node.name)
            elif isinstance(node, ast.arg):
                found.add(node.arg)
        return found

    @cached_property
    def words(self) -> set[str]:
        """The strings in the code, and the names and attributes that it takes from elsewhere."""
        read = (node for node in self.nodes if not isinstance(getattr(node, "ctx", None), ast.Store))
        fields = (getattr(node, name, None) for node in read for name in ("attr", "value"))
        names = {node.id for node in self.nodes if isinstance(node, ast.Name)} - self.defined
        names |= {node.name for node in self.nodes if isinstance(node, ast.alias)}
        return names | {field for field in fields if field and isinstance(field, str)}

    @cached_property
    def packages(self) -> set[str]:
        """The top level of all that it imports, with a fallback or without."""
        return {name.partition(".")[0] for node in self.nodes for _, name in imports(node)}

    @cached_property
    def uses(self) -> list[Use]:
        """A name that no import explains is given as `*.name`, or `builtins.name` without a star import."""
        found = []
        for node in self.needed:
            found += [Use(name, getattr(node, "lineno", 1)) for _, name in imports(node)]
            if isinstance(node, ast.Call) and (name := self.resolve(node.func)):
                found.append(Use(name, node.lineno, keywords_of(node)))
            elif isinstance(node, ast.Name | ast.Attribute) and (name := self.resolve(node)):
                found.append(Use(name, node.lineno))
        return found

    @cached_property
    def methods(self) -> list[Use]:
        """The calls on objects of unknown type, by the method's name alone."""
        return [
            Use(node.func.attr, node.lineno, keywords_of(node))
            for node in self.needed
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)
            if not self.resolve(node.func)
        ]

    def line_of(self, attribute: str) -> int | None:
        """Where `.attribute` is first needed."""
        reads = (node for node in self.needed if isinstance(node, ast.Attribute) and node.attr == attribute)
        return next((node.lineno for node in reads), None)

    def resolve(self, node: ast.expr) -> str | None:
        if isinstance(node, ast.Attribute):
            owner = self.resolve(node.value) if isinstance(node.ctx, ast.Load) else None
            return owner and f"{owner}.{node.attr}"
        if not isinstance(node, ast.Name) or node.id in self.defined:
            return None
        if node.id not in self.imported:
            return (
                f"*.{node.id}" if self.starred and not hasattr(builtins, node.id) else f"builtins.{node.id}"
            )
        return next(iter(names)) if len(names := self.imported[node.id]) == 1 else None


def imports(node: ast.AST) -> list[tuple[str, str]]:
    """The script's name and the full name of each thing that a statement imports. Relative ones have dots."""
    if not isinstance(node, ast.Import | ast.ImportFrom):
        return []
    home = f"{'.' * node.level}{node.module or ''}." if isinstance(node, ast.ImportFrom) else ""
    return [(alias.asname or alias.name, home + alias.name) for alias in node.names]


def keywords_of(call: ast.Call) -> tuple[str, ...]:
    return tuple(keyword.arg for keyword in call.keywords if keyword.arg)


def prefixes(name: str) -> list[str]:
    words = name.split(".")
    return [".".join(words[: count + 1]) for count in range(len(words))]


def unguarded(node: ast.AST) -> list[ast.AST]:
    """Its parts, except those that run only where they work. The simulated run tries the fallbacks."""
    if isinstance(node, ast.If | ast.IfExp) and CONDITIONS.search(ast.unparse(node.test)):
        return []
    if isinstance(node, ast.Try) and any(is_fallback(node, handler) for handler in node.handlers):
        return [*node.orelse, *node.finalbody]
    if isinstance(node, ast.With):
        calls = [item.context_expr for item in node.items if isinstance(item.context_expr, ast.Call)]
        if any(
            ast.unparse(call.func).endswith("suppress") and names_any(call, MISSING + ANYTHING)
            for call in calls
        ):
            return []
    return parts(node)


def is_fallback(attempt: ast.Try, handler: ast.ExceptHandler) -> bool:
    """Catching whatever the whole experiment raises is no way round a missing name: it only ends the run."""
    calls = (node.func for part in attempt.body for node in walk(part) if isinstance(node, ast.Call))
    steps = any(isinstance(called, ast.Attribute) and called.attr == "step" for called in calls)
    if handler.type and names_any(handler.type, MISSING):
        return True
    return not steps and (handler.type is None or names_any(handler.type, ANYTHING))


def names_any(code: ast.AST, names: tuple[str, ...]) -> bool:
    return any(isinstance(node, ast.Name) and node.id in names for node in walk(code))
