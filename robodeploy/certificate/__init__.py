"""The judge of every plan. It reads the mission itself and shares no code with the solvers."""

from ..mission.progress import read_tasks
from ..mission.tasks import Item, Reading
from .checks import certify
from .verdict import Certificate, Violation

__all__ = ["Certificate", "Item", "Reading", "Violation", "certify", "read_tasks"]
