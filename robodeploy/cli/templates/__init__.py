"""The commented files that `new` writes."""

from __future__ import annotations

import os
import re
from pathlib import Path

from ...errors import InputError
from ...files import check_writable, read_text, write_text

FOLDER = Path(__file__).parent


def write_templates(path: str, with_controller: bool) -> list[str]:
    """Write a mission and perhaps its controller, or neither if one is in the way. Gives their paths."""
    for suffix, kind in ((".npz", "a plan file"), (".py", "a controller")):
        if path.lower().endswith(suffix):
            raise InputError(f"{path} is named like {kind}. End a mission's name in .toml.")
    texts = {path: read_text(FOLDER / ("controlled.toml" if with_controller else "mission.toml"))}
    if with_controller:
        name = controller_name(path)
        texts[path] = texts[path].replace("controller.py", name)
        texts[os.path.join(os.path.dirname(path), name)] = read_text(FOLDER / "controller.py")
    for each in texts:
        if os.path.lexists(each):
            raise InputError(f"{each} already exists, and was left as it is. Choose another name.")
        check_writable(each)
    for each, text in texts.items():
        write_text(each, text)
    return list(texts)


def controller_name(mission: str) -> str:
    """Like the mission's, unless an upload could not hold that."""
    from ...mission.controller import LIBRARIES

    stem = re.sub(r"\W", "_", Path(mission).stem)
    return f"{stem}_controller.py" if stem.lower() in ("main", *LIBRARIES) else f"{stem}.py"
