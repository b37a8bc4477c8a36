"""Linear scales and round tick values."""

import math
import sys
from typing import NamedTuple

_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440)


class Scale(NamedTuple):
    """Maps values from `low` to `high` onto positions from `first` to `last`."""

    low: float
    high: float
    first: float
    last: float

    def __call__(self, value: float) -> float:
        """A value beyond the range, such as an open window's end, lands on its edge."""
        share = (min(max(value, self.low), self.high) - self.low) / ((self.high - self.low) or 1)
        return self.first + share * (self.last - self.first)


def round_step(least: float, *, clock: bool = False) -> float:
    """The smallest round number that is at least `least`."""
    if clock and least <= _CLOCK_STEPS[-1]:
        return next(step for step in _CLOCK_STEPS if step >= least)
    power = 10.0 ** math.floor(math.log10(max(least, sys.float_info.min)))
    return next(m * power for m in (1, 2, 5, 10, 20) if m * power >= least)


def ticks(low: float, high: float, most: int, *, clock: bool = False) -> list[float]:
    step = round_step((high - low) / most or 1, clock=clock)
    return [step * i for i in range(math.ceil(low / step), math.floor(high / step) + 1)]
