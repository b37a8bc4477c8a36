"""TSPLIB `.tour` files. What TSPLIB has no place for, such as charging, goes in comments."""

import re
from typing import Any

from voltour._files.formats.tsplib_syntax import Document
from voltour._files.results.route_file import NUMBER, PRINTED, digits
from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.plan import Plan, Visit
from voltour._model.result import OBJECTIVES, Result, measure

TOTALS = {name: name.title() for name in map(measure, OBJECTIVES)} | {"distance": "Length"}


def parse(text: str, instance: Instance) -> Plan:
    document = Document(text)
    nodes = document.node_list("TOUR_SECTION", instance.size)
    stated: dict[str, Any] = {}
    charges = {}
    for comment in (" ".join(each.upper().split()) for each in document.comments):
        for minimised, label in TOTALS.items():
            if total := re.fullmatch(rf"{label.upper()} ?= ?({NUMBER})", comment):
                stated |= {"minimised": minimised, "objective": float(total[1])}
        if comment == "RECHARGE = PARTIAL":
            stated["recharge"] = "partial"
        if charge := re.fullmatch(rf"CHARGE AT STOP (\d{{1,9}}) = ({NUMBER})", comment):
            charges[int(charge[1])] = float(charge[2])
    if charges and max(charges) >= len(nodes):
        raise InputError(f"a comment charges at stop {max(charges)}, past the end of the tour")

    visits = [Visit(node, charges.get(position)) for position, node in enumerate(nodes)]
    if _is_cycle(instance) and instance.depot in nodes:
        first = nodes.index(instance.depot)  # a cycle may be listed from any node
        visits = visits[first:] + visits[:first]
        if len(visits) == 1 or visits[-1] != Visit(instance.depot):
            visits.append(Visit(instance.depot))
    return Plan([visits] if visits else [], precision=PRINTED, **stated)


def dumps(result: Result, instance: Instance) -> str:
    stops = result.routes[0].stops
    if _is_cycle(instance):
        stops = stops[:-1]
    comments = [f"{TOTALS[measure(result.minimised)]} = {digits(result.objective or 0.0)}"]
    if result.recharge == "partial":
        comments.append("Recharge = partial")
    chargers = {instance.depot, *instance.depots, *instance.stations.tolist()}
    comments += [
        f"Charge at stop {position} = {digits(stop.charged)}"
        for position, stop in enumerate(stops)
        if position and (stop.charged > 0 or stop.node in chargers)
    ]
    lines = [
        f"NAME : {' '.join(result.instance.split()) or 'voltour'}.tour",
        *(f"COMMENT : {comment}" for comment in comments),
        "TYPE : TOUR",
        f"DIMENSION : {len(stops)}",
        "TOUR_SECTION",
        *(str(stop.node + 1) for stop in stops),
        "-1",
        "EOF",
    ]
    return "\n".join(lines) + "\n"


def _is_cycle(instance: Instance) -> bool:
    """A cycle leaves the way back to the depot unsaid, and a path lists every stop."""
    return instance.end is None and not instance.no_return
