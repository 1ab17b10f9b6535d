"""The built-in missions: the files here and in studies/, and those that are generated."""

from collections.abc import Callable
from functools import partial
from typing import Any

from . import cars, crowds, drones, studies

GENERATED: dict[str, Callable[[], dict[str, Any]]] = {
    "swap-study": studies.swap_study,
    "car-intersection-16": cars.intersection,
    "car-swap-24": cars.swap,
    "car-bottleneck-40": cars.bottleneck,
    **{f"car-formation-{count}": partial(cars.formation, count) for count in (16, 64, 256, 1024, 4096)},
    **{f"car-squeeze-{count}": partial(cars.squeeze, count) for count in (16, 64, 256, 1024, 4096)},
    **{f"crowd-{count}": partial(crowds.crowd, count) for count in (256, 1024, 2048)},
    "drone-gate-12": drones.gate,
    **{f"drone-formation-{count}": partial(drones.formation, count) for count in (64, 256)},
}
