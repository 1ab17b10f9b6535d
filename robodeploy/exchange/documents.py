"""YAML and JSON as plain data in which every value knows its line. No tag ever makes an object."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import yaml

from ..errors import InputError
from ..solvers.models import Array
from ..spreadsheets import TYPED
from .source import LARGEST

MOST_DEPTH, MOST_VALUES = 20, 2_000_000  # the values of an alias count each time that it is used
PASTED = re.compile(r"^[ \t]*(```\w*|//.*)[ \t]*$", re.M)  # Markdown's fences, and JSON's comment lines
PLAIN_TAGS = {f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "seq", "map", "python/tuple")}


@dataclass(slots=True)
class Node:
    value: Any  # text, a list of nodes, or a dict of them
    path: str
    line: int
    size: int = 1

    @property
    def where(self) -> str:
        return f"{self.path}, line {self.line}"

    def fault(self, complaint: str) -> InputError:
        return InputError(f"{self.where}: {complaint}")

    def get(self, *keys: str) -> Node | None:
        """The entry under the first of these keys that it has, whatever the letter case."""
        entries = (
            {key.lower(): node for key, node in self.value.items()} if isinstance(self.value, dict) else {}
        )
        return next((entries[key] for key in keys if key in entries), None)

    def __getitem__(self, key: str) -> Node:
        if (node := self.get(key)) is None:
            raise self.fault(f"`{key}` is missing here.")
        return node

    def items(self, key: str | None = None) -> list[Node]:
        """The entries of this list, or of the one under a key, which may be absent or empty."""
        node = self.get(key) if key else self
        if node is None or node.value in ("", "null", "~"):
            return []
        if not isinstance(node.value, list):
            raise node.fault("a list is needed here.")
        return node.value

    def text(self) -> str:
        return self.value.strip()[:60] if isinstance(self.value, str) else "a list or table"

    def number(self, largest: float = LARGEST) -> float:
        try:
            number = float(self.value)
        except (TypeError, ValueError):
            number = math.nan
        if not abs(number) < largest:
            raise self.fault(f"a number is needed here, not {self.text()!r}.")
        return number

    def numbers(self, *lengths: int) -> Array:
        if not isinstance(self.value, list) or len(self.value) not in lengths:
            raise self.fault(f"a list of {' or '.join(map(str, lengths))} numbers is needed here.")
        return np.array([each.number() for each in self.value])


def read_document(text: str, path: str) -> Node:
    top = Node([], path, 1)
    open_nodes: list[tuple[Node, yaml.Event | None]] = [(top, None)]
    anchors: dict[str, Node] = {}
    text, total = PASTED.sub("", text.translate(TYPED)), 0
    if text.lstrip().startswith(("{", "[")):
        text = text.replace("\t", " ")  # JSON may be indented by tabs
    try:
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            node = Node(getattr(event, "value", []), path, event.start_mark.line + 1)
            if getattr(event, "tag", None) not in (None, "!", *PLAIN_TAGS):
                raise node.fault(f"the tag {event.tag[:80]} is not plain data. Save numbers and lists only.")
            if isinstance(event, yaml.AliasEvent):
                if event.anchor not in anchors:
                    raise node.fault(f"*{event.anchor[:40]} refers to nothing before it.")
                node = anchors[event.anchor]
            total += node.size
            if total > MOST_VALUES or len(open_nodes) > MOST_DEPTH:
                raise node.fault(f"it is past the limits of {MOST_DEPTH} levels and {MOST_VALUES:,} values.")
            if isinstance(event, yaml.CollectionStartEvent):
                open_nodes.append((node, event))
                continue
            if isinstance(event, yaml.CollectionEndEvent):
                node, event = open_nodes.pop()
                node.size += sum(each.size for each in node.value)
                node.value = paired(node.value) if isinstance(event, yaml.MappingStartEvent) else node.value
            if isinstance(event, yaml.NodeEvent):
                anchors[event.anchor or ""] = node
                open_nodes[-1][0].value.append(node)
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", "it is not text")
        if mark and "\t" in "".join(text.split("\n")[mark.line : mark.line + 1]):
            problem = "it has a tab, and YAML is indented with spaces"
        raise InputError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: not YAML or JSON: {problem}."
        ) from None
    documents = [each for each in top.value if each.value]
    if len(documents) != 1:
        found = f"holds {len(documents)} documents. Save each by itself" if documents else "is empty"
        raise InputError(f"{path} {found}.")
    return documents[0]


def paired(nodes: list[Node]) -> dict[str, Node]:
    entries: dict[str, Node] = {}
    for key, value in zip(nodes[::2], nodes[1::2], strict=True):
        if key.text() in entries:
            raise key.fault(f"{key.text()!r} is given twice.")
        entries[key.text()] = value
    return entries
