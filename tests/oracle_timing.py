"""The best schedule of a fixed sequence of visits, as one mixed-integer program.

It chooses the departure, a window for each stop, a place for each break and the amounts to charge.
The vehicle may idle anywhere here. That gains nothing: with the departure, the breaks and the
amounts fixed, going on at once makes no stop later.
"""

import math
from itertools import combinations, pairwise
from typing import NamedTuple

from oracle_program import Program


class Call(NamedTuple):
    """A visit after the first, with the road that leads to it.

    Attributes:
        kind: customer, station or end.
        pause: The stop time and the charge, but under partial recharge only a station's stop time.
        charges: Whether the charger is used, or under partial recharge whether it may be.
    """

    node: int
    kind: str
    length: float
    drive: float
    energy: float
    service: float
    pause: float
    charges: bool


def best_timing(day, calls, measure, most):
    """The least `measure` within the limits of `most`, or inf if no schedule keeps the rules."""
    timing = _Timing(day, calls)
    for name, limit in most.items():
        if limit < math.inf and name != "distance":
            timing.lp.require(timing.measures[name], limit)
    if measure == "distance":
        return timing.lp.minimum(0) + sum(call.length for call in calls)
    return timing.lp.minimum(timing.measures[measure])


class _Timing:
    def __init__(self, day, calls):
        self.day, self.lp, self.horizon = day, Program(), _horizon(day, calls)
        self.break_starts = [
            self.lp.real(max(each.open, day.dawn), each.close) for each in day.breaks
        ]
        # For each break, a binary for every place at which it can be taken.
        self.places = [[] for _ in day.breaks]
        self.tardiness = 0

        departure = clock = end = self._moment()
        self._room_for_breaks(day.dawn, departure)
        for call, pause in zip(calls, self._pauses(calls), strict=True):
            arrival = self._moment()
            self.lp.require(clock + call.drive + self._room_for_breaks(clock, arrival), arrival)
            visit = self._station if call.kind == "station" else self._customer
            end, clock = visit(call, arrival, pause)
        if day.no_return:
            self._in_a_window(day.depot, end)
        self._take_or_skip_breaks(end)
        self.measures = {"makespan": end, "duration": end - departure, "tardiness": self.tardiness}

    def _moment(self):
        return self.lp.real(self.day.dawn, self.horizon)

    def _require_if(self, condition, less, more):
        self.lp.require(less, more + 2 * self.horizon * (1 - condition))

    def _customer(self, call, arrival, pause):
        """The end of the service and the departure. The last stop is served in no time."""
        start = self._moment()
        self._in_a_window(call.node, start)
        is_parallel = call.charges and self.day.while_serving
        self.lp.require(arrival if is_parallel else arrival + pause, start)
        # Without a charger, a break before or after the service might as well be on the road.
        if call.charges:
            self._room_for_breaks(arrival, start)
        served = departure = start + call.service
        if is_parallel:
            departure = self._moment()
            self.lp.require(served, departure)
            self.lp.require(arrival + pause, departure)
            self._room_for_breaks(served, departure)
        return served, departure

    def _station(self, call, arrival, pause):
        start, charged = self._moment(), self._moment()
        self.lp.require(arrival, start)
        self.lp.require(start + pause, charged)
        self._in_a_window(call.node, start, pause if call.node in self.day.strict else 0)
        self._room_for_breaks(arrival, charged)
        return charged + call.service, charged + call.service

    def _in_a_window(self, node, start, lasting=0):
        lp, windows = self.lp, self.day.windows[node]
        chosen = [lp.binary() for _ in windows] if len(windows) > 1 else [1]
        if len(windows) > 1:
            lp.require_equal(sum(chosen), 1)
        late = 0
        if self.day.objective == "tardiness" and node not in self.day.strict:
            late = lp.real(0, self.horizon)
            lp.require(late, self.horizon * chosen[-1])
            self.tardiness += late
        pairs = list(zip(windows, chosen, strict=True))
        lp.require(sum(opens * it for (opens, _), it in pairs), start)
        closes = sum(min(closes, self.horizon) * it for (_, closes), it in pairs)
        lp.require(start + lasting, closes + late)

    def _room_for_breaks(self, since, until):
        """Lets breaks lie wholly between two moments, and gives the time that they take."""
        taken = 0
        for each, start, places in zip(
            self.day.breaks, self.break_starts, self.places, strict=True
        ):
            places.append(here := self.lp.binary())
            self._require_if(here, since, start)
            self._require_if(here, start + each.duration, until)
            taken += each.duration * here
        return taken

    def _take_or_skip_breaks(self, end):
        taken = []
        for each, start, places in zip(
            self.day.breaks, self.break_starts, self.places, strict=True
        ):
            self.lp.require_equal(sum(places) + (skipped := self.lp.binary()), 1)
            self._require_if(skipped, end, each.close)
            self._require_if(1 - skipped, start + each.duration, end)
            taken.append((start, start + each.duration, skipped))
        for (start, stop, skipped), (start2, stop2, skipped2) in combinations(taken, 2):
            is_first = self.lp.binary()
            self._require_if(is_first - skipped - skipped2, stop, start2)
            self._require_if(1 - is_first - skipped - skipped2, stop2, start)

    def _pauses(self, calls):
        """How long each visit is plugged in.

        The levels may be lower than the true ones, since less energy is never of use.
        """
        day, lp = self.day, self.lp
        if not day.partial or day.capacity == math.inf:
            return [call.pause for call in calls]
        pauses, level = [], day.initial
        for call in calls:
            before = lp.real(day.reserve, day.capacity)
            lp.require(before, level - call.energy)
            level, pause = before, 0
            if call.charges:
                level, plugged = lp.real(0, day.capacity), lp.binary()
                lp.require(before, level)
                lp.require(level, before + day.capacity * plugged)
                lp.require(level, day.limit + day.capacity * (1 - plugged))
                pause = self._from_empty(call.node, level) - self._from_empty(call.node, before)
                pause += day.stop_time * (plugged if call.kind == "customer" else 1)
            pauses.append(pause)
        return pauses

    def _from_empty(self, node, level):
        """The time to reach a level. A piece of the curve is entered once the last is full."""
        lp, pieces = self.lp, self.day.pieces[node]
        shares = [lp.real(0, 1) for _ in pieces]
        for lower, upper in pairwise(shares):
            lp.require(upper, is_full := lp.binary())
            lp.require(is_full, lower)
        pairs = list(zip(pieces, shares, strict=True))
        lp.require_equal(sum(width * share for (width, _), share in pairs), level)
        return sum(width * rate * share for (width, rate), share in pairs)


def _horizon(day, calls):
    """Long enough to do everything after the last hour that the instance names."""
    hours = [hour for windows in day.windows for pair in windows for hour in pair]
    hours += [each.close for each in day.breaks]
    work = sum(each.duration for each in day.breaks)
    for call in calls:
        work += call.drive + call.service
        if call.charges:
            work += day.stop_time + day.time_from_empty(call.node, day.capacity)
    return max(hour for hour in hours if hour < math.inf) + work + 1
