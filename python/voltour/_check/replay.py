"""Driving each route under the rules of docs/model.md and docs/working-day.md."""

import math
from collections.abc import Sequence

from voltour._check.day.schedule import Schedule
from voltour._check.day.tasks import day_of, duration_counts
from voltour._check.plain import PlainTimes
from voltour._check.rules import BrokenRule as BrokenRule, Rules as Rules
from voltour._check.stated import agrees
from voltour._check.steps import Step, Steps
from voltour._check.vans import Van
from voltour._check.visits import Visits
from voltour._model.instance import Instance
from voltour._model.plan import Visit
from voltour._model.result import Stop, TakenBreak, measure
from voltour._model.tolerance import Tolerances


class Replay:
    """The routes so far, and their totals. After a `BrokenRule`, `routes` holds the valid part."""

    def __init__(
        self, instance: Instance, rules: Rules, tolerances: Tolerances, visits: Visits | None = None
    ) -> None:
        self.instance, self.rules = instance, rules
        self.routes: list[list[Stop]] = []
        self.vans: list[Van] = []
        """That of each route."""
        self.schedules: dict[int, Schedule] = {}
        """By route, for those whose times are not plain."""
        self._usual = Van(instance, tolerances)
        self._steps = Steps(rules, visits or Visits(instance, rules))
        self._plain = PlainTimes(rules)
        self._has_plain_day = not (
            instance.breaks
            or instance.several_windows
            or instance.no_return
            or instance.charge_while_serving
            or instance.charging_ends_by_close
        )

    def afresh(self) -> "Replay":
        """One with no routes yet, to try a route by itself."""
        visits = self._steps.visits.afresh()
        return Replay(self.instance, self.rules, self._usual.tolerances, visits)

    @property
    def stops(self) -> list[Stop]:
        """Of the current route."""
        return self.routes[-1]

    @property
    def left_out(self) -> tuple[int, ...]:
        return tuple(sorted(self._steps.visits.unserved))

    @property
    def objective(self) -> float:
        schedules = self.schedules.values()
        match measure(self.rules.objective):
            case "makespan":  # The last departure is the last start, except with no return.
                return max(stops[-1].departure for stops in self.routes)
            case "tardiness":
                return self._plain.tardiness + sum(each.tardiness for each in schedules)
            case "duration":
                return math.fsum(each.duration for each in schedules)
            case "missed":
                return self._steps.visits.missed
            case "cost":
                return self._steps.cost
        return self._steps.distance

    @property
    def running_tardiness(self) -> float:
        """The tardiness by the clock's running sum, which stored results state."""
        return self._plain.running_tardiness + sum(it.tardiness for it in self.schedules.values())

    def run(
        self,
        visits: Sequence[Visit],
        breaks: Sequence[TakenBreak] | None = None,
        van: Van | None = None,
    ) -> None:
        """Drive one more route, with a fresh vehicle. Breaks of None are placed at their best."""
        self.routes.append([])
        self.vans.append(van := van or self._usual)
        may_leave_late = duration_counts(van.instance, self.rules)
        is_plain = self._has_plain_day and not may_leave_late and not breaks
        departure = visits[0].claims.get("departure") if visits else None
        if is_plain and not _is_after_opening(van, departure):
            self.stops.extend(self._plain.stops(van, self._steps.along(van, visits)))
            return
        if departure is None and not may_leave_late:
            departure = van.opening
        steps: list[Step] = []
        try:
            steps.extend(self._steps.along(van, visits))
        except BrokenRule:
            if steps:  # A stop before this one may be late, and that is the first failure.
                self._schedule(visits, steps, departure, breaks)
            raise
        self._schedule(visits, steps, departure, breaks)

    def require_all_served(self) -> None:
        self._steps.visits.require_all_served()

    def _schedule(
        self,
        visits: Sequence[Visit],
        steps: Sequence[Step],
        departure: float | None,
        breaks: Sequence[TakenBreak] | None,
    ) -> None:
        instance, tolerances, _ = self.vans[-1]
        day = day_of(instance, self.rules, tolerances, steps, len(steps) == len(visits))
        claims = [visit.claims for visit in visits]
        schedule = Schedule(instance, day, steps, claims, departure, breaks)
        self.routes[-1], self.schedules[len(self.routes) - 1] = schedule.stops, schedule
        schedule.run()


def _is_after_opening(van: Van, departure: float | None) -> bool:
    if departure is None or departure <= van.opening:
        return False
    return not agrees(departure, van.opening, van.tolerances)
