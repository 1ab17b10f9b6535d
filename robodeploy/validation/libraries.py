"""What a script can use on the testbed: Python 3.10 and the packages in the simulator's libraries.txt."""

from __future__ import annotations

import sys
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from .names import ParsedScript, Use, prefixes
from .versions import BROKEN, TESTBED


def names(text: str) -> frozenset[str]:
    return frozenset(text.split())


INSTALLED = names(
    """
    rps numpy scipy matplotlib mpl_toolkits pylab cvxopt PIL cv2 sklearn torch torchaudio torchvision torchgen
    functorch triton gtsam gtsam_unstable gym gym_notices networkx shapely sympy mpmath yaml requests joblib
    certifi charset_normalizer cloudpickle cmake contourpy cuda cycler exceptiongroup filelock fontTools
    fsspec graphviz idna importlib_metadata iniconfig jinja2 kiwisolver lit markupsafe nvidia packaging
    pendulum pluggy pygments owncloud pyparsing pytest dateutil pytzdata six threadpoolctl tomli
    typing_extensions tzdata urllib3 zipp
    """
)
REMOVED_SINCE = names(
    """
    aifc asynchat asyncore audioop binhex cgi cgitb chunk crypt distutils imghdr imp lib2to3 mailcap nis
    nntplib ossaudiodev pipes smtpd sndhdr spwd sunau telnetlib uu xdrlib
    """
)
ADDED_SINCE = names(
    """
    tomllib annotationlib compression profiling concurrent.interpreters dbm.sqlite3 string.templatelib
    importlib.resources.abc wsgiref.types
    """
)
WINDOWS_ONLY = names("msilib msvcrt nt winreg winsound")
AVAILABLE = (sys.stdlib_module_names - ADDED_SINCE - WINDOWS_ONLY) | REMOVED_SINCE | INSTALLED | {"__main__"}
_, _SURVEYED, _NEWER = Path(__file__).with_name("newer.txt").read_text(encoding="utf-8").split("\n", 2)
# `module.name`, `package:method`, and either with `(keyword)`, up to the versions of SURVEYED.
NEWER = names(_NEWER) | ADDED_SINCE
SURVEYED = dict(pair.split("=") for pair in _SURVEYED.split())
NO_3D = "the testbed's matplotlib cannot import it, and has no 3D axes; draw in two dimensions"


def missing_imports(source: ParsedScript, siblings: Collection[str]) -> list[tuple[int, str]]:
    """Line and cause of whatever the code needs, without a fallback, that the testbed lacks."""
    found: dict[str, int] = {}
    for use in source.uses:
        if use.name.partition(".")[0] not in siblings and (cause := lack(use, source)):
            found.setdefault(cause, use.line)
    return [(line, cause) for cause, line in found.items()]


def lack(use: Use, source: ParsedScript) -> str | None:
    top, _, rest = use.name.partition(".")
    if not top:
        return "a relative import cannot work among flat files; drop the dots"
    if BROKEN in prefixes(use.name):
        return f"{BROKEN} is missing: {NO_3D}"
    for name in [f"{module}.{rest}" for module in source.starred] if top == "*" else [use.name]:
        for each in (*prefixes(name), *(f"{name}({keyword})" for keyword in use.keywords)):
            if each in NEWER:
                return f"{spelt(each)} is newer than the testbed's {version_of(each)}; do without it"
    if top not in AVAILABLE and top != "*":
        return f"the testbed has no library {top}, and cannot install it; do without, or upload it as a .py"
    return None


def doubtful_uses(source: ParsedScript, defined: Collection[str]) -> Iterator[tuple[int, str]]:
    """Line and cause of what may be lacking. `defined` are the upload's own names."""
    packages = sorted({"builtins", "matplotlib", *source.packages})
    for use in source.methods:
        forms = [use.name, *(f"{use.name}({keyword})" for keyword in use.keywords)]
        for package, form in ((package, form) for package in packages for form in forms):
            if f"{package}:{form}" in NEWER and use.name not in defined:
                yield use.line, f"the method {spelt(form)} is newer than the testbed's {version_of(package)}"
    for use in source.uses:
        if use.name.startswith("mpl_toolkits.") and BROKEN not in prefixes(use.name):
            yield use.line, f"the testbed cannot import {BROKEN}, and may fail at all of mpl_toolkits"
            break


def spelt(name: str) -> str:
    return name.removeprefix("builtins.").replace(")", "=...)")


def version_of(name: str) -> str:
    library = top if (top := name.partition(".")[0]) in TESTBED else "Python"
    return f"{library} {TESTBED[library]}"


def unsurveyed(versions: Mapping[str, str]) -> dict[str, str]:
    """Those whose new names NEWER cannot know. A third number brings none."""

    def release(version: str) -> list[int]:
        return [int(part) for part in version.split(".")[:2] if part.isdigit()]

    return {name: versions[name] for name in SURVEYED if release(versions[name]) > release(SURVEYED[name])}
