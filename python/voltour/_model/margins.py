"""How much may go wrong before a plan breaks a rule: its time to spare, and its lowest battery."""

import math
from typing import NamedTuple

from voltour._model.text import listed
from voltour._model.timetable.entry import Entry, Limit
from voltour._model.timetable.route import Timetable
from voltour._model.units import Units

_EMPTY = 0.01
"""A battery with less than this share of its capacity has no margin."""


class Margins(NamedTuple):
    """Of one route.

    Attributes:
        leave_by: The latest departure that keeps every rule as planned, or infinity.
        tightest: The limit on a delay, wherever it happens. Of equals it is the last.
        lowest: The stop with the lowest battery on arrival, or None without a battery.
    """

    leave_by: float
    tightest: Limit
    lowest: Entry | None


def margins(entries: list[Entry]) -> Margins:
    tightest = min((entry.tightest for entry in reversed(entries)), key=lambda limit: limit.delay)
    lowest = min(entries, key=lambda entry: entry.battery or 0.0)
    leave_by = entries[0].departure + entries[0].slack
    return Margins(leave_by, tightest, None if lowest.battery is None else lowest)


def late_stops(entries: list[Entry], units: Units) -> list[str]:
    """Their labels. With no return, the end of the last service can be late too."""
    late = [entry.label for entry in entries if units.lasts(entry.closes, entry.start)]
    last = entries[-1]
    is_over = last.overtime and units.lasts(entries[0].closes, last.departure)
    return [*late, "the end of the day"] if is_over else late


def lacking(entries: list[Entry], units: Units) -> dict[str, str]:
    """A sentence for each of "time" and "battery" in which the route has no margin."""
    _, tightest, lowest = margins(entries)
    found = {}
    if late := late_stops(entries, units):
        found["time"] = f"The plan is late at {listed(late)}."
    elif not units.spare(tightest.delay):
        found["time"] = f"No time to spare: {_missed(tightest, units)}."
    if lowest is not None and (level := lowest.battery or 0.0) < _EMPTY * units.battery:
        reserve = "--reserve-kwh" if units.real else "--reserve"
        found["battery"] = (
            f"No battery to spare: it is down to {units.energy(level)} at {lowest.label}. "
            f"Keep some back with {reserve}."
        )
    return found


def _missed(limit: Limit, units: Units) -> str:
    delay, time = "a minute's delay" if units.real else "any delay", units.time(limit.time)
    rest = f"the break {limit.label}".strip()
    return {
        "window": f"{limit.label} closes at {time}, and {delay} on the way there misses it",
        "charger": f"charging at {limit.label} must end by {time}, and {delay} misses that",
        "break": f"{rest} must start by {time}, and after {delay} it has to be taken elsewhere",
        "skipped": f"{rest} is skipped by ending at {time}, and {delay} makes it due",
        "end": f"the day must end by {time}, and {delay} misses that",
        "duration": f"a route may take {units.duration(limit.time)}, and {delay} can exceed that",
    }[limit.kind]


def flags(routes: list[Timetable], units: Units) -> list[str]:
    """What a whole plan lacks. Of several routes, it gives the vehicles or else the numbers."""
    each = [lacking(entries, entries.units if entries.vehicle else units) for entries in routes]
    if len(each) == 1:
        return list(each[0].values())
    lines = []
    for kind in ("time", "battery"):
        if short := [index for index, found in enumerate(each) if kind in found]:
            noun = "on route" if len(short) == 1 else "on routes"
            names = listed([routes[index].vehicle or str(index + 1) for index in short], None)
            lines.append(f"No {kind} to spare {'for' if routes[0].vehicle else noun} {names}.")
    return lines


def margin_facts(routes: list[Timetable], units: Units) -> dict[str, str]:
    """The least over the routes, of batteries by share. A fact that does not apply is blank."""
    each = [margins(entries) for entries in routes]
    leave_by = min(one.leave_by for one in each)
    levels = [
        (one.lowest.battery or 0.0, route.units)
        for one, route in zip(each, routes, strict=True)
        if one.lowest is not None
    ]
    lowest = min(levels, key=lambda it: it[0] / it[1].battery, default=None)
    return {
        "leave by": units.time(units.spare(leave_by)) if math.isfinite(leave_by) else "",
        "least slack": units.slack(min(one.tightest.delay for one in each)),
        "lowest battery": lowest[1].level(lowest[0]) if lowest else "",
    }
