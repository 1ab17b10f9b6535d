"""Missions as plain data and as TOML."""

from __future__ import annotations

import dataclasses
import json
import re
from collections.abc import Mapping
from typing import Any

LONGEST_LINE = 12  # entries of a list that stays on one line, as a drone's state does
ROW = 5  # entries a line, of a longer list
UNSET = (("laps", 1), ("name", ""))


def plain(value: Any) -> Any:
    """Lists and dicts in place of tuples, tables and a mission's parts, without the keys that are unset."""
    if isinstance(value, tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, float | int | str):
        return value
    entries = vars(value) if dataclasses.is_dataclass(value) else value
    return {
        key: plain(entry)
        for key, entry in entries.items()
        if key[0] != "_" and entry not in (None, ()) and (key, entry) not in UNSET
    }


def is_numeric(value: Any) -> bool:
    return all(map(is_numeric, value)) if isinstance(value, list) else isinstance(value, float | int)


def literal(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(assignments(value)) + " }"
    if isinstance(value, list) and not is_numeric(value):
        if not any(isinstance(entry, Mapping) for entry in value):
            return "[" + ", ".join(map(literal, value)) + "]"
        return "[\n" + "".join("  " + literal(entry).replace("\n", "\n  ") + ",\n" for entry in value) + "]"
    if isinstance(value, list) and len(value) > LONGEST_LINE:
        rows = (json.dumps(value[i : i + ROW])[1:-1] for i in range(0, len(value), ROW))
        return "[\n" + "".join(f"  {row},\n" for row in rows) + "]"
    # JSON's numbers, lists and strings are TOML's too, but for one control character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def assignments(table: Mapping[str, Any]) -> list[str]:
    keys = (key if re.fullmatch(r"[\w-]+", key, re.ASCII) else literal(key) for key in table)
    return [f"{key} = {literal(value)}" for key, value in zip(keys, table.values(), strict=True)]


def to_toml(data: Mapping[str, Any]) -> str:
    lines = assignments({key: value for key, value in data.items() if not isinstance(value, dict | list)})
    for key, value in data.items():
        if isinstance(value, dict) and value:
            lines += ["", f"[{key}]", *assignments(value)]
        elif isinstance(value, list):
            for entry in value:
                lines += ["", f"[[{key}]]", *assignments(entry)]
    return "\n".join(lines) + "\n"
