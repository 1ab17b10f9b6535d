"""Other tools' files: their trajectories and maps as missions, and our plans in their formats.

file -> Source (tracks, a world, notes) -> Frame (metres, in the arena) -> a mission file's content
"""

from .exporting import export_plan
from .importing import import_mission

__all__ = ["export_plan", "import_mission"]
