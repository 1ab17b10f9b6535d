"""The robot models, by name. Importing them compiles nothing."""

from .car import CAR
from .model import Array, Bounds, Indices, Model
from .quadrotor import QUADROTOR
from .unicycle import UNICYCLE

MODELS: dict[str, Model] = {model.name: model for model in (UNICYCLE, CAR, QUADROTOR)}

__all__ = ["MODELS", "Array", "Bounds", "Indices", "Model"]
