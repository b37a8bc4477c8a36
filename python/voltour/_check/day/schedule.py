"""A route's times under its departure and its breaks, held against the windows and the limit."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from voltour._check.day.breaks import Breaks
from voltour._check.day.placement import NoPlacement, place
from voltour._check.day.readings import Reading, departures, readings
from voltour._check.day.tasks import Day, Task, keeps_charger_hours, pinned
from voltour._check.plain import late_start
from voltour._check.rules import BrokenRule
from voltour._check.steps import Step
from voltour._model.instance import Instance
from voltour._model.plan import TIMES
from voltour._model.result import Stop, TakenBreak
from voltour._model.text import told_apart


class Schedule:
    """Of one route. After a `BrokenRule`, `stops` and `breaks` hold the valid part.

    Args:
        claims: What the tour states about each stop.
        departure: A reading of the clock, or None to choose the best.
        breaks: None to choose the best.
    """

    def __init__(
        self,
        instance: Instance,
        day: Day,
        steps: Sequence[Step],
        claims: Sequence[Mapping[str, float]],
        departure: float | None,
        breaks: Sequence[TakenBreak] | None,
    ) -> None:
        self._instance, self._steps, self._claims = instance, steps, claims
        self._departure = None if departure is None else max(departure - day.opening, 0.0)
        self._stated = None if breaks is None else Breaks(instance, day, breaks)
        self._day = day
        self._choices = day if self._stated is None else replace(day, dues=self._stated.dues())
        self._places_breaks = breaks is None and bool(day.dues)
        self.is_chosen = departure is None or self._places_breaks
        """Whether the tour left the departure or the breaks open."""
        self.stops: list[Stop] = []
        self.breaks: list[TakenBreak] = []
        self.end = self.duration = self.tardiness = 0.0

    def run(self) -> None:
        day, departure, stuck = self._day, self._departure or 0.0, None
        starts: dict[int, float] = {}
        try:
            if self.is_chosen:
                departure, starts, _ = place(self._choices, self._departure)
        except NoPlacement as error:
            # The earliest departure, without any placed breaks, may show a plainer cause.
            stuck = min(error.position, len(self._steps) - 1)
        breaks = self._stated or Breaks.placed(self._instance, day, starts)
        first, last = self._follow(departure, breaks)
        if stuck is not None and self._places_breaks:
            del self.stops[stuck:]
            node = self._steps[stuck].node
            cause = f"wherever the breaks are taken, one of them or a stop is late by node {node}"
            raise BrokenRule("break", cause, stuck)
        self.end, self.duration = day.opening + last.start, last.start - first.departure
        if day.is_whole:
            breaks.require_rest_skipped(last.taken, last.start, len(self._steps) - 1)
            self._require_duration(last.start)

    def allows(self, margin: float) -> bool:
        """Whether some other choice would keep every stated time, to within `margin`."""
        day = pinned(self._choices, self._claims, margin)
        try:
            return not place(day, self._departure).is_too_long
        except NoPlacement:
            return False

    def _follow(self, departure: float, breaks: Breaks) -> tuple[Reading, Reading]:
        """The readings of the first stop and of the end."""
        tasks, pauses = self._day.tasks, breaks.pauses
        ahead = [*(task.driving for task in tasks), math.inf]
        leaving = departures(pauses, departure, 0, ahead[0])
        first = self._pick((Reading(time, time, time, taken) for time, taken in leaving), 0)
        self._take(breaks, first, 0)
        self._add_stop(first, 0)
        reading = first
        for position, task in enumerate(tasks, 1):
            reading = self._pick(readings(task, pauses, reading, ahead[position]), position)
            self._take(breaks, reading, position)
            self._meet_deadline(task, reading.start, position)
            if position < len(self._steps):
                self._add_stop(reading, position)
        return first, reading

    def _pick(self, found: Iterable[Reading], position: int) -> Reading:
        """The reading that is nearest to what the tour states, and of equals the first."""
        best, *others = found
        # After a choice of its own, the replay may have parted from the stated times.
        if not others or position == len(self._steps) or (position and self.is_chosen):
            return best
        day, claims = self._day, self._claims[position]
        names = claims.keys() & (TIMES if position else {"departure"})
        stated = {name: claims[name] - day.opening for name in names}

        def distance(reading: Reading) -> float:
            return sum(abs(time - getattr(reading, name)) for name, time in stated.items())

        return min(best, *others, key=distance)

    def _take(self, breaks: Breaks, reading: Reading, position: int) -> None:
        for index in range(len(self.breaks), reading.taken):
            self.breaks.append(breaks.verified(index, min(position, len(self._steps) - 1)))

    def _add_stop(self, reading: Reading, position: int) -> None:
        step = self._steps[position]
        arrival, start, departure = (self._day.opening + time for time in reading[:3])
        self.stops.append(Stop(step.node, arrival, start, departure, step.battery, step.charged))

    def _meet_deadline(self, task: Task, start: float, position: int) -> None:
        instance = self._instance
        if task.soft:
            self.tardiness += max(0.0, start - task.windows[-1].closes)
            return
        # A long charge may fit in an earlier window, and not in the last.
        if any(opens <= start <= closes + allowed for opens, closes, allowed in task.windows):
            return
        start += self._day.opening
        if position == len(self._steps):
            end, close = told_apart(start, float(instance.windows[instance.depot, 1]))
            cause = f"the route ends at {end}, after the depot closes at {close}"
            raise BrokenRule("window", cause, position - 1)
        step = self._steps[position]
        closes = float(instance.windows[step.node, 1])
        if not keeps_charger_hours(instance, step):
            raise late_start(step.node, start, closes, position)
        end, close = told_apart(start + step.charging, closes)
        cause = f"charging at node {step.node} ends at {end}, after it closes at {close}"
        raise BrokenRule("charger_hours", cause, position)

    def _require_duration(self, end: float) -> None:
        day = self._day
        if self.duration > day.longest and self.duration > day.longest + day.tolerance(end):
            duration, limit = told_apart(self.duration, day.longest)
            least = "at least " if self.is_chosen else ""
            cause = f"the route takes {least}{duration}, above the limit of {limit}"
            raise BrokenRule("duration", cause, len(self._steps) - 1)
