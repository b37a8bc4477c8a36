"""CVRPLIB `.sol` files: `Route #1: ...` lines of nodes from 0, without the depot, and a cost."""

import re

from voltour._instance import Instance
from voltour._io.numbers import Numbers
from voltour._io.route_file import NUMBER, PRINTED
from voltour._plan import Plan, Visit

ROUTE = re.compile(r"^[^\S\n]*Route[ \t#]*\d+[ \t]*:(.*)", re.MULTILINE | re.IGNORECASE)
_COST = re.compile(rf"^[^\S\n]*Cost[ \t:]+({NUMBER})", re.MULTILINE | re.IGNORECASE)


def parse(text: str, instance: Instance) -> Plan:
    last = instance.depot if instance.end is None else instance.end
    routes = []
    for number, line in enumerate(text.split("\n"), 1):
        if match := ROUTE.match(line):
            numbers = Numbers(match[1], number)
            nodes = [numbers.count(i, "a node", 0, instance.size - 1) for i in range(len(numbers))]
            if nodes:
                routes.append([Visit(node) for node in (instance.depot, *nodes, last)])
    cost = _COST.search(text)
    objective = float(cost[1]) if cost else None
    return Plan(routes, minimised="distance", objective=objective, precision=PRINTED)
