"""The best departure and the best times for the breaks, along a route with fixed amounts.

Given the window of each stop, and the road or stop of each break, everything is best done as early
as possible. Every time is then a `Moment`, so a Pareto search over those choices is exact.
"""

import heapq
import math
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from voltour._check.day.labels import Front, Label, Moment
from voltour._check.day.tasks import Day, Due, Task, Window


class Placement(NamedTuple):
    """`starts` are by the break's index. If no choice is short enough, it is the shortest."""

    departure: float
    starts: dict[int, float]
    is_too_long: bool


class NoPlacement(Exception):
    def __init__(self, position: int) -> None:
        self.position = position
        """Of the first stop that no choice gets past."""


def place(day: Day, departure: float | None) -> Placement:
    """A departure of None is free to be chosen."""
    search = _Search(day)
    labels = search.leave_depot(departure)
    for position, task in enumerate(day.tasks, 1):
        labels = search.stop(search.drive(labels, task), task)
        if not labels:
            raise NoPlacement(position)
    ranked = [_ranked(day, label, departure) for label in search.finish(labels)]
    if not ranked:
        raise NoPlacement(len(day.tasks))
    return min(ranked, key=lambda each: each[0])[1]


class _Search:
    def __init__(self, day: Day) -> None:
        self._day = day
        self._sooner = [_sooner(day, due) for due in day.dues]
        self._first_close = cache(self._find_first_close)

    def leave_depot(self, departure: float | None) -> list[Label]:
        labels = [Label(Moment(0.0), Moment(0.0))]
        if departure != 0:
            labels = self._rest(labels)
        if departure is None:
            ready = [Moment(label.driver.earliest, 0.0) for label in labels]
            return [label.free_at(each, each) for label, each in zip(labels, ready, strict=True)]
        fixed, latest = Moment(departure), departure + self._day.tolerance(departure)
        return [each.free_at(fixed, fixed) for each in labels if each.driver.earliest <= latest]

    def drive(self, labels: list[Label], task: Task) -> list[Label]:
        """Driving fills the gaps between the breaks on a road, and each of them prolongs it."""
        labels = [label.free_at(label.driver, label.driver.plus(task.driving)) for label in labels]
        return [label.joined() for label in self._rest(labels, halts_vehicle=True)]

    def stop(self, labels: list[Label], task: Task) -> list[Label]:
        front = Front()
        done = self._station(labels, task) if task.is_station else self._customer(labels, task)
        for label in filter(self._is_alive, map(Label.joined, done)):
            front.add(label)
        return front.labels()

    def finish(self, labels: list[Label]) -> Iterator[Label]:
        """The route must have ended by the close of each break that it skips."""
        for label in labels:
            if not self._day.is_whole:
                yield label
            elif ended := label.enter(label.driver, self._first_close(label.taken)):
                yield ended[0]

    def _station(self, labels: list[Label], task: Task) -> list[Label]:
        charging = (
            label.free_at(label.driver, start.plus(task.charging))
            for arrived in labels
            for label, start in _starts(arrived, arrived.vehicle, task)
        )
        charged = map(Label.joined, self._rest(charging))
        return [label.free_at(label.driver.plus(task.service), label.vehicle) for label in charged]

    def _customer(self, labels: list[Label], task: Task) -> list[Label]:
        # Without a charge, the breaks at the end of the road are those before the service.
        if task.charging:
            charging = (it.free_at(it.driver, it.driver.plus(task.charging)) for it in labels)
            labels = self._rest(charging)
            labels = labels if task.alongside else [label.joined() for label in labels]
        served = [
            label.free_at(start.plus(task.service), label.vehicle)
            for ready in labels
            for label, start in _starts(ready, ready.driver, task)
        ]
        return self._rest(served) if task.alongside and task.charging else served

    def _rest(self, labels: Iterable[Label], *, halts_vehicle: bool = False) -> list[Label]:
        """Each label as it is, and after every run of breaks that the driver can take next."""
        front = Front()
        for label in labels:  # Comparing these with each other can wait for the end of the stop.
            front.setdefault(label.taken, []).append(label)
        # A set comes after its subsets in the order of their bits.
        sets = sorted(front)
        while sets:
            taken = heapq.heappop(sets)
            for place, (due, sooner) in enumerate(zip(self._day.dues, self._sooner, strict=True)):
                more = taken | 1 << place
                if more == taken or sooner & ~taken:
                    continue
                for label in front[taken]:
                    rested = _take(label, due, more, halts_vehicle)
                    if rested and self._is_alive(rested):
                        if more not in front:
                            heapq.heappush(sets, more)
                        front.add(rested)
        return front.labels()

    def _is_alive(self, label: Label) -> bool:
        """Once a break has closed, it can be neither taken nor skipped."""
        window = self._first_close(label.taken)
        return label.driver.earliest <= window.closes + window.tolerance

    def _find_first_close(self, taken: int) -> Window:
        """Among the other breaks, as a window that is open from the start."""
        others = (due.window for place, due in enumerate(self._day.dues) if not taken >> place & 1)
        first = min(others, key=lambda each: each.closes, default=Window(0.0, math.inf, 0.0))
        return first._replace(opens=0.0)


def _sooner(day: Day, due: Due) -> int:
    """The breaks as long as this, that open and close no later. It is free to take those first."""
    opens, closes, _ = due.window
    return sum(
        1 << place
        for place, other in enumerate(day.dues)
        if other.duration == due.duration
        and other.window.opens <= opens
        and other.window.closes <= closes
        and (other.window[:2], other.number) < ((opens, closes), due.number)
    )


def _take(label: Label, due: Due, taken: int, halts_vehicle: bool) -> Label | None:
    entered = label.enter(label.driver, due.window)
    if entered is None:
        return None
    label, start = entered
    vehicle = label.vehicle.plus(due.duration) if halts_vehicle else label.vehicle
    starts = (*label.starts, (due.number, start, due.duration))
    driver = start.plus(due.duration)
    return Label(driver, vehicle, label.latest, label.tardiness, label.knees, taken, starts)


def _starts(label: Label, ready: Moment, task: Task) -> Iterator[tuple[Label, Moment]]:
    for place, window in enumerate(task.windows, 1):
        if task.soft and place == len(task.windows):
            yield label.enter_late(ready, window)
        elif entered := label.enter(ready, window):
            yield entered
            if entered[0].latest == label.latest:  # No departure needs a later window.
                return


def _ranked(day: Day, label: Label, departure: float | None) -> tuple[tuple[float, ...], Placement]:
    """Among equals, the shortest wins, then the earliest, then the one with fewest breaks."""
    if departure is None:
        departure = _best_departure(day, label)
    end = label.driver.at(departure)
    duration = end - departure
    is_too_long = duration > day.longest and duration > day.longest + day.tolerance(end)
    value = end if day.objective == "makespan" else next(label.tardiness_at(departure))
    rank = (duration if is_too_long else 0.0, value, duration, end, len(label.starts))
    starts = {number: start.at(departure) for number, start, _ in label.starts}
    return rank, Placement(departure, starts, is_too_long)


def _best_departure(day: Day, label: Label) -> float:
    """Late enough to wait as little as it can, but to be tardier only as far as the limit asks."""
    end = label.driver
    shortest = min(label.latest, end.earliest - end.after)
    departure = min(shortest, max(min(label.knees, default=math.inf), end.earliest - day.longest))
    # Rounding must not put it before the opening, or into a break at the depot.
    ends = (at.earliest + length for _, at, length in label.starts if at.after == -math.inf)
    return max(departure, 0.0, *ends)
