"""CVRPLIB `.sol` files: `Route #1: ...` lines of nodes from 0, without the depot, and a cost.

What CVRPLIB has no place for, such as the amounts charged, goes in further `key value` lines.
For a fleet that is listed, VRPLIB has a line for each vehicle, which is empty if that is unused.
"""

import re

from voltour._files.formats.numbers import Numbers
from voltour._files.results.route_file import NUMBER, PRINTED, digits
from voltour._files.text import LineError
from voltour._model.instance import Instance, last_node
from voltour._model.plan import Plan, Visit
from voltour._model.result import Result, Route, measure

ROUTE = re.compile(r"^[^\S\n]*Route[ \t#]*(\d+)[ \t]*:(.*)", re.MULTILINE | re.IGNORECASE)
_COST = re.compile(rf"^[^\S\n]*Cost[ \t:]+({NUMBER})", re.MULTILINE | re.IGNORECASE)
_PARTIAL = re.compile(r"^[^\S\n]*Recharge[ \t:]+partial", re.MULTILINE | re.IGNORECASE)
_MINIMISED = re.compile(
    r"^[^\S\n]*Minimised[ \t:]+(distance|makespan|tardiness|duration|missed|cost)",
    re.MULTILINE | re.IGNORECASE | re.ASCII,
)
_CHARGE = re.compile(rf"\s*Charge-(\d{{1,9}})-(\d{{1,9}})[ \t:]+({NUMBER})", re.IGNORECASE)
_MOST_LINES = 100_000
"""A fleet may be all but unlimited. Beyond this many vehicles, only those in use get a line."""


def parse(text: str, instance: Instance) -> Plan:
    last = [] if instance.no_return else [last_node(instance)]
    routes: list[list[Visit]] = []
    labels: list[int] = []  # Of every line, and `drivers` of those that are routes.
    drivers: list[int] = []
    numbered: dict[int, list[Visit]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if match := ROUTE.match(line):
            numbers = Numbers(match[2], number)
            nodes = [numbers.count(i, "a node", 0, instance.size - 1) for i in range(len(numbers))]
            labels.append(int(match[1].lstrip("0")[:18] or 0))
            if nodes or not (instance.customers.size or instance.fleet):
                routes.append([Visit(node) for node in (instance.depot, *nodes, *last)])
                drivers.append(labels[-1] - 1)
                numbered[labels[-1] if instance.fleet else len(routes)] = routes[-1]
        elif match := _CHARGE.match(line):
            route, stop = numbered.get(int(match[1]), []), int(match[2])
            if stop >= len(route):
                raise LineError(number, f"there is no stop {stop} of route {int(match[1])} above")
            route[stop] = Visit(route[stop].node, float(match[3]))
    cost, minimised = _COST.search(text), _MINIMISED.search(text)
    objective = minimised[1].lower() if minimised else _usual_total(instance)
    # With a line for only some vehicles, numbered as they come, nothing says whose each one is.
    is_by_vehicle = len(labels) > len(routes) or labels != [*range(1, len(labels) + 1)]
    is_by_vehicle |= len(labels) == sum(kind.count for kind in instance.fleet)
    if not routes and (objective == "missed" or not instance.customers.size):
        # A plan has a route even if it serves nobody.
        routes.append([Visit(node) for node in (instance.depot, *last)])
    return Plan(
        routes,
        recharge="partial" if _PARTIAL.search(text) else None,
        minimised=objective,
        objective=float(cost[1]) if cost else None,
        precision=PRINTED,
        drivers=dict(enumerate(drivers)) if instance.fleet and is_by_vehicle else {},
        knows_ends=not instance.fleet,
    )


def dumps(result: Result, instance: Instance) -> str:
    listed, routes = slice(1, None if instance.no_return else -1), _numbered(result, instance)
    lines = [
        " ".join([f"Route #{index}:", *map(str, route.nodes[listed])])
        for index, route in routes.items()
    ]
    lines.append(f"Cost {digits(round(result.objective or 0.0, 6))}")
    if measure(result.minimised) != _usual_total(instance):
        lines.append(f"Minimised {measure(result.minimised)}")
    batteries = [instance.battery, *(kind.battery for kind in instance.fleet)]
    partial = result.recharge == "partial" and any(isinstance(it, float) for it in batteries)
    if partial:
        lines.append("Recharge partial")
    customers = set(instance.customers.tolist())
    for index, route in routes.items():
        for position, stop in enumerate(route.stops[listed], 1):
            if stop.charged > 0 if stop.node in customers else partial:
                lines.append(f"Charge-{index}-{position} {digits(stop.charged)}")
    return "\n".join(lines) + "\n"


def _usual_total(instance: Instance) -> str:
    """What `Cost` holds where the file does not say."""
    is_priced = any(kind.fixed_cost or kind.cost_per_distance != 1 for kind in instance.fleet)
    return "cost" if is_priced else "distance"


def _numbered(result: Result, instance: Instance) -> dict[int, Route]:
    drivers = {it.vehicle + 1: it for it in result.routes if it.vehicle is not None}
    if not instance.fleet or len(drivers) < len(result.routes):
        return dict(enumerate(result.routes, 1))
    size = sum(kind.count for kind in instance.fleet)
    # One empty line is enough to tell a reader that the numbers are those of vehicles.
    idle = range(1, (size if size <= _MOST_LINES else len(drivers) + 1) + 1)
    return dict(sorted((dict.fromkeys(idle, Route(())) | drivers).items()))
