"""Lists what later Pythons and libraries have and the testbed's lack, for validation's static check.

    python benchmarks/testbed_names.py TESTBED_PYTHON LATER_PYTHON... > robodeploy/validation/newer.txt

Each argument is an interpreter with NumPy, SciPy and matplotlib: first one with the testbed's versions, as
`validate --exact` builds it, and the newest last. With no argument it prints its own names as JSON.
"""

from __future__ import annotations

import enum
import inspect
import json
import pkgutil
import subprocess
import sys
import textwrap
import warnings
from importlib import import_module
from importlib.metadata import version

LIBRARIES = ("numpy", "scipy", "matplotlib")
# The parts of the standard library that an experiment has a use for.
STANDARD = """
    argparse array asyncio base64 bisect builtins cmath collections concurrent contextlib copy csv dataclasses
    datetime decimal enum fractions functools glob hashlib heapq io itertools json logging math numbers
    operator os os.path pathlib pickle pprint queue random re shutil statistics string struct subprocess sys
    tempfile textwrap threading time traceback types typing warnings zlib
"""
WITH_METHODS = (*LIBRARIES, "builtins", "fractions", "pathlib", "random")
# These need a screen or a compiler, or are no part of an experiment.
SKIPPED = """
    backends backend_tools compat conftest core distutils dviread f2py ft2font matlib rcsetup setup sphinxext
    testing tests testutils
"""
UNNAMED = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.VAR_POSITIONAL)
OPEN = "**"  # among a function's keywords: it takes any, or does not say


def modules(name: str):
    if name.rpartition(".")[2] in SKIPPED.split() or "._" in f".{name}":
        return
    try:
        module = import_module(name)
    except Exception:
        return
    if name.startswith("scipy.") and "__getattr__" in vars(module) and not hasattr(module, "__path__"):
        return  # a deprecated second name for a private module
    yield name, module
    for inner in pkgutil.iter_modules(getattr(module, "__path__", ()) if name != "asyncio" else ()):
        yield from modules(f"{name}.{inner.name}")


def keywords(function) -> set[str]:
    if isinstance(function, enum.EnumMeta):
        return {OPEN}
    try:
        parameters = inspect.signature(function).parameters.values()
    except Exception:
        return {OPEN}
    found = {OPEN if p.kind == p.VAR_KEYWORD else p.name for p in parameters if p.kind not in UNNAMED}
    return found | ({"seed", "random_state"} if "rng" in found else set())  # SciPy's signatures omit these


def members(owner):
    for name in {*dir(owner), *getattr(owner, "__dict__", ())}:
        try:
            if not name.startswith("_"):
                yield name, getattr(owner, name)
        except Exception:
            continue


def survey() -> dict:
    """The keywords of each `module.name`, and of each `package:method`, whatever its class."""
    warnings.simplefilter("ignore")
    names: dict[str, set[str]] = {}
    incidental = []  # what a module merely imports, and members that cannot be called
    for top in (*STANDARD.split(), *LIBRARIES):
        for path, module in modules(top):
            names.setdefault(path, set())
            for name, member in members(module):
                names[f"{path}.{name}"] = keywords(member)
                home = (getattr(member, "__module__", None) or path).lstrip("_")
                if name not in getattr(module, "__all__", [name] * home.startswith(path)) or inspect.ismodule(
                    member
                ):
                    incidental.append(f"{path}.{name}")
                elif inspect.isclass(member) and top in WITH_METHODS:
                    for inner, method in members(member):
                        if not hasattr(Exception, inner) or top == "builtins":
                            names.setdefault(f"{top}:{inner}", set()).update(keywords(method))
                            incidental += [f"{top}:{inner}"] * (not callable(method))
    versions = {"Python": "{}.{}".format(*sys.version_info), **{name: version(name) for name in LIBRARIES}}
    return {"versions": versions, "names": names, "incidental": set(incidental)}


def newer(testbed: dict[str, list[str]], later: dict) -> set[str]:
    """New names in modules that the testbed has, methods that no class there has, and `name(keyword)`."""
    methods: dict[str, set[str]] = {}
    for name in filter(lambda name: ":" in name, testbed):
        methods.setdefault(name.partition(":")[2], set()).update(testbed[name])
    found = set()
    for name in later["names"].keys() - set(later["incidental"]):
        known = methods.get(name.partition(":")[2]) if ":" in name else testbed.get(name)
        if known is None and ("." not in name or name.rpartition(".")[0] in testbed):
            found.add(name)
        elif known is not None and OPEN not in known:
            found.update(f"{name}({word})" for word in later["names"][name] if word not in (*known, OPEN))
    return found


def main(pythons: list[str]) -> None:
    testbed, *later = (json.loads(subprocess.check_output([python, __file__])) for python in pythons)
    print("# Made by benchmarks/testbed_names.py. The next line has the newest versions that it saw.")
    print(" ".join(f"{name}={number}" for name, number in later[-1]["versions"].items()))
    found = set().union(*(newer(testbed["names"], each) for each in later))
    print(textwrap.fill(" ".join(sorted(found)), 110))


if __name__ == "__main__":
    if sys.argv[1:]:
        main(sys.argv[1:])
    else:
        del sys.path[0]  # this folder's modules would hide others
        print(json.dumps(survey(), default=sorted))
