"""The breaks of one route at fixed times, held against those of the instance."""

import math
from collections.abc import Iterable, Mapping

from voltour._check.day.readings import Pause
from voltour._check.day.tasks import Day, Due
from voltour._check.rules import BrokenRule
from voltour._check.stated import agrees
from voltour._model.instance import Instance
from voltour._model.result import TakenBreak
from voltour._model.text import counted, printable, told_apart


class Breaks:
    """Each is verified only once it is taken, since those after the route's end are ignored."""

    def __init__(self, instance: Instance, day: Day, stated: Iterable[TakenBreak]) -> None:
        self._instance, self._day = instance, day
        self._stated = sorted(stated, key=lambda each: each.start)
        self.pauses = [self._pause(each) for each in self._stated]
        """By rising time."""

    @classmethod
    def placed(cls, instance: Instance, day: Day, starts: Mapping[int, float]) -> "Breaks":
        clock = {number: day.opening + start for number, start in starts.items()}
        taken = (TakenBreak(i, at, at + instance.breaks[i].duration) for i, at in clock.items())
        return cls(instance, day, taken)

    def dues(self) -> list[Due]:
        """For choosing a departure: each break can be taken only when it is stated."""
        starts = {pause.number: pause.start for pause in reversed(self.pauses)}
        dues = []
        for due in self._day.dues:
            start = starts.get(due.number, math.inf)
            window = due.window._replace(opens=start, closes=min(start, due.window.closes))
            dues.append(due._replace(window=window))
        return dues

    def verified(self, place: int, position: int) -> TakenBreak:
        """The break at this place among the `pauses`, taken by the stop at `position`."""
        stated = self._stated[place]
        if fault := self._fault(place):
            raise BrokenRule("break", f"{self._name(stated.index)} {fault}", position)
        return TakenBreak(stated.index, stated.start, stated.start + self.pauses[place].duration)

    def require_rest_skipped(self, taken: int, end: float, position: int) -> None:
        """The route has taken the first `taken` of the `pauses`."""
        numbers, day = {pause.number for pause in self.pauses[:taken]}, self._day
        for number, window, _ in day.dues:
            if number not in numbers and end > window.closes + window.tolerance:
                ends, close = told_apart(day.opening + end, self._instance.breaks[number].close)
                cause = f"is not taken, though it closes at {close} and the route ends at {ends}"
                raise BrokenRule("break", f"{self._name(number)} {cause}", position)

    def _pause(self, stated: TakenBreak) -> Pause:
        breaks, start = self._instance.breaks, stated.start - self._day.opening
        if not 0 <= stated.index < len(breaks):
            known = counted(len(breaks), "break")
            cause = f"there is no break {stated.index}; the instance has {known}"
            raise BrokenRule("break", cause, 0)
        return Pause(start, breaks[stated.index].duration, stated.index, self._day.tolerance(start))

    def _fault(self, place: int) -> str | None:
        stated, pause, opening = self._stated[place], self.pauses[place], self._day.opening
        rule, allowed = self._instance.breaks[pause.number], pause.tolerance
        if any(each.number == pause.number for each in self.pauses[:place]):
            return "is taken twice"
        if not agrees(stated.end, stated.start + rule.duration, self._day.tolerances):
            lengths = told_apart(stated.end - stated.start, rule.duration)
            return "lasts {}, but must last {}".format(*lengths)
        for bound, miss, words in (
            (rule.open, rule.open - stated.start, "before it opens"),
            (rule.close, stated.start - rule.close, "after it closes"),
            (opening, -pause.start, "before the depot opens"),
        ):
            if miss > allowed:
                start, limit = told_apart(stated.start, bound)
                return f"starts at {start}, {words} at {limit}"
        if place and (before := self.pauses[place - 1]).end > pause.start + allowed:
            start, end = told_apart(stated.start, opening + before.end)
            return f"starts at {start}, before {self._name(before.number)} ends at {end}"
        return None

    def _name(self, number: int) -> str:
        name = self._instance.breaks[number].name
        return f"break {number} ({printable(name)})" if name else f"break {number}"
