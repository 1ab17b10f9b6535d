"""The built-in missions."""

from collections.abc import Callable
from typing import Any

GENERATED: dict[str, Callable[[], dict[str, Any]]] = {}
