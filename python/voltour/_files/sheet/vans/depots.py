"""The depots at which vans start and end, by the names of the stops."""

import difflib
from collections.abc import Sequence

from voltour._files.sheet.cells import name_of, quoted, text_of
from voltour._files.sheet.ending import as_depot, is_only_a_place, is_written_position
from voltour._files.sheet.references import Names
from voltour._files.sheet.vans.van import Van
from voltour._model.errors import FieldError, InputError
from voltour._model.fleet import driven_by
from voltour._model.instance import Instance, all_depots, last_node
from voltour._model.origin import tell, warn
from voltour._model.text import listed

_MOST_COMPARED = 5000


def require_one_start(instance: Instance, vans: Sequence[Van], end: object) -> None:
    """The first of several depots is no default, unless the others are only ends."""
    names = _names(instance)
    ends = {name_of(each).casefold() for each in (end, *(van.end for van in vans))}
    nodes = {van.vehicle.end for van in vans}
    if all(names[node].casefold() in ends or node in nodes for node in instance.depots):
        return
    depots = listed([quoted(names[node]) for node in sorted([instance.depot, *instance.depots])])
    if not vans:
        raise InputError(
            f"there are several depots ({depots}), so say where each van starts: give --fleet a "
            "table with the columns name and start, or leave one row of type depot"
        )
    for van in vans:
        if not van.start and van.vehicle.start is None:
            raise van.error("start", f"it needs a start, since there are several depots: {depots}")


def with_starts(instance: Instance, vans: Sequence[Van]) -> list[Van]:
    """A start adds no node, so it is looked up before the roads are read."""
    names, depots = Names(_names(instance)), set(all_depots(instance))
    starts = {}
    for van in vans:
        if not van.start or van.start in starts:
            continue
        node = starts[van.start] = _node(instance, names, van, "start")
        if node in depots:
            continue
        if node in instance.stations or not is_only_a_place(instance, node):
            kind = "a charger" if node in instance.stations else "a customer"
            advice = "give its place a row of type depot, under another name"
            raise van.error("start", f"{quoted(van.start)} is {kind} and no depot; {advice}")
        warn(f"{quoted(van.start)} is taken for a depot and no customer, since a van starts there")
    return [
        van._replace(vehicle=van.vehicle._replace(start=starts[van.start])) if van.start else van
        for van in vans
    ]


def with_ends(instance: Instance, vans: Sequence[Van], has_common_end: bool) -> Instance:
    """After the common end is known, since a van that names none takes it."""
    ends: dict[str, int] = {}
    names = Names(_names(instance))
    for van in vans:
        if van.end and van.end not in ends:
            instance, ends[van.end] = _end(instance, names, van)
    # An instance whose end is its depot has none, and a van would go back to its own start.
    common = last_node(instance) if has_common_end and instance.end is None else None
    fleet = [
        kind._replace(end=ends.get(van.end, common)) if kind.end is None else kind
        for van, kind in zip(vans, instance.fleet, strict=True)
    ]
    return instance if fleet == list(instance.fleet) else instance.replace(fleet=fleet)


def warn_of_idle_places(instance: Instance, vans: Sequence[Van]) -> None:
    used = set()
    for van, kind in zip(vans, instance.fleet, strict=True):
        own = driven_by(instance, kind)
        used |= {own.depot, last_node(own)}
        if own.windows[own.depot, 0] >= own.windows[last_node(own), 1]:
            warn(f"{van.place}: its hours and those of its depots leave it no time to drive")
    if idle := [node for node in all_depots(instance) if node not in used]:
        names = _names(instance)
        warn(f"no van starts or ends at {listed([quoted(names[node]) for node in idle])}")


def _end(instance: Instance, names: Names, van: Van) -> tuple[Instance, int]:
    is_position = not names.rows(van.end) and is_written_position(van.end)
    node = None if is_position else _node(instance, names, van, "end")
    try:
        changed, end = as_depot(instance, node, van.end)
    except FieldError as error:
        raise van.error("end", str(error)) from None
    if end == node and node not in all_depots(instance):
        tell(f"{quoted(van.end)} is an end and no customer, since it has nothing to be served")
    return changed, end


def _node(instance: Instance, names: Names, van: Van, field: str) -> int:
    """A depot goes before the charger in its yard, which often has the same name."""
    name = getattr(van, field)
    nodes, depots = names.rows(name) or names.rows(text_of(name)), all_depots(instance)
    nodes = [node for node in nodes if node in depots] or nodes
    if len(nodes) == 1:
        return nodes[0]
    if nodes:
        raise van.error(field, f"{len(nodes)} stops are called {quoted(name)}; rename all but one")
    known = _names(instance)
    if close := difflib.get_close_matches(name[:100], known[:_MOST_COMPARED], 1, 0.7):
        advice = f"did you mean {quoted(close[0])}?"
    else:
        advice = f"the depots are {listed([quoted(known[node]) for node in depots])}"
    raise van.error(field, f"no stop is called {quoted(name)}; {advice}")


def _names(instance: Instance) -> Sequence[str]:
    """A node without a name goes by its number."""
    return instance.names or [str(node) for node in range(instance.size)]
