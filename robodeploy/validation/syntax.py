"""Whether source code is Python 3.10, judged on any later interpreter."""

from __future__ import annotations

import ast
import io
import re
import tokenize
import warnings
from collections.abc import Callable, Iterator
from importlib.util import decode_source

from .versions import TESTBED_PYTHON

LEAVES = (ast.Name, ast.Constant)


def parse(name: str, data: bytes) -> ast.Module:
    """The tree of a file. Raises SyntaxError, with the line, where the testbed could not compile it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            source = decode_source(data)
        except (SyntaxError, ValueError):
            source = "\0"
        if "\0" in source:
            raise SyntaxError("the file is not text in an encoding that Python reads; save it as UTF-8")
        try:
            compile(source, name, "exec", dont_inherit=True)
        except (RecursionError, MemoryError):
            raise SyntaxError("the code is nested too deeply to compile") from None
        tree = ast.parse(source, name, feature_version=TESTBED_PYTHON)
        for line, feature in (*newer_stars(source, tree), *newer_fstrings(source)):
            raise SyntaxError(feature, (name, line, 0, None))
    return tree


def parts(node: ast.AST) -> list[ast.AST]:
    """As `ast.iter_child_nodes`, less the operators and contexts, which are two in five of all nodes."""
    if isinstance(node, LEAVES):
        return []
    return [child for child in ast.iter_child_nodes(node) if child._fields or isinstance(child, ast.stmt)]


def walk(tree: ast.AST, inside: Callable[[ast.AST], list[ast.AST]] = parts) -> Iterator[ast.AST]:
    """The nodes, in the order of the source."""
    pending = [tree]
    while pending:
        yield (node := pending.pop())
        pending += reversed(inside(node))


def newer_stars(source: str, tree: ast.Module) -> Iterator[tuple[int, str]]:
    """Unpacking that `feature_version` lets through."""
    for node in walk(tree):
        if isinstance(node, ast.arg) and isinstance(node.annotation, ast.Starred):
            yield node.lineno, "a starred annotation needs Python 3.11"
        index = node.slice if isinstance(node, ast.Subscript) else None
        if isinstance(index, ast.Tuple) and any(isinstance(item, ast.Starred) for item in index.elts):
            text = ast.get_source_segment(source, index) or ""
            if not is_enclosed(text):
                yield index.lineno, "a star in a subscript needs Python 3.11; put the index in parentheses"


def is_enclosed(items: str) -> bool:
    """Whether a tuple's text has parentheses of its own, which make it one item of a longer index."""
    outer = ast.parse(f"_[0, {items}]", mode="eval").body
    assert isinstance(outer, ast.Subscript) and isinstance(outer.slice, ast.Tuple)
    return len(outer.slice.elts) == 2 and isinstance(outer.slice.elts[1], ast.Tuple)


def newer_fstrings(source: str) -> Iterator[tuple[int, str]]:
    """The f-strings of Python 3.12. Earlier interpreters have no such tokens, and refuse them anyway."""
    if not hasattr(tokenize, "FSTRING_START"):
        return
    lines = source.split("\n")
    opened: list[tokenize.TokenInfo] = []
    converting = False
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        kind, line = tokenize.tok_name[token.type], token.start[0]
        if kind == "FSTRING_START":
            opened.append(token)
        elif kind == "FSTRING_END":
            first, column = opened.pop().end
            span = lines[first - 1 : line]
            span[-1] = span[-1][: token.start[1]]
            body = re.sub(r"\\.", "", text := "\n".join(span)[column:], flags=re.DOTALL)
            if token.string in body:
                yield line, "an f-string that reuses its own quotes inside braces needs Python 3.12"
            if len(token.string) == 1 and "\n" in body:
                yield line, "a line break inside an f-string's braces needs Python 3.12"
            if opened and "\\" in text:
                yield line, "a backslash inside an f-string's braces needs Python 3.12"
        elif opened and kind == "STRING" and "\\" in token.string:
            yield line, "a backslash inside an f-string's braces needs Python 3.12"
        elif opened and kind == "COMMENT":
            yield line, "a comment inside an f-string's braces needs Python 3.12"
        elif converting and lines[line - 1][token.end[1] :][:1] not in ("}", ":"):
            yield line, "a space after an f-string's conversion needs Python 3.12"
        converting = kind == "OP" and token.string == "!"
