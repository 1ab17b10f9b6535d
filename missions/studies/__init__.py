"""The built-in missions that run as trials. Each controller is read as a file, and never imported here."""

from typing import Any


def swap_study() -> dict[str, Any]:
    from robodeploy import load_mission

    return {
        **load_mission("swap").to_dict(),
        "name": "swap-study",
        "description": "The swap, twice in closed loop and twice in open loop, in one upload.",
        "study": {"repeats": 2, "policy": ["closed", "open"]},
    }
