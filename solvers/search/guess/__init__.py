"""First guesses: who passes on which side, who waits and who steps aside."""

from .attempts import guesses

__all__ = ["guesses"]
