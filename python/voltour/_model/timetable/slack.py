"""Savelsbergh's forward time slack, extended to the rules of a working day.

Waiting absorbs a delay, and what is left of it moves the start and everything after. The plan stays
as it is: its amounts, the window that each stop uses, and the two services that each break lies
between. A break slides within its own window. Whatever is late already may get no later.
"""

from collections.abc import Sequence

from voltour._model.instance import Instance
from voltour._model.result import Route
from voltour._model.timetable.entry import Entry, Limit, Pause

_NONE = Limit()


def with_slack(instance: Instance, route: Route, entries: list[Entry]) -> list[Entry]:
    end, hours = entries[-1].departure, instance.charging_ends_by_close
    ending = min(_endings(instance, route, end), default=_NONE)
    if (longest := instance.max_duration) is None:
        return _backwards(entries, ending, hours, may_halt=True)
    spare = Limit(max(longest - (end - entries[0].departure), 0.0), "duration", time=longest)
    first, *others = _backwards(entries, min(ending, spare), hours, may_halt=True)
    # Leaving later makes a route no longer, unless it moves a break from a stop onto the road.
    later = _backwards(entries, ending, hours, may_halt=False)[0]
    return [later if later.slack > first.slack else first, *others]


def _endings(instance: Instance, route: Route, end: float) -> list[Limit]:
    """A break is skipped only as long as the route ends by its close."""
    opens, closes = instance.windows[instance.depot].tolist()
    taken = {each.index for each in route.breaks}
    limits = [
        _until(each.close, end, "skipped", each.name)
        for index, each in enumerate(instance.breaks)
        if index not in taken and each.close >= opens
    ]
    return [*limits, _until(closes, end, "end", "")] if instance.no_return else limits


def _backwards(entries: list[Entry], leaving: Limit, hours: bool, may_halt: bool) -> list[Entry]:
    found = []
    for before, entry in zip(entries[-2::-1], entries[::-1], strict=False):
        if entry.pauses:
            slack, working, leaving = _with_breaks(before, entry, leaving, hours, may_halt)
        else:
            done = _plus(leaving, max(entry.departure - entry.served[1], 0.0))
            serving, slack, working = _work(entry, leaving, done, hours)
            if entry.alongside:
                slack = min(slack, _plus(serving, max(entry.start - entry.arrival, 0.0)))
            leaving = slack
        is_home = entry is entries[-1] and entry.kind != "customer"
        tightest = slack if is_home else min(slack, working)
        found.append(entry._replace(slack=slack.delay, tightest=tightest))
    depot = entries[0]
    leaving = min(_until(depot.closes, depot.start, "window", depot.label), leaving)
    return [depot._replace(slack=leaving.delay, tightest=leaving), *found[::-1]]


def _with_breaks(
    before: Entry, entry: Entry, leaving: Limit, hours: bool, may_halt: bool
) -> tuple[Limit, Limit, Limit]:
    """The limits on arriving, on overrunning, and on leaving the stop before.

    With `may_halt`, a driver who is late for a break at the stop takes it on the road there.
    """
    rests = entry.pauses_at("stop")
    early = [pause for pause in rests if pause.is_before(entry.served[0])]
    done = _ahead_of(rests[len(early) :], leaving, entry.departure, entry.served[1])
    serving, vehicle, working = _work(entry, leaving, done, hours)
    arrivals, departures = [], []
    for moved in range(len(early) + 1 if may_halt else 1):
        driver = _ahead_of(early[moved:], serving, entry.served[0], entry.arrival)
        arrivals.append(_plus(min(vehicle, driver), -sum(p.duration for p in early[:moved])))
        road = [*entry.pauses_at("road"), *early[:moved]]
        resting = _ahead_of(road, _NONE, entry.departure, before.departure)
        departures.append(min(arrivals[-1], resting))
    return max(arrivals), working, max(departures)


def _work(entry: Entry, leaving: Limit, done: Limit, hours: bool) -> tuple[Limit, Limit, Limit]:
    """The limits on starting the service, on arriving in time to charge, and on overrunning."""
    window = _until(entry.closes, entry.start, "window", entry.label)
    if entry.is_station:
        charged = _plus(done, max(entry.served[0] - entry.unplugged, 0.0))
        if hours and entry.kind not in ("depot", "end"):
            charged = min(charged, _until(entry.closes, entry.unplugged, "charger", entry.label))
        waited = max(entry.start - entry.arrival, 0.0)
        return done, _plus(min(window, charged), waited), min(done, charged)
    serving = min(window, done)
    if entry.alongside:
        return serving, _plus(leaving, max(entry.departure - entry.unplugged, 0.0)), done
    return serving, _plus(serving, max(entry.start - entry.arrival - entry.charging, 0.0)), done


def _ahead_of(pauses: Sequence[Pause], limit: Limit, then: float, free: float) -> Limit:
    """The limit for the moment `free`, if these breaks follow it, and `limit` holds for `then`."""
    for pause in reversed(pauses):
        own = _until(pause.closes, pause.start, "break", pause.name)
        limit, then = min(own, _plus(limit, max(then - pause.end, 0.0))), pause.start
    return _plus(limit, max(then - free, 0.0))


def _until(closes: float, planned: float, kind: str, label: str) -> Limit:
    return Limit(max(closes - planned, 0.0), kind, label, closes)


def _plus(limit: Limit, time: float) -> Limit:
    return Limit(limit.delay + time, *limit[1:]) if time else limit
