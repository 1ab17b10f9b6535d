"""An environment with the testbed's own versions, which uv builds once."""

from __future__ import annotations

import hashlib
import logging
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import InputError
from .versions import TESTBED

# The rest of the simulator's libraries.txt, which binds whatever is installed.
PINS = """
    certifi==2026.1.4 charset-normalizer==3.4.4 cloudpickle==3.1.2 contourpy==1.3.2 cycler==0.12.1
    exceptiongroup==1.3.1 filelock==3.20.3 fonttools==4.61.1 fsspec==2026.1.0 graphviz==0.21
    gtsam-develop==4.3a1.dev202602010443 gym==0.26.2 gym-notices==0.1.0 idna==3.11 importlib_metadata==8.7.1
    iniconfig==2.3.0 jinja2==3.1.6 joblib==1.5.3 kiwisolver==1.4.9 markupsafe==3.0.3 mpmath==1.3.0
    networkx==3.4.2 opencv-python==4.13.0.90 packaging==26.0 pendulum==3.1.0 pillow==12.1.0 pluggy==1.6.0
    pygments==2.19.2 pyocclient==0.6 pyparsing==3.3.2 pytest==9.0.2 python-dateutil==2.9.0.post0
    pytzdata==2020.1 pyyaml==6.0.3 requests==2.32.5 scikit-learn==1.7.2 shapely==2.1.2 six==1.17.0
    sympy==1.14.0 threadpoolctl==3.6.0 tomli==2.4.0 torch==2.10.0 torchaudio==2.10.0 torchvision==0.25.0
    triton==3.6.0 typing_extensions==4.15.0 tzdata==2025.3 urllib3==2.6.3 zipp==3.23.0
"""
# Where a module is not called as its distribution is.
DISTRIBUTIONS = {
    "charset_normalizer": "charset-normalizer",
    "cv2": "opencv-python",
    "functorch": "torch",
    "gtsam": "gtsam-develop",
    "gtsam_unstable": "gtsam-develop",
    "owncloud": "pyocclient",
    "sklearn": "scikit-learn",
    "yaml": "pyyaml",
}
INTERPRETER = Path("Scripts", "python.exe") if sys.platform == "win32" else Path("bin", "python")

log = logging.getLogger("robodeploy")


def exact_python(modules: Iterable[str]) -> Path:
    """The interpreter of an environment with the simulator's libraries, and the testbed's among `modules`.

    Where Python 3.10 cannot be had, it is this Python with those libraries. The run reports which it was.
    """
    pins = {pin.partition("==")[0]: pin for pin in PINS.split()}
    wanted = {DISTRIBUTIONS.get(module, module) for module in modules} & pins.keys()
    requirements = [f"{name}=={number}" for name, number in TESTBED.items() if name != "Python"]
    requirements += [pins[name] for name in sorted(wanted)]
    exact = home(TESTBED["Python"], requirements)
    if (exact / INTERPRETER).exists() or build(exact, pythons(), requirements):
        return exact / INTERPRETER
    near = home("{}.{}".format(*sys.version_info), requirements)
    if (near / INTERPRETER).exists() or build(near, [sys.executable], requirements):
        return near / INTERPRETER
    raise InputError("uv cannot make an environment for --exact. Check that `uv venv` works here.")


def home(python: str, requirements: list[str]) -> Path:
    cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    key = hashlib.sha256(" ".join([*requirements, *PINS.split()]).encode()).hexdigest()[:12]
    return Path(cache, "robodeploy", f"testbed-{python}-{key}").absolute()


def pythons() -> Iterator[str]:
    """The requests to try. uv sees only the Python that pyenv has chosen, and last of all downloads one."""
    if sys.version.startswith(f"{TESTBED['Python']}."):
        yield sys.executable
    versions = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv", "versions")
    yield from map(str, sorted(versions.glob(f"{TESTBED['Python']}.*/bin/python")))
    yield TESTBED["Python"]


def build(target: Path, requests: Iterable[str], requirements: list[str]) -> bool:
    """False where no such Python can be had. The environment appears whole or not at all."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".building-") as scratch:
            draft, pins = Path(scratch, "environment"), Path(scratch, "pins.txt")
            if all(uv(scratch, "venv", "--python", request, draft).returncode for request in requests):
                return False
            log.info(f"Installing the testbed's libraries, this time only: {' '.join(requirements)}")
            pins.write_text("\n".join(PINS.split()))
            options = ("--python", draft / INTERPRETER, "--compile-bytecode", "--constraint", pins.name)
            done = uv(scratch, "pip", "install", *options, *requirements)
            if done.returncode:
                raise InputError(
                    "The testbed's libraries cannot be installed. --exact needs the package index the first "
                    f"time; leave it out to use this Python's own. uv said:\n{done.stderr.strip()[-800:]}"
                )
            if not (target / INTERPRETER).exists():  # or another process was quicker
                shutil.rmtree(target, ignore_errors=True)  # one whose Python has been uninstalled
                draft.rename(target)
    except OSError as error:
        if not (target / INTERPRETER).exists():
            raise InputError(
                f"The environment for --exact cannot be made in {target.parent}: {error.strerror}. Set "
                "XDG_CACHE_HOME to a folder that can be written."
            ) from None
    return True


def uv(folder: str, *words: str | Path) -> subprocess.CompletedProcess[str]:
    command = [find_uv(), "--quiet", *words]
    return subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace"
    )


def find_uv() -> str:
    try:
        from uv import find_uv_bin

        return str(find_uv_bin())
    except (ImportError, FileNotFoundError):
        if found := shutil.which("uv"):
            return found
    raise InputError("--exact needs uv to build the testbed's environment: pip install uv.")
