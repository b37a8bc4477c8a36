"""One charger of a list."""

import math
from collections.abc import Mapping
from typing import NamedTuple


class Charger(NamedTuple):
    name: str
    point: tuple[float, float]
    kw: float
    """0 where the list does not say."""
    level: int = 0
    """Open Charge Map's class of power, from 1 to 3, where the list gives one."""
    windows: tuple[tuple[float, float], ...] = ((0.0, math.inf),)
    """By rising time, with a gap between any two."""
    service: float = 0.0
    details: Mapping[str, str] = {}
    works: bool = True
    is_private: bool = False
