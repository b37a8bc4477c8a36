"""The times at a stop that follow from the breaks, as docs/working-day.md derives them.

Where two moments lie within the tolerance of each other, another program's rounding may put either
first. So each function gives every reading, and the one that a tour states can be picked.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from voltour._check.day.tasks import Task, Window


class Pause(NamedTuple):
    """A break at a fixed time. `number` is its index in the instance."""

    start: float
    duration: float
    number: int
    tolerance: float

    @property
    def end(self) -> float:
        return self.start + self.duration


class Reading(NamedTuple):
    """`taken` counts the pauses that are over at the departure."""

    arrival: float
    start: float
    departure: float
    taken: int


def readings(task: Task, pauses: Sequence[Pause], left: Reading, ahead: float) -> Iterator[Reading]:
    """Of the stop after `left`, with the best first. The road from it takes the time `ahead`."""
    for arrival, passed in _arrivals(pauses, left.departure + task.driving, left.taken):
        for start, done, taken in _work(task, pauses, arrival, passed):
            leaving = departures(pauses, done, taken, ahead) if task.is_left else [(done, taken)]
            for each in leaving:
                yield Reading(arrival, start, *each)


def departures(
    pauses: Sequence[Pause], time: float, taken: int, ahead: float
) -> list[tuple[float, int]]:
    """The vehicle stays for a break that starts just as it could leave, which costs nothing.

    Where the road ahead takes no time, it could cost the chance to charge during that break, or to
    serve another stop before it. There, leaving at once comes first.
    """
    found = []
    for pause in pauses[taken:]:
        if pause.start > time + pause.tolerance:
            break
        if pause.start >= time - pause.tolerance:
            found.append((time, taken))
        time, taken = max(time, pause.end), taken + 1
    found.append((time, taken))
    return found[::-1] if len(found) > 1 and ahead > pauses[taken - 1].tolerance else found


def _arrivals(pauses: Sequence[Pause], time: float, taken: int) -> Iterator[tuple[float, int]]:
    for pause in pauses[taken:]:
        if pause.start > time + pause.tolerance:
            break
        if pause.start >= time - pause.tolerance:
            yield time, taken
        time, taken = time + pause.duration, taken + 1
    yield time, taken


def _work(
    task: Task, pauses: Sequence[Pause], arrival: float, passed: int
) -> Iterator[tuple[float, float, int]]:
    """The start, the end of both charging and service, and the pauses before the service."""
    if not task.is_station:
        charged = arrival + task.charging
        ready = arrival if task.alongside else charged
        for start, taken in _services(task.windows, task.service, pauses, ready, passed):
            yield start, max(start + task.service, charged), taken
        return
    for start in _entries(task.windows, arrival):
        charged = start + task.charging
        if not task.service:
            yield start, charged, passed
            continue
        for served, taken in _services((), task.service, pauses, charged, passed):
            yield start, served + task.service, taken


def _services(
    windows: Sequence[Window], length: float, pauses: Sequence[Pause], ready: float, passed: int
) -> list[tuple[float, int]]:
    """The first moment inside a window at which the service ends before the next break."""
    found, attempts = [], {passed: ready}
    while attempts:
        taken = min(attempts)
        for start in _entries(windows, attempts.pop(taken)):
            while taken < len(pauses) and pauses[taken].end <= start:
                taken += 1
            if taken == len(pauses):
                found.append((start, taken))
                continue
            pause = pauses[taken]
            overlap = start + length - pause.start
            if overlap <= pause.tolerance:
                found.append((start, taken))
            if overlap >= -pause.tolerance:
                attempts[taken + 1] = pause.end
    return sorted(found)


def _entries(windows: Sequence[Window], time: float) -> Iterator[float]:
    """The first moment inside a window. Failing that, it is one that is late for the last."""
    for opens, closes, tolerance in windows[:-1]:
        if max(time, opens) <= closes + tolerance:
            yield max(time, opens)
            if time < closes - tolerance and opens <= closes:
                return
    yield max(time, windows[-1].opens) if windows else time
