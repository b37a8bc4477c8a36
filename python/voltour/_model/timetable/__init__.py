"""A result joined with its instance: what every table and picture of a tour shows."""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import accumulate

from voltour._model.errors import InputError
from voltour._model.fleet import driven_by, kind_of as vehicle_kind, vehicle_name
from voltour._model.instance import Instance, charging_time, prizes, require_instance, windows_of
from voltour._model.instance.vehicles import Vehicle
from voltour._model.result import Result, Route
from voltour._model.timetable.entry import Entry as Entry, LeftOut as LeftOut, Pause as Pause
from voltour._model.timetable.pauses import with_pauses
from voltour._model.timetable.route import Timetable as Timetable
from voltour._model.timetable.slack import with_slack
from voltour._model.units import Units


def timetables(instance: Instance, result: Result) -> list[Timetable]:
    """The entries of each route."""
    require_instance(instance)
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not {type(result).__name__}")
    nodes = [*result.left_out, *(stop.node for route in result.routes for stop in route.stops)]
    if any(node >= instance.size for node in nodes):
        raise InputError("the result has nodes that this instance lacks")
    kind_of, found = kinds(instance), []
    is_timed = result.minimised == "duration" or instance.max_duration or instance.breaks
    is_timed = is_timed or any(kind.max_duration for kind in instance.fleet)

    @cache
    def view(kind: Vehicle) -> tuple[Instance, Units]:
        own = driven_by(instance, kind) if instance.fleet else instance
        return own, Units(own)

    for route in (route for route in result.routes if route.stops):
        kind, name = _vehicle(instance, route)
        own, units = view(kind)
        entries = _entries(own, route, kind_of)
        if route.breaks or instance.charge_while_serving:
            entries = list(with_pauses(own, route, entries, units))
        if is_timed:
            entries = [e._replace(elapsed=e.departure - entries[0].departure) for e in entries]
        if instance.no_return:
            overtime = max(entries[-1].departure - entries[0].closes, 0.0)
            entries[-1] = entries[-1]._replace(overtime=overtime)
        cost = None
        if result.minimised == "cost":
            cost = kind.fixed_cost + kind.cost_per_distance * sum(entry.leg for entry in entries)
        found.append(Timetable(with_slack(own, route, entries), own, units, name, cost))
    return found


def _vehicle(instance: Instance, route: Route) -> tuple[Vehicle, str]:
    if not instance.fleet:
        return Vehicle(), ""
    if route.vehicle is None:
        raise InputError("the instance lists a fleet, and a route of the result names no vehicle")
    if not 0 <= route.vehicle < sum(kind.count for kind in instance.fleet):
        raise InputError("the result has vehicles that this instance lacks")
    return vehicle_kind(instance, route.vehicle)[0], vehicle_name(instance, route.vehicle)


def left_out(instance: Instance, result: Result, reasons: Mapping[int, str]) -> list[LeftOut]:
    prize = prizes(instance)
    return [
        LeftOut(node, label_of(instance, {}, node), float(prize[node]), reasons.get(node, ""))
        for node in result.left_out
    ]


def on_the_way(entries: list[Entry]) -> list[Entry]:
    """Without the depot and the end. With no return, the last stop is a customer, and stays."""
    return entries[1:] if entries[-1].kind == "customer" else entries[1:-1]


def with_breaks(entries: list[Entry]) -> Iterator[Entry | Pause]:
    """A break at a stop follows that stop, and any other comes before it."""
    for entry in entries:
        yield from (pause for pause in entry.pauses if pause.place != "stop")
        yield entry
        yield from entry.pauses_at("stop")


def details_of(instance: Instance, node: int) -> dict[str, str]:
    """By title, what the sheet's other columns say of a node."""
    return {title: texts[node] for title, texts in instance.origin.details.items() if texts[node]}


def kinds(instance: Instance) -> dict[int, str]:
    """The kind of each node that is no customer, in the words of the instance's source."""
    station = "charger" if instance.units else "station"
    found = dict.fromkeys(instance.stations.tolist(), station)
    found |= dict.fromkeys((instance.depot, *instance.depots), "depot")
    return found if instance.end is None else found | {instance.end: "end"}


def label_of(instance: Instance, kind_of: dict[int, str], node: int) -> str:
    """As `Entry.label`, for a node that may be on no route."""
    return (instance.names and instance.names[node]) or f"{kind_of.get(node, 'customer')} {node}"


def levels(entries: list[Entry]) -> list[tuple[float, float]]:
    """The corners of (time, battery). Empty without a battery."""
    points, after = [], 0.0
    for entry in entries:
        if entry.battery is not None:
            for pause in entry.pauses_at("road"):
                level = after + pause.driven * (entry.battery - after)
                points += [(pause.start, level), (pause.end, level)]
            after = entry.battery + entry.charged
            points += [(entry.arrival, entry.battery), (entry.plugged_in, entry.battery)]
            points += [(entry.plugged_in + entry.charging, after), (entry.departure, after)]
    return points


def _entries(instance: Instance, route: Route, kind_of: dict[int, str]) -> list[Entry]:
    """As if there were no breaks, and no charging during service."""
    nodes = route.nodes
    demands = [0.0 if node in kind_of else float(instance.demand[node]) for node in nodes]
    served = list(accumulate(demands))
    loads = served if instance.load_mode == "pickup" else [served[-1] - each for each in served]
    has_loads = instance.demand[instance.customers].any()
    legs = instance.distance_between((nodes[0], *nodes[:-1]), nodes).tolist()
    entries, spans = [], instance.windows[list(nodes)].tolist()
    for position, (stop, leg) in enumerate(zip(route.stops, legs, strict=True)):
        kind = kind_of.get(stop.node, "customer")
        windows, (opens, closes) = [], spans[position]
        if stop.node in instance.several_windows:
            windows = [(opens, closes) for opens, closes in windows_of(instance, stop.node)]
            opens, closes = min(windows, key=lambda w: max(w[0] - stop.start, stop.start - w[1]))
        charging = 0.0
        if stop.battery is not None and stop.charged > 0:
            filling = charging_time(instance, stop.node, stop.battery, stop.charged)
            charging = instance.stop_time + filling
        # A customer's charger runs before the start, and a station's after it.
        before = kind == "customer"
        is_station = not before and 0 < position < len(nodes) - 1
        plugged_in = stop.arrival if before else stop.start
        unplugged = plugged_in + (charging or (instance.stop_time if is_station else 0.0))
        wait = max(0.0, stop.start - stop.arrival - (charging if before else 0.0))
        entries.append(
            Entry(
                position=position,
                node=stop.node,
                name=instance.names[stop.node] if instance.names else "",
                kind=kind,
                demand=demands[position],
                opens=opens,
                closes=closes,
                windows=tuple(windows) if len(windows) > 1 else (),
                leg=leg,
                arrival=stop.arrival,
                wait=wait,
                idle=((stop.start - wait, stop.start),),
                start=stop.start,
                late=max(0.0, stop.start - closes),
                plugged_in=plugged_in,
                charging=charging,
                unplugged=unplugged,
                served=(unplugged if is_station else stop.start, stop.departure),
                departure=stop.departure,
                battery=stop.battery,
                charged=stop.charged,
                load=loads[position] if has_loads else None,
                is_station=is_station,
                alongside=before and charging > 0 and instance.charge_while_serving,
            )
        )
    return entries
