"""Numbers as people read them: with clock times and units when the instance declares them."""

import math

from voltour._instance import Instance
from voltour._text import number


def clock(minutes: float, *, seconds: bool = False) -> str:
    """Hours go on past 24, as the reader takes them."""
    if seconds:
        whole, rest = divmod(round(minutes * 60), 60)
        return f"{clock(whole)}:{rest:02}"
    return "{:02}:{:02}".format(*divmod(round(minutes), 60))


class Units:
    def __init__(self, instance: Instance) -> None:
        self.real = instance.units is not None

    def time(self, value: float) -> str:
        return clock(value) if self.real else number(value)

    def duration(self, value: float) -> str:
        if not self.real:
            return number(value, 2 if value >= 0.005 else 6)
        if 0 < value < 59.5 / 60:
            return f"{max(1, round(value * 60))} s"
        hours, minutes = divmod(round(value), 60)
        return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"

    def distance(self, value: float) -> str:
        return f"{value:z.1f} km" if self.real else number(value, 4)

    def energy(self, value: float) -> str:
        return f"{value:z.1f} kWh" if self.real else number(value)

    def objective(self, name: str, value: float) -> str:
        if not self.real:
            return number(value, 4)
        return {"makespan": self.time, "tardiness": self.duration}.get(name, self.distance)(value)

    def window(self, opens: float, closes: float) -> str:
        if math.isinf(closes):
            start = self.time(opens)
            return "" if not opens else f"from {start}" if self.real else f"{start}.."
        if self.real:
            return f"{clock(opens)}-{clock(closes)}" if opens else f"by {clock(closes)}"
        return f"{number(opens)}..{number(closes)}"
