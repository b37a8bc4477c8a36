"""The rows of a timetable: a stop, a break, and a customer that is left out."""

import math
from typing import NamedTuple, TypeAlias

Span: TypeAlias = tuple[float, float]


class Limit(NamedTuple):
    """How long a delay may be, and what a longer one would miss.

    Attributes:
        kind: window, charger, break, skipped (a break that would fall due), end or duration.
        label: Of the stop or the break.
        time: The close, or the longest duration.
    """

    delay: float = math.inf
    kind: str = ""
    label: str = ""
    time: float = math.inf


class Pause(NamedTuple):
    """A break as it is taken.

    Attributes:
        place: "depot" before leaving, "road" on the way to a stop, or else "stop".
        where: The place in words.
        leg: The nodes that it lies between. At a stop, both are the same.
        driven: The share of that leg's driving that is done.
    """

    name: str
    opens: float
    closes: float
    start: float
    end: float
    place: str = "stop"
    where: str = ""
    leg: tuple[int, int] = (0, 0)
    driven: float = 0.0

    @property
    def label(self) -> str:
        return self.name or "break"

    @property
    def duration(self) -> float:
        return self.end - self.start

    def is_before(self, time: float) -> bool:
        """For a time outside the break. Its middle is compared, which no rounding can upset."""
        return self.start + self.duration / 2 < time


class Entry(NamedTuple):
    """One stop.

    Attributes:
        position: Along the route, from 0.
        opens: With `closes`, the window that is used.
        windows: All of them, where there are several.
        leg: The distance to here.
        wait: The time here with no service, no charging and no break, which lies in `idle`.
        unplugged: When charging is over, with a station's `stop_time` even if it gives nothing.
        served: When the service starts and ends.
        load: On board on leaving, or None when no customer has a demand.
        is_station: Whether the window holds the start of the charge, and not of the service.
        alongside: Whether the charge runs on through the service.
        pauses: The breaks on the way here and at the stop, by rising time.
        elapsed: From leaving the depot to leaving here, or None where duration is of no concern.
        overtime: With no return, how long after the depot's close the last stop is done.
        slack: How much later the vehicle may arrive, or leave the depot, and keep every rule.
        tightest: The limit on a delay, whether it comes before the stop or during the work there.
    """

    position: int
    node: int
    name: str
    kind: str
    demand: float
    opens: float
    closes: float
    windows: tuple[Span, ...]
    leg: float
    arrival: float
    wait: float
    idle: tuple[Span, ...]
    start: float
    late: float
    plugged_in: float
    charging: float
    unplugged: float
    served: Span
    departure: float
    battery: float | None
    charged: float
    load: float | None
    is_station: bool
    alongside: bool
    pauses: tuple[Pause, ...] = ()
    elapsed: float | None = None
    overtime: float = 0.0
    slack: float = math.inf
    tightest: Limit = Limit()

    @property
    def label(self) -> str:
        return self.name or f"{self.kind} {self.node}"

    def pauses_at(self, place: str) -> list[Pause]:
        return [pause for pause in self.pauses if pause.place == place]

    def spans(self) -> dict[str, list[Span]]:
        """What a chart draws at the stop, by kind, with what lies on top last."""
        # A station's charge is drawn over the start of its service.
        is_plain = not self.alongside and not self.pauses_at("stop")
        return {
            "window": list(self.windows or [(self.opens, self.closes)]),
            "wait": list(self.idle),
            "serve": [(self.start, self.departure) if is_plain else self.served],
            "charge": [(self.plugged_in, self.plugged_in + self.charging)],
            "late": [(self.start - self.late, self.start)],
            "break": [(each.start, each.end) for each in self.pauses_at("stop")],
        }


class LeftOut(NamedTuple):
    """A customer that the plan does not serve. `reason` is blank without an explanation."""

    node: int
    label: str
    prize: float
    reason: str
