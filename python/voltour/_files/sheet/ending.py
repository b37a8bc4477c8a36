"""Ending the day at a stop or a position, in place of the depot."""

import re
from typing import Any

import numpy as np

from voltour._files.sheet.cells import name_of, quoted
from voltour._model import validate
from voltour._model.errors import FieldError
from voltour._model.instance import FIELDS, Instance, all_depots, last_node
from voltour._model.instance.subset import node_fields
from voltour._model.origin import tell
from voltour._model.units import clock

_POSITION = re.compile(r"\s*([-+]?\d+(?:\.\d+)?)[\s,;]+([-+]?\d+(?:\.\d+)?)\s*")


def ending_at(instance: Instance, place: Any) -> Instance:
    node = _node_named(instance, place) if isinstance(place, str) else None
    if node == last_node(instance):
        return instance
    if instance.end is not None:
        raise FieldError("end is given twice: the table already has a row of type end", "end")
    instance, end = as_depot(instance, node, place)
    return instance.replace(end=end)


def as_depot(instance: Instance, node: int | None, place: Any) -> tuple[Instance, int]:
    """With a node at which a route may end: `node`, a copy of it, or without one a position."""
    if node is not None and node in all_depots(instance):
        return instance, node
    is_customer = node is not None and node not in instance.stations
    if node is not None and is_customer and is_only_a_place(instance, node):
        return instance.replace(depots=[*instance.depots, node]), node

    # A new last node. A charger at its place stays usable on the way, and a customer is served.
    end = instance.size
    fields = node_fields(instance, np.r_[:end, instance.depot if node is None else node])
    fields["charge_time"][end] = np.nan
    fields["charge_curves"].pop(end, None)
    fields["several_windows"].pop(end, None)
    if "prize" in fields:
        fields["prize"][end] = np.nan
    if is_customer:
        fields["windows"][end] = (0, instance.windows[node, 1] + instance.service[node])
        fields["service"][end] = fields["demand"][end] = 0
        closes = fields["windows"][end, 1]
        tell(
            f"{quoted(place)} is listed twice: as a customer, which need not be served last, and "
            "as the end, where nothing is served"
            + (f" and which closes at {clock(closes)}" if np.isfinite(closes) else "")
        )
    elif node is None:
        fields["coordinates"][end] = _position(instance, place)
        fields["windows"][end] = (0, np.inf)
        fields["names"] = instance.names and (*instance.names, "End")
        details = {title: (*texts, "") for title, texts in instance.origin.details.items()}
        fields["origin"] = fields["origin"]._replace(details=details)
    fields["depots"] = [*instance.depots, end]
    return instance.replace(**fields), end


def is_written_position(text: str) -> bool:
    return _POSITION.fullmatch(text) is not None


def is_only_a_place(instance: Instance, node: int) -> bool:
    """Whether a customer has nothing that an end cannot have."""
    has_prize = instance.prize is not None and not np.isnan(instance.prize[node])
    is_linked = instance.precedences is not None and node in instance.precedences
    has_work = instance.service[node] or instance.demand[node]
    return not (has_work or has_prize or is_linked or node in instance.several_windows)


def _node_named(instance: Instance, name: str) -> int | None:
    wanted = name_of(name).casefold()
    nodes = [node for node, each in enumerate(instance.names or ()) if each.casefold() == wanted]
    if len(nodes) > 1:
        raise FieldError(f"end is {quoted(name)}, and {len(nodes)} stops have that name", "end")
    return nodes[0] if nodes else None


def _position(instance: Instance, place: Any) -> list[float]:
    if isinstance(place, str):
        found = _POSITION.fullmatch(place)
        if found is None:
            cause = "which is neither a stop's name nor a position such as 48.1,11.6"
            raise FieldError(f"end is {quoted(place)}, {cause}", "end")
        place = [float(each) for each in found.groups()]
    if any(getattr(instance, name) is not None for name in FIELDS if FIELDS[name].per == "pair"):
        raise FieldError("end must name a stop, since the matrix has no other places", "end")
    point = validate.floats("end", place, (2,))
    if instance.metric == "great_circle" and not (np.abs(point) <= (90, 180)).all():
        raise FieldError("end must be a latitude within ±90 and a longitude within ±180", "end")
    return list(point.tolist())
