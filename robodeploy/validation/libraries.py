"""What can be imported on the testbed: Python 3.10 and the packages in the simulator's libraries.txt."""

from __future__ import annotations

import ast
import sys
from collections.abc import Collection, Iterator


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
# Modules, and the members that a script is likely to use, which the standard library gained after 3.10.
ADDED_SINCE = names(
    """
    tomllib annotationlib compression profiling concurrent.interpreters dbm.sqlite3 string.templatelib
    importlib.resources.abc wsgiref.types asyncio.TaskGroup asyncio.timeout contextlib.chdir copy.replace
    datetime.UTC enum.StrEnum enum.ReprEnum hashlib.file_digest itertools.batched math.cbrt math.exp2
    math.fma math.sumprod operator.call os.process_cpu_count random.binomialvariate statistics.kde
    sys.exception warnings.deprecated typing.Self typing.Never typing.LiteralString typing.Required
    typing.NotRequired typing.TypeVarTuple typing.Unpack typing.assert_never typing.assert_type
    typing.reveal_type typing.dataclass_transform typing.override typing.ReadOnly typing.TypeIs
    """
)
AVAILABLE = (sys.stdlib_module_names - ADDED_SINCE) | REMOVED_SINCE | INSTALLED | {"__main__"}
CATCHES = names("ImportError ModuleNotFoundError AttributeError Exception BaseException")
CONDITIONS = ("TYPE_CHECKING", "version_info", "hasattr", "find_spec")


def missing_imports(tree: ast.Module, siblings: Collection[str]) -> list[tuple[int, str]]:
    """Line and cause of whatever the code needs, without a fallback, that the testbed lacks."""
    found: dict[str, int] = {}
    modules = {
        alias.asname or alias.name: alias.name
        for node in ast.walk(tree)
        if isinstance(node, ast.Import)
        for alias in node.names
    }
    for node in unguarded(tree):
        if isinstance(node, ast.Import):
            used = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.level:
            found.setdefault("a relative import cannot work among flat files; drop the dots", node.lineno)
            continue
        elif isinstance(node, ast.ImportFrom):
            used = [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            member = f"{modules.get(node.value.id)}.{node.attr}"
            used = [member] if member in ADDED_SINCE else []
        else:
            continue
        for name in used:
            if name.partition(".")[0] not in siblings and (cause := lack(name)):
                found.setdefault(cause, node.lineno)
    return [(line, cause) for cause, line in found.items()]


def lack(name: str) -> str | None:
    parts = name.split(".")
    for prefix in (".".join(parts[: count + 1]) for count in range(len(parts))):
        if prefix in ADDED_SINCE:
            return f"{prefix} is newer than the testbed's Python 3.10; do without it"
    if parts[0] not in AVAILABLE:
        return (
            f"the testbed has no library {parts[0]}, and cannot install it; do without, or upload it as a .py"
        )
    return None


def unguarded(node: ast.AST) -> Iterator[ast.AST]:
    """Every node, except those that run only where they work. The simulated run tries the fallbacks."""
    yield node
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.If) and any(word in ast.unparse(node.test) for word in CONDITIONS):
        children = []
    elif isinstance(node, ast.Try) and any(catches(handler.type) for handler in node.handlers):
        children = [*node.orelse, *node.finalbody]
    elif isinstance(node, ast.With):
        calls = [item.context_expr for item in node.items if isinstance(item.context_expr, ast.Call)]
        if any(ast.unparse(call.func).endswith("suppress") and catches(call) for call in calls):
            children = []
    for child in children:
        yield from unguarded(child)


def catches(exceptions: ast.AST | None) -> bool:
    return exceptions is None or any(
        isinstance(node, ast.Name) and node.id in CATCHES for node in ast.walk(exceptions)
    )
