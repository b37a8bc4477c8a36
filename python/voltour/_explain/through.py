"""Stops that can be reached only through another, which a tour cannot pass as often as it likes.

A customer is served once, so it comes before a stop or after it, and never both. Either the way
there or the way on must avoid it. A stop that fails in both cases fails in every tour.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from voltour._explain.findings import Finding
from voltour._explain.inquiry import Inquiry
from voltour._explain.reach import Walk, best_ways, energy_walks, report, road_time
from voltour._model.instance import all_depots
from voltour._model.text import counted
from voltour._model.validate import Floats, Ints

_KIND = "only_through"
_NEVER = 1e300
"""Stands for no limit, since an infinite value means that there is no way."""


class _Trial(NamedTuple):
    """A stop fails when the values of the ways there and on add up to more than `allowed`."""

    there: Walk
    on: Walk
    allowed: float
    message: str


def find_bottlenecks(inquiry: Inquiry) -> None:
    instance = inquiry.instance
    if instance.distance is not None or instance.time is not None:
        roads = _by_road(inquiry)
        _find_closed_ways(inquiry, roads)
        _find_passed_twice(inquiry, roads)
        if not inquiry.vehicle:  # What several stops cannot do together, two vehicles may.
            find_shared_neighbours(inquiry)
            _find_separate_trips(inquiry)
        if np.isfinite(instance.windows[:, 1]).any():
            times = _in_time(inquiry)
            _find_held_up(inquiry, times, roads)
            _find_passed_twice(inquiry, times)
    if instance.battery is not None:
        message = (
            "The battery lasts for {stops} only by way of {via}, both before and after, and {via} "
            "is visited once."
        )
        walks = energy_walks(inquiry, instance.battery)
        _find_passed_twice(inquiry, _Trial(*walks, inquiry.tolerances.energy, message))


def _by_road(inquiry: Inquiry) -> _Trial:
    instance, nodes = inquiry.instance, np.arange(inquiry.instance.size)

    def legs(times: Floats, count: float) -> Floats:
        return np.where(np.isinf(times), np.inf, count + 1)

    return _Trial(
        Walk({instance.depot: 0}, lambda i, count: legs(road_time(instance, i, nodes), count)),
        Walk(dict.fromkeys(inquiry.ends, 0), lambda j, n: legs(road_time(instance, nodes, j), n)),
        _NEVER,
        "{stops} can be reached only through {via}, and the only way on is through {via} again. "
        "A stop is visited once, so it takes a road that avoids {via}.",
    )


def _in_time(inquiry: Inquiry) -> _Trial:
    """The earliest start, and minus the latest. Passing a stop takes its waiting and service.

    Several windows count as their span, which only allows more.
    """
    instance, nodes = inquiry.instance, np.arange(inquiry.instance.size)
    opens, latest = inquiry.tolerances.windows
    latest = np.minimum(latest, _NEVER)
    service = np.where(np.isin(nodes, all_depots(instance)), 0, instance.service)

    def there(node: int, start: float) -> Floats:
        starts = np.maximum(start + service[node] + road_time(instance, node, nodes), opens)
        return np.where(starts <= latest, starts, np.inf)

    def on(node: int, negated: float) -> Floats:
        starts = np.minimum(-negated - road_time(instance, nodes, node) - service, latest)
        return np.where(starts >= opens, -starts, np.inf)

    ends = {end: -min(latest[end], latest[inquiry.last] - service[end]) for end in inquiry.ends}
    return _Trial(
        Walk({instance.depot: 0}, there),
        Walk(ends, on),
        0.0,
        "There is time for {stops} only by way of {via}, both before and after, and {via} is "
        "visited once.",
    )


def _unexplained(inquiry: Inquiry, failing: NDArray[np.bool_]) -> Ints:
    stops = inquiry.customers
    named = [node for cause in inquiry.causes for node in cause.nodes]
    return stops[failing[stops] & ~np.isin(stops, named)]


def _find_passed_twice(inquiry: Inquiry, trial: _Trial) -> None:
    (there, before), (on, after) = best_ways(inquiry, trial.there), best_ways(inquiry, trial.on)
    possible = there + on <= trial.allowed
    # Avoiding a customer can hurt in both directions only if best ways in both pass through it.
    passed = np.intersect1d(np.intersect1d(before, after), inquiry.instance.customers)
    for via in sorted(passed.tolist(), key=lambda node: there[node]):
        around_there, around_on = (best_ways(inquiry, w, {via})[0] for w in (trial.there, trial.on))
        failing = possible & (np.minimum(around_there + on, there + around_on) > trial.allowed)
        failing[via] = False
        if stops := _unexplained(inquiry, failing).tolist():
            message = trial.message.format(stops=inquiry.names(stops), via=inquiry.name(via))
            inquiry.blame(Finding(_KIND, message, (*stops, via)), stops)


def _passed(neighbours: Ints, node: int) -> list[int]:
    """The nodes between `node` and the start of its way, the nearest first."""
    way = []
    while neighbours[node] >= 0:
        way.append(node := int(neighbours[node]))
    return way[:-1]


def _charges_at(inquiry: Inquiry, node: int) -> bool:
    return inquiry.instance.battery is not None and node in inquiry.plugs


def _find_closed_ways(inquiry: Inquiry, roads: _Trial) -> None:
    """Without a battery no station is visited, and the end is only ever the last stop."""
    instance = inquiry.instance
    stations = set(instance.stations.tolist() if instance.battery is None else ())
    if not stations and instance.end is None:
        return
    for walk, verb, far_end in (
        (roads.there, "reached", inquiry.last),
        (roads.on, "left", instance.depot),
    ):
        closed = stations if _charges_at(inquiry, far_end) else stations | {far_end}
        closed = closed.difference(walk.starts)
        legs, neighbours = best_ways(inquiry, walk)
        failing = np.isfinite(legs) & np.isinf(best_ways(inquiry, walk, closed)[0])
        messages = {}
        for stop in (stops := _unexplained(inquiry, failing)).tolist():
            via = next(node for node in _passed(neighbours, stop) if node in closed)
            why = "a charger, which is never visited without a battery"
            messages[stop] = (
                f"{inquiry.name(stop)} can be {verb} only through a place that is no stop on the "
                f"way: {inquiry.name(via)} is {why if via in stations else 'an end of the tour'}."
            )
        report(inquiry, _KIND, stops, messages.__getitem__)


def _find_held_up(inquiry: Inquiry, times: _Trial, roads: _Trial) -> None:
    """Stops that would be in time if the vehicle could drive past the others without serving."""
    instance, nodes = inquiry.instance, np.arange(inquiry.instance.size)
    there, on = best_ways(inquiry, times.there)[0], best_ways(inquiry, times.on)[0]
    if not (stops := _unexplained(inquiry, there + on > 0)).size:
        return
    out = roads.there._replace(extend=lambda i, t: t + road_time(instance, i, nodes))
    back = roads.on._replace(extend=lambda j, t: t + road_time(instance, nodes, j))
    before, after = best_ways(inquiry, out)[1], best_ways(inquiry, back)[1]
    for stop in stops.tolist():
        way_there = _passed(before, stop)[::-1]
        if via := list(dict.fromkeys(way_there + _passed(after, stop))):
            message = (
                f"{inquiry.with_windows([stop])} can be {'reached' if way_there else 'left'} in "
                f"time only through another stop. The quickest way leads through "
                f"{inquiry.with_windows(via)}, and with the hours and the service on the way, "
                "every way is too late."
            )
            inquiry.blame(Finding(_KIND, message, (stop, *via)), [stop])


def find_shared_neighbours(inquiry: Inquiry) -> None:
    """Only one stop can come right after a customer, and only one right before it."""
    instance, nodes = inquiry.instance, np.arange(inquiry.instance.size)
    if instance.distance is None and instance.time is None:
        return
    customers = set(instance.customers.tolist())
    sides = [(True, "reached", "after"), (False, "left", "before")]
    for inwards, phrase, side in sides[:1] if instance.no_return else sides:
        sharing = defaultdict(list)
        for stop in _unexplained(inquiry, np.ones(instance.size, dtype=np.bool_)).tolist():
            inquiry.remaining()
            times = road_time(instance, *((nodes, stop) if inwards else (stop, nodes)))
            neighbours = np.flatnonzero(np.isfinite(times) & (nodes != stop))
            if len(neighbours) == 1 and neighbours[0] in customers:
                sharing[int(neighbours[0])].append(stop)
        for via, stops in sharing.items():
            if len(stops) > 1:
                message = (
                    f"{inquiry.names(stops)} can each be {phrase} only through "
                    f"{inquiry.name(via)}, and only one stop can come right {side} it."
                )
                inquiry.causes.append(Finding(_KIND, message, (*stops, via)))


def _find_separate_trips(inquiry: Inquiry) -> None:
    """Groups of stops that only the depot joins, which is no stop on the way without a charger."""
    instance, nodes = inquiry.instance, np.arange(inquiry.instance.size)
    if inquiry.limit is None or inquiry.causes or _charges_at(inquiry, instance.depot):
        return

    def joined(node: int, _: float) -> Floats:
        times = np.minimum(road_time(instance, node, nodes), road_time(instance, nodes, node))
        return np.where(np.isinf(times), np.inf, 0.0)

    left, groups = inquiry.customers, []
    while left.size:
        walk = Walk({int(left[0]): 0}, joined)
        reached = np.isfinite(best_ways(inquiry, walk, {instance.depot, inquiry.last})[0][left])
        groups.append(left[reached].tolist())
        left = left[~reached]
    if len(groups) > inquiry.limit:
        stops = [stop for group in sorted(groups, key=len)[:-1] for stop in group]
        ends = " or ".join(map(inquiry.name, dict.fromkeys((instance.depot, inquiry.last))))
        message = (
            f"{inquiry.names(stops)} can be reached from the other stops only through {ends}. "
            f"That takes {len(groups):,} routes, and there can be only "
            f"{counted(inquiry.limit, 'route')}."
        )
        inquiry.causes.append(Finding(_KIND, message, tuple(stops)))
