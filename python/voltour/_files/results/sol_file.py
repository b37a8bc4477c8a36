"""CVRPLIB `.sol` files: `Route #1: ...` lines of nodes from 0, without the depot, and a cost.

What CVRPLIB has no place for, such as the amounts charged, goes in further `key value` lines.
"""

import re

from voltour._files.formats.numbers import Numbers
from voltour._files.results.route_file import NUMBER, PRINTED, digits
from voltour._files.text import LineError
from voltour._model.instance import Instance, last_node
from voltour._model.plan import Plan, Visit
from voltour._model.result import Result, measure

ROUTE = re.compile(r"^[^\S\n]*Route[ \t#]*\d+[ \t]*:(.*)", re.MULTILINE | re.IGNORECASE)
_COST = re.compile(rf"^[^\S\n]*Cost[ \t:]+({NUMBER})", re.MULTILINE | re.IGNORECASE)
_PARTIAL = re.compile(r"^[^\S\n]*Recharge[ \t:]+partial", re.MULTILINE | re.IGNORECASE)
_MINIMISED = re.compile(
    r"^[^\S\n]*Minimised[ \t:]+(makespan|tardiness|duration|missed)",
    re.MULTILINE | re.IGNORECASE | re.ASCII,
)
_CHARGE = re.compile(rf"\s*Charge-(\d{{1,9}})-(\d{{1,9}})[ \t:]+({NUMBER})", re.IGNORECASE)


def parse(text: str, instance: Instance) -> Plan:
    last = [] if instance.no_return else [last_node(instance)]
    routes = []
    for number, line in enumerate(text.split("\n"), 1):
        if match := ROUTE.match(line):
            numbers = Numbers(match[1], number)
            nodes = [numbers.count(i, "a node", 0, instance.size - 1) for i in range(len(numbers))]
            if nodes or not instance.customers.size:
                routes.append([Visit(node) for node in (instance.depot, *nodes, *last)])
        elif match := _CHARGE.match(line):
            route, stop = int(match[1]) - 1, int(match[2])
            if not 0 <= route < len(routes) or stop >= len(routes[route]):
                raise LineError(number, f"there is no stop {stop} of route {route + 1} above")
            routes[route][stop] = Visit(routes[route][stop].node, float(match[3]))
    cost, minimised = _COST.search(text), _MINIMISED.search(text)
    objective = minimised[1].lower() if minimised else "distance"
    if not routes and objective == "missed":  # A plan has a route even if it serves nobody.
        routes.append([Visit(node) for node in (instance.depot, *last)])
    return Plan(
        routes,
        recharge="partial" if _PARTIAL.search(text) else None,
        minimised=objective,
        objective=float(cost[1]) if cost else None,
        precision=PRINTED,
    )


def dumps(result: Result, instance: Instance) -> str:
    listed = slice(1, None if instance.no_return else -1)
    lines = [
        " ".join([f"Route #{index}:", *map(str, route.nodes[listed])])
        for index, route in enumerate(result.routes, 1)
    ]
    lines.append(f"Cost {digits(round(result.objective or 0.0, 6))}")
    if measure(result.minimised) != "distance":
        lines.append(f"Minimised {result.minimised}")
    partial = result.recharge == "partial" and instance.battery is not None
    if partial:
        lines.append("Recharge partial")
    customers = set(instance.customers.tolist())
    for index, route in enumerate(result.routes, 1):
        for position, stop in enumerate(route.stops[listed], 1):
            if stop.charged > 0 if stop.node in customers else partial:
                lines.append(f"Charge-{index}-{position} {digits(stop.charged)}")
    return "\n".join(lines) + "\n"
