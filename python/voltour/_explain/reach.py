"""Single stops that no tour can serve: without a road, out of range, or too far for their window.

Roads need not obey the triangle inequality, so each test takes the best path through any nodes,
and ignores whatever else a tour would have to do, such as breaks and the limits on charging. What
fails even then fails in every tour.
"""

from collections.abc import Callable, Container, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from voltour._explain.findings import Finding
from voltour._explain.inquiry import Inquiry
from voltour._model.instance import Instance, windows_of
from voltour._model.validate import Floats, Ints

_ALSO = {
    "no_road": "cut off",
    "too_late": "out of time",
    "out_of_range": "out of range",
    "too_heavy": "too heavy",
    "too_far": "too far",
    "too_long": "too long",
    "between_windows": "out of time, between windows",
    "only_through": "reached only through another stop",
    "no_vehicle": "served by no vehicle",
}

Extend: TypeAlias = Callable[[int, float], Floats]


class Walk(NamedTuple):
    """The values at which ways start, and the values that one more road gives every node."""

    starts: Mapping[int, float]
    extend: Extend


def quickest(inquiry: Inquiry) -> tuple[Floats, Floats]:
    """The least driving time to each node, and from it to where a route may end."""
    instance, nodes = inquiry.instance, np.arange(inquiry.instance.size)
    out = least(inquiry, {instance.depot: 0}, lambda i, t: t + road_time(instance, i, nodes))
    ends = dict.fromkeys(inquiry.ends, 0.0)
    return out, least(inquiry, ends, lambda j, t: t + road_time(instance, nodes, j))


def find_unreachable(inquiry: Inquiry) -> None:
    instance, (out, back) = inquiry.instance, quickest(inquiry)
    stops = inquiry.customers
    if not (instance.no_return or inquiry.vehicle):
        stops = np.union1d(stops, [inquiry.last])
    connected = np.isfinite(out + back)[stops]

    def no_road(node: int) -> str:
        ends = (instance.depot, node) if np.isinf(out[node]) else (node, inquiry.last)
        return "No road leads from {} to {}, directly or not.".format(*map(inquiry.name, ends))

    report(inquiry, "no_road", stops[~connected], no_road)
    _find_late(inquiry, stops[connected], out, back)
    if instance.battery is not None:
        _find_out_of_range(inquiry, stops[connected], instance.battery)


def _find_late(inquiry: Inquiry, stops: Ints, out: Floats, back: Floats) -> None:
    instance, time = inquiry.instance, inquiry.units.time
    leaves, closes = instance.windows[instance.depot, 0], instance.windows[:, 1]
    opens, latest = inquiry.tolerances.windows
    start = np.maximum(out, opens)
    finish = start + np.where(np.arange(instance.size) == inquiry.last, 0, instance.service) + back
    late = start > latest

    def message(node: int) -> str:
        if late[node]:
            return (
                f"{inquiry.name(node)} closes at {time(closes[node])}, and cannot be reached "
                f"before {time(leaves + start[node])}."
            )
        return _ends_late(inquiry, node, leaves + finish[node])

    failing = late | (finish > latest[inquiry.last])
    report(inquiry, "too_late", stops[failing[stops]], message)
    _find_between_windows(inquiry, stops[~failing[stops]], start, finish)


def _ends_late(inquiry: Inquiry, node: int, end: float) -> str:
    name, time = inquiry.name, inquiry.units.time
    closes = time(inquiry.instance.windows[inquiry.last, 1])
    if inquiry.instance.no_return:
        return f"{name(node)} cannot be done before {time(end)}, and the day ends at {closes}."
    ends = "the vehicle's day ends" if inquiry.own_close else "it closes"
    return (
        f"After {name(node)}, {name(inquiry.last)} cannot be reached before {time(end)}, and "
        f"{ends} at {closes}."
    )


def _find_between_windows(inquiry: Inquiry, stops: Ints, start: Floats, finish: Floats) -> None:
    """Stops that are reached too late for one window, and whose next is too late for the day."""
    instance, time, allowed = inquiry.instance, inquiry.units.time, inquiry.tolerances
    leaves, messages = instance.windows[instance.depot, 0], {}
    for node in filter(instance.several_windows.__contains__, stops.tolist()):
        windows = windows_of(instance, node)
        usable = (a for a, b in windows if start[node] <= b - leaves + allowed.deadline(b))
        opens = next(usable, windows[-1][0])
        end = finish[node] + max(opens - leaves - start[node], 0.0)
        if end > allowed.windows[1][inquiry.last]:
            messages[node] = (
                f"{inquiry.with_windows([node])} cannot be reached before "
                f"{time(leaves + start[node])}, and next opens at {time(opens)}. "
                f"{_ends_late(inquiry, node, leaves + end)}"
            )
    report(inquiry, "between_windows", np.array([*messages], dtype=np.int64), messages.__getitem__)


def energy_walks(inquiry: Inquiry, capacity: float) -> tuple[Walk, Walk]:
    """For the shortfall on arrival, and the least energy on to somewhere to stop or charge."""
    instance, nodes = inquiry.instance, np.arange(inquiry.instance.size)
    plugs = inquiry.plugs
    usable = capacity - instance.reserve
    initial = capacity if instance.initial_charge is None else instance.initial_charge
    slack = inquiry.tolerances.energy
    # Levels are counted as the shortfall below the reserve, which is negative while there is
    # energy to spare. Counting down from a huge capacity would round a small charge away.
    full, at_start = -usable, instance.reserve - initial

    def arrivals(node: int, shortfall: float) -> Floats:
        after = np.maximum(shortfall + road_energy(instance, node, nodes), full)
        return np.where(after <= slack, after, np.inf)

    def onward(node: int, shortfall: float) -> Floats:
        if node in plugs:
            return arrivals(node, full)
        return arrivals(node, at_start if node == instance.depot else shortfall)

    # The first leg is taken apart, since the depot's charger is not used before it. That leg may
    # be one of no length, to the depot's charger.
    first = arrivals(instance.depot, at_start)
    if instance.depot not in plugs:
        first[instance.depot] = np.inf
    starts = {node: first[node] for node in np.flatnonzero(np.isfinite(first)).tolist()}
    havens = dict.fromkeys([*inquiry.ends, *plugs], 0.0)
    away = Walk(havens, lambda j, need: np.maximum(need + road_energy(instance, nodes, j), 0))
    return Walk(starts, onward), away


def _find_out_of_range(inquiry: Inquiry, stops: Ints, capacity: float) -> None:
    instance, nodes = inquiry.instance, np.arange(inquiry.instance.size)
    energy, slack = inquiry.units.energy, inquiry.tolerances.energy
    usable = capacity - instance.reserve
    initial = capacity if instance.initial_charge is None else instance.initial_charge
    shortfall, needed = (least(inquiry, *walk) for walk in energy_walks(inquiry, capacity))
    failing = stops[(shortfall + needed > slack)[stops] & (stops != instance.depot)]
    if not failing.size:
        return
    sources = dict.fromkeys([instance.depot, *inquiry.plugs], 0.0)
    supplied = least(
        inquiry, sources, lambda i, e: np.maximum(e + road_energy(instance, i, nodes), 0)
    )
    gives = f"the battery gives {energy(usable)}{' above its reserve' if instance.reserve else ''}"

    def message(node: int) -> str:
        name, trip = inquiry.name(node), supplied[node] + needed[node]
        away = " and away again" if needed[node] else ""
        if inquiry.vehicle and not inquiry.plugs:
            has = gives if initial == capacity else f"the vehicle starts with {energy(initial)}"
            if instance.reserve and initial < capacity:
                has += f" and keeps {energy(instance.reserve)} back"
            return (
                f"{name} is out of range: it takes {energy(trip)} to get there{away}, {has}, and "
                "there is no charger."
            )
        if trip > usable + slack:
            return (
                f"{name} is out of range of any charger: it takes {energy(trip)} to get there"
                f"{away}, and {gives}."
            )
        return (
            f"{name} is out of range: starting with {energy(initial)}, the vehicle can reach no "
            "charger that is near enough to it."
        )

    report(inquiry, "out_of_range", failing, message)


def report(inquiry: Inquiry, kind: str, stops: Ints, message: Callable[[int], str]) -> None:
    nodes = stops.tolist()
    for node in nodes[: inquiry.named]:
        inquiry.blame(Finding(kind, message(node), (node,)), [node])
    if rest := nodes[inquiry.named :]:
        names = inquiry.names(rest)
        what = _ALSO.get(kind, "impossible, even alone")
        inquiry.blame(Finding(kind, f"Also {what}: {names}.", tuple(rest)), rest)


def least(inquiry: Inquiry, starts: Mapping[int, float], extend: Extend) -> Floats:
    return best_ways(inquiry, Walk(starts, extend))[0]


def best_ways(inquiry: Inquiry, walk: Walk, closed: Container[int] = ()) -> tuple[Floats, Ints]:
    """Each node's least value, and the node before it or -1. No way leads on from `closed` nodes.

    This is Dijkstra's method, but a node is reopened when it improves, as it can after a charge.
    """
    starts, extend = walk
    best, before = np.full(inquiry.instance.size, np.inf), np.full(inquiry.instance.size, -1)
    best[list(starts)] = list(starts.values())
    pending = best.copy()
    while np.isfinite(pending[node := int(pending.argmin())]):
        inquiry.remaining()
        pending[node] = np.inf
        if node in closed:
            continue
        reached = extend(node, best[node])
        better = reached < best
        better[node] = False
        best[better] = pending[better] = reached[better]
        before[better] = node
    return best, before


def road_time(instance: Instance, i: int | Ints, j: int | Ints) -> Floats:
    if instance.time is None or instance.distance is None:
        return instance.time_between(i, j)
    return np.where(np.isinf(instance.distance[i, j]), np.inf, instance.time[i, j])


def road_energy(instance: Instance, i: int | Ints, j: int | Ints) -> Floats:
    """The least that each road uses under any load, and infinity where there is none."""
    used = instance.energy_between(i, j)
    if instance.energy_per_load is not None:
        load = instance.demand[instance.customers].sum()
        used = np.minimum(used, instance.energy_between(i, j, load=load))
    return np.where(np.isinf(road_time(instance, i, j)), np.inf, used)
