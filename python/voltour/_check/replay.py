"""Driving each route under the rules of docs/model.md and docs/working-day.md."""

import math
from collections.abc import Sequence

from voltour._check.day.schedule import Schedule
from voltour._check.day.tasks import day_of, duration_counts
from voltour._check.plain import PlainTimes
from voltour._check.rules import BrokenRule as BrokenRule, Rules as Rules
from voltour._check.stated import agrees
from voltour._check.steps import Step, Steps
from voltour._model.instance import Instance
from voltour._model.plan import Visit
from voltour._model.result import Stop, TakenBreak, measure
from voltour._model.tolerance import Tolerances


class Replay:
    """The routes so far, and their totals. After a `BrokenRule`, `routes` holds the valid part."""

    def __init__(self, instance: Instance, rules: Rules, tolerances: Tolerances) -> None:
        self.instance, self.rules, self.tolerances = instance, rules, tolerances
        self.opening = float(instance.windows[instance.depot, 0])
        self.routes: list[list[Stop]] = []
        self.schedules: dict[int, Schedule] = {}
        """By route, for those whose times are not plain."""
        self._steps = Steps(instance, rules, tolerances)
        self._plain = PlainTimes(instance, rules, tolerances)
        self._may_leave_late = duration_counts(instance, rules)
        self._is_plain = not (
            self._may_leave_late
            or instance.breaks
            or instance.several_windows
            or instance.no_return
            or instance.charge_while_serving
            or instance.charging_ends_by_close
        )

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
        return self._steps.distance

    @property
    def running_tardiness(self) -> float:
        """The tardiness by the clock's running sum, which stored results state."""
        return self._plain.running_tardiness + sum(it.tardiness for it in self.schedules.values())

    def run(self, visits: Sequence[Visit], breaks: Sequence[TakenBreak] | None = None) -> None:
        """Drive one more route, with a fresh vehicle. Breaks of None are placed at their best."""
        self.routes.append([])
        departure = visits[0].claims.get("departure") if visits else None
        if self._is_plain and not breaks and not self._is_after_opening(departure):
            self.stops.extend(self._plain.stops(self._steps.along(visits)))
            return
        if departure is None and not self._may_leave_late:
            departure = self.opening
        steps: list[Step] = []
        try:
            steps.extend(self._steps.along(visits))
        except BrokenRule:
            if steps:  # A stop before this one may be late, and that is the first failure.
                self._schedule(visits, steps, departure, breaks)
            raise
        self._schedule(visits, steps, departure, breaks)

    def require_all_served(self) -> None:
        self._steps.visits.require_all_served()

    def _is_after_opening(self, departure: float | None) -> bool:
        if departure is None or departure <= self.opening:
            return False
        return not agrees(departure, self.opening, self.tolerances)

    def _schedule(
        self,
        visits: Sequence[Visit],
        steps: Sequence[Step],
        departure: float | None,
        breaks: Sequence[TakenBreak] | None,
    ) -> None:
        day = day_of(self.instance, self.rules, self.tolerances, steps, len(steps) == len(visits))
        claims = [visit.claims for visit in visits]
        schedule = Schedule(self.instance, day, steps, claims, departure, breaks)
        self.routes[-1], self.schedules[len(self.routes) - 1] = schedule.stops, schedule
        schedule.run()
