"""One way to have come so far along a route, as a function of the departure from the depot."""

import math
from bisect import bisect
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from voltour._check.day.tasks import Window


class Moment(NamedTuple):
    """The time max(earliest, departure + after). If `after` is -inf, the departure has no say."""

    earliest: float
    after: float = -math.inf

    def at(self, departure: float) -> float:
        return max(self.earliest, departure + self.after)

    def plus(self, duration: float) -> "Moment":
        return Moment(self.earliest + duration, self.after + duration)

    def not_before(self, other: "Moment") -> "Moment":
        return Moment(max(self.earliest, other.earliest), max(self.after, other.after))

    def latest_departure(self, closes: float) -> float:
        """A miss that every departure has is kept, but the tolerance buys no later departure."""
        return max(closes, self.earliest) - self.after

    def never_after(self, other: "Moment", latest: float) -> bool:
        """For all departures up to `latest`."""
        return self.earliest <= other.earliest and (
            self.after <= other.after or self.after <= other.earliest - latest
        )


class Label(NamedTuple):
    """The driver and the vehicle are free at different times, since a charge needs no driver.

    Attributes:
        latest: The latest departure that keeps every window so far.
        tardiness: With the earliest departure.
        knees: The departures, in rising order, from each of which one more stop gets later.
        taken: A bit for each break that has been taken.
        starts: The index in the instance, the start and the duration of each of those.
    """

    driver: Moment
    vehicle: Moment
    latest: float = math.inf
    tardiness: float = 0.0
    knees: tuple[float, ...] = ()
    taken: int = 0
    starts: tuple[tuple[int, Moment, float], ...] = ()

    def free_at(self, driver: Moment, vehicle: Moment) -> "Label":
        return Label(driver, vehicle, *self[2:])

    def joined(self) -> "Label":
        both = self.driver.not_before(self.vehicle)
        return self.free_at(both, both)

    def enter(self, ready: Moment, window: Window) -> "tuple[Label, Moment] | None":
        """The start inside a window, or None if no departure meets it."""
        start = Moment(max(ready.earliest, window.opens), ready.after)
        if start.earliest > window.closes + window.tolerance:
            return None
        latest = start.latest_departure(window.closes)
        return (self._replace(latest=latest) if latest < self.latest else self), start

    def enter_late(self, ready: Moment, window: Window) -> "tuple[Label, Moment]":
        """The start in a window that may be missed."""
        start = Moment(max(ready.earliest, window.opens), ready.after)
        tardiness = self.tardiness + max(0.0, start.earliest - window.closes)
        knee = start.latest_departure(window.closes)
        knees = tuple(sorted((*self.knees, knee))) if knee < self.latest else self.knees
        return self._replace(tardiness=tardiness, knees=knees), start

    def tardiness_at(self, *departures: float) -> Iterator[float]:
        sums = [0.0, *accumulate(self.knees)]
        for departure in departures:
            passed = bisect(self.knees, departure)
            yield self.tardiness + passed * departure - sums[passed]

    def dominates(self, other: "Label") -> bool:
        """Whether it is no worse for any departure of `other`, which has the same breaks."""
        latest = other.latest
        if not (
            self.latest >= latest
            and self.tardiness <= other.tardiness
            and self.driver.never_after(other.driver, latest)
            and self.vehicle.never_after(other.vehicle, latest)
        ):
            return False
        if not self.knees:
            return True
        # Both are convex, so the difference peaks at a knee of the other or at an end. With no
        # latest departure, both have a knee for each stop that closes, and end with one slope.
        peaks = [each for each in (*other.knees, latest) if each <= latest and each < math.inf]
        pairs = zip(self.tardiness_at(*peaks), other.tardiness_at(*peaks), strict=True)
        return all(mine <= theirs for mine, theirs in pairs)


class Front(dict[int, list[Label]]):
    """For each set of breaks taken, the labels that no other dominates."""

    def add(self, label: Label) -> None:
        rivals = self.get(label.taken)
        if rivals is None:
            self[label.taken] = [label]
        elif not any(rival.dominates(label) for rival in rivals):
            rivals[:] = [*(rival for rival in rivals if not label.dominates(rival)), label]

    def labels(self) -> list[Label]:
        return [label for rivals in self.values() for label in rivals]
