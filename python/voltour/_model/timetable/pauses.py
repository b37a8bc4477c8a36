"""Where a route's breaks are taken, and what they leave of the waiting at each stop."""

from collections.abc import Iterator

from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.result import Route
from voltour._model.timetable.entry import Entry, Pause, Span
from voltour._model.units import Units


def with_pauses(
    instance: Instance, route: Route, entries: list[Entry], units: Units
) -> Iterator[Entry]:
    if any(taken.index >= len(instance.breaks) for taken in route.breaks):
        raise InputError("the result has breaks that this instance lacks")
    ahead = []
    for taken in sorted(route.breaks, key=lambda each: each.start):
        opens, closes, _, name = instance.breaks[taken.index]
        ahead.append(Pause(name, opens, closes, taken.start, taken.end))
    for before, entry in zip([None, *entries], entries, strict=False):
        own = [pause for pause in ahead if pause.is_before(entry.departure)]
        del ahead[: len(own)]
        if before is None:
            where, leg = f"at {entry.label}, before leaving", (entry.node, entry.node)
            early = (each._replace(place="depot", where=where, leg=leg) for each in own)
            yield entry._replace(pauses=tuple(early))
        elif own or entry.alongside:
            road = [pause for pause in own if pause.is_before(entry.arrival)]
            stay = _stay(instance, entry, own[len(road) :], units)
            yield stay._replace(pauses=(*_on_the_road(before, entry, road), *stay.pauses))
        else:
            yield entry


def _on_the_road(before: Entry, entry: Entry, pauses: list[Pause]) -> Iterator[Pause]:
    driving = entry.arrival - before.departure - sum(pause.duration for pause in pauses)
    where, rested = f"on the road from {before.label} to {entry.label}", 0.0
    for pause in pauses:
        share = (pause.start - before.departure - rested) / driving if driving > 0 else 0.0
        driven = min(max(share, 0.0), 1.0)
        yield pause._replace(
            place="road", where=where, leg=(before.node, entry.node), driven=driven
        )
        rested += pause.duration


def _stay(instance: Instance, entry: Entry, pauses: list[Pause], units: Units) -> Entry:
    """With the service and the waiting that the breaks here, or a charge alongside, leave."""
    if not pauses and not entry.alongside:
        return entry
    service = 0.0 if entry.kind in ("depot", "end") else float(instance.service[entry.node])
    start = entry.start
    if entry.is_station:  # Its service follows the charge, and is not among the stated times.
        start = entry.unplugged if service else entry.departure
        for pause in pauses if service else ():
            if units.lasts(pause.start, start + service):
                start = max(start, pause.end)
    entry = entry._replace(served=(start, start + service))
    busy = [(entry.plugged_in, entry.unplugged), entry.served, *((p.start, p.end) for p in pauses)]
    idle = tuple(gap for gap in _gaps(entry, busy) if units.lasts(*gap))
    leg = (entry.node, entry.node)
    placed = tuple(each._replace(where=_where(entry, each, units), leg=leg) for each in pauses)
    return entry._replace(wait=sum((b - a for a, b in idle), 0.0), idle=idle, pauses=placed)


def _gaps(entry: Entry, busy: list[Span]) -> Iterator[Span]:
    free = entry.arrival
    for start, end in sorted(busy):
        yield free, start
        free = max(free, end)
    yield free, entry.departure


def _where(entry: Entry, pause: Pause, units: Units) -> str:
    overlap = max(pause.start, entry.plugged_in), min(pause.end, entry.plugged_in + entry.charging)
    when = ""
    if units.lasts(*overlap):
        when = ", while charging"
    elif units.lasts(pause.start, entry.opens):
        when = ", while waiting"
    elif entry.kind == "customer":
        when = ", before the service" if pause.is_before(entry.start) else ", after the service"
    return f"at {entry.label}{when}"
