"""A result joined with its instance: what every table and picture of a tour shows."""

import math
from itertools import accumulate
from typing import NamedTuple

from voltour._model.errors import InputError
from voltour._model.instance import Instance, charging_time, require_instance
from voltour._model.result import Result, Route


class Entry(NamedTuple):
    """One stop. `position` counts along the route from 0, and `leg` is the distance to here.

    `load` is on board on leaving, or None when no customer has a demand. `slack` is how much later
    the vehicle may arrive, or leave the depot, and still keep every window from here on.
    """

    position: int
    node: int
    name: str
    kind: str
    demand: float
    opens: float
    closes: float
    leg: float
    arrival: float
    wait: float
    start: float
    late: float
    plugged_in: float
    charging: float
    departure: float
    battery: float | None
    charged: float
    load: float | None
    slack: float = math.inf

    @property
    def label(self) -> str:
        return self.name or f"{self.kind} {self.node}"


def timetables(instance: Instance, result: Result) -> list[list[Entry]]:
    """The entries of each route."""
    require_instance(instance)
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not {type(result).__name__}")
    if any(stop.node >= instance.size for route in result.routes for stop in route.stops):
        raise InputError("the result has nodes that this instance lacks")
    kind_of = kinds(instance)
    return [_with_slack(_entries(instance, r, kind_of)) for r in result.routes if r.stops]


def details_of(instance: Instance, node: int) -> dict[str, str]:
    """By title, what the sheet's other columns say of a node."""
    return {title: texts[node] for title, texts in instance.origin.details.items() if texts[node]}


def kinds(instance: Instance) -> dict[int, str]:
    """The kind of each node that is no customer, in the words of the instance's source."""
    station = "charger" if instance.units else "station"
    found = dict.fromkeys(instance.stations.tolist(), station) | {instance.depot: "depot"}
    return found if instance.end is None else found | {instance.end: "end"}


def label_of(instance: Instance, kind_of: dict[int, str], node: int) -> str:
    """As `Entry.label`, for a node that may be on no route."""
    return (instance.names and instance.names[node]) or f"{kind_of.get(node, 'customer')} {node}"


def levels(entries: list[Entry]) -> list[tuple[float, float]]:
    """The corners of (time, battery). Empty without a battery."""
    points = []
    for entry in entries:
        if entry.battery is not None:
            after = entry.battery + entry.charged
            points += [(entry.arrival, entry.battery), (entry.plugged_in, entry.battery)]
            points += [(entry.plugged_in + entry.charging, after), (entry.departure, after)]
    return points


def _with_slack(entries: list[Entry]) -> list[Entry]:
    """Savelsbergh's forward time slack. The amounts charged stay as planned, and so their times.

    Waiting absorbs a delay, and what is left of it moves the start and everything after. A stop
    that is late already may get no later.
    """
    slack, backwards = math.inf, []
    for entry in reversed(entries):
        slack = entry.wait + min(max(entry.closes - entry.start, 0.0), slack)
        backwards.append(entry._replace(slack=slack))
    return backwards[::-1]


def _entries(instance: Instance, route: Route, kind_of: dict[int, str]) -> list[Entry]:
    nodes = route.nodes
    demands = [0.0 if node in kind_of else float(instance.demand[node]) for node in nodes]
    served = list(accumulate(demands))
    loads = served if instance.load_mode == "pickup" else [served[-1] - each for each in served]
    has_loads = instance.demand[instance.customers].any()
    legs = instance.distance_between((nodes[0], *nodes[:-1]), nodes).tolist()
    entries = []
    for position, (stop, leg) in enumerate(zip(route.stops, legs, strict=True)):
        kind = kind_of.get(stop.node, "customer")
        opens, closes = instance.windows[stop.node].tolist()
        charging = 0.0
        if stop.battery is not None and stop.charged > 0:
            filling = charging_time(instance, stop.node, stop.battery, stop.charged)
            charging = instance.stop_time + filling
        # A customer's charger runs before the start, and a station's after it.
        before = kind == "customer"
        entries.append(
            Entry(
                position=position,
                node=stop.node,
                name=instance.names[stop.node] if instance.names else "",
                kind=kind,
                demand=demands[position],
                opens=opens,
                closes=closes,
                leg=leg,
                arrival=stop.arrival,
                wait=max(0.0, stop.start - stop.arrival - (charging if before else 0.0)),
                start=stop.start,
                late=max(0.0, stop.start - closes),
                plugged_in=stop.arrival if before else stop.start,
                charging=charging,
                departure=stop.departure,
                battery=stop.battery,
                charged=stop.charged,
                load=loads[position] if has_loads else None,
            )
        )
    return entries
