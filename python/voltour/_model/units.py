"""Numbers as people read them: with clock times and units when the instance declares them."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

from voltour._model.instance import Instance
from voltour._model.text import fixed, number
from voltour._model.tolerance import Tolerances

KM_PER_MILE = 1.609344


def clock(minutes: float, *, seconds: bool = False) -> str:
    """Hours go on past 24, as the reader takes them."""
    if seconds:
        whole, rest = divmod(round(minutes * 60), 60)
        return f"{clock(whole)}:{rest:02}"
    return "{:02}:{:02}".format(*divmod(round(minutes), 60))


class Units:
    """Times and levels have decimals to suit the instance's scales, which hides only rounding."""

    def __init__(self, instance: Instance) -> None:
        self.real = instance.units is not None
        self.miles = self.real and instance.origin.miles
        self.length_unit, self.length_name = (KM_PER_MILE, "mi") if self.miles else (1.0, "km")
        self.battery = instance.battery or 0.0
        self.charge_limit = instance.charge_limit
        self._tolerances = Tolerances(instance, floor=False)

    @cached_property
    def time_decimals(self) -> int:
        return _decimals(self._tolerances.time_scale)

    @cached_property
    def energy_decimals(self) -> int:
        return _decimals(self._tolerances.energy_scale)

    def lasts(self, start: float, end: float) -> bool:
        """Whether more than rounding lies between two readings of the clock."""
        return end - start > max(self._tolerances.time, 2 * math.ulp(start))

    def time(self, value: float) -> str:
        return clock(value) if self.real else fixed(value, self.time_decimals)

    def duration(self, value: float) -> str:
        if not self.real:
            decimals = self.time_decimals
            return fixed(value, decimals if round(value, decimals) else decimals + 4)
        if 0 < value < 59.5 / 60:
            return f"{max(1, round(value * 60))} s"
        hours, minutes = divmod(round(value), 60)
        return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"

    def spare(self, value: float) -> float:
        """Rounded down to what is printed, since a margin must not promise too much."""
        if math.isinf(value):
            return value
        steps = 1 if self.real else 10.0**self.time_decimals
        return math.floor(value * steps + 1e-7) / steps

    def slack(self, value: float) -> str:
        """Blank when no window limits it."""
        return self.duration(self.spare(value)) if math.isfinite(value) else ""

    def distance(self, value: float) -> str:
        if not self.real:
            return number(value, 4)
        return f"{value / self.length_unit:z.1f} {self.length_name}"

    def percent(self, level: float) -> str:
        return f"{100 * level / self.battery:z.0f}%"

    def level(self, value: float) -> str:
        return f"{self.energy(value)} ({self.percent(value)})"

    def energy(self, value: float) -> str:
        return f"{value:z.1f} kWh" if self.real else fixed(value, self.energy_decimals)

    def power(self, value: float) -> str:
        return f"{number(60 * value, 1)} kW" if self.real else f"{number(value, 4)} a unit of time"

    def objective(self, name: str, value: float) -> str:
        if name == "missed":
            return number(value, 4)
        if name == "cost":
            return number(value, 2 if self.real else 4)
        if name not in ("makespan", "tardiness", "duration"):
            return self.distance(value)
        if not self.real:
            return fixed(value, self.time_decimals + 2)
        return self.time(value) if name == "makespan" else self.duration(value)

    def span(self, start: float, end: float) -> str:
        return f"{self.time(start)}{'-' if self.real else '..'}{self.time(end)}"

    def windows(self, pairs: Iterable[Sequence[float]]) -> str:
        return "; ".join(self.window(*pair) for pair in pairs)

    def window(self, opens: float, closes: float) -> str:
        if math.isinf(closes):
            start = self.time(opens)
            return "" if not opens else f"from {start}" if self.real else f"{start}.."
        return f"by {clock(closes)}" if self.real and not opens else self.span(opens, closes)


def _decimals(scale: float) -> int:
    """Two, or as many as show three digits of a scale below 1."""
    return 2 - math.floor(math.log10(scale)) if 0 < scale < 1 else 2
