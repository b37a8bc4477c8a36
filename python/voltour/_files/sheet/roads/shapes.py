"""The roads that a plan's legs follow, from the user's OSRM server."""

from itertools import pairwise

from voltour._files.sheet.roads import saved
from voltour._files.sheet.roads.request import RefusalError, ask
from voltour._files.sheet.roads.server import checked_server
from voltour._files.text import FilePath
from voltour._model.errors import InputError
from voltour._model.instance import Instance, require_instance, with_origin
from voltour._model.origin import Server, Shape, taking_notes, warn
from voltour._model.result import Result
from voltour._model.text import counted


def with_shapes(
    instance: Instance,
    result: Result,
    *,
    osrm: str | None = None,
    osrm_file: FilePath | None = None,
    osrm_timeout: float | None = None,
) -> Instance:
    """An equal instance, whose report, GeoJSON and GPX draw the result's legs along the roads.

    The server is the one that the instance was read with, unless `osrm` names one. Without either,
    nothing is asked. If the server fails, an `InputWarning` says so, and legs stay straight lines.
    """
    require_instance(instance)
    nodes = range(instance.size)
    if not isinstance(result, Result) or not all(
        node in nodes for route in result.routes for node in route.nodes
    ):
        raise InputError("expected a Result of this instance")
    origin = instance.origin
    server = origin.server if osrm is None else checked_server(osrm, osrm_file, osrm_timeout)
    if server is None:
        return instance
    positions = saved.positions_of(instance)
    legs = {
        (a, b): f"{positions[a]};{positions[b]}"
        for route in result.routes
        for a, b in pairwise(route.nodes)
        if positions[a] != positions[b]
    }
    with taking_notes() as notes:
        table = saved.load(server, positions)
        known = {} if table is None else table.shapes
        missing = [leg for leg in dict.fromkeys(legs.values()) if leg not in known]
        known |= (found := _shapes(server, missing))
        if found and table is not None:
            saved.store(server, positions, table)
    shapes = {**origin.shapes, **{pair: known[leg] for pair, leg in legs.items() if leg in known}}
    warnings = tuple(dict.fromkeys([*origin.warnings, *notes.warnings]))
    return with_origin(instance, origin._replace(shapes=shapes, warnings=warnings))


def _shapes(server: Server, legs: list[str]) -> dict[str, Shape]:
    """One request a leg. A route through all the stops would avoid the table's turns at them."""
    shapes, cause = {}, ""
    try:
        for leg in legs:
            try:
                shapes[leg] = _shape(server, leg)
            except RefusalError as refusal:
                if refusal.code not in ("NoRoute", "NoSegment"):
                    raise
                cause = str(refusal)
    except InputError as error:
        cause = str(error)
    except KeyboardInterrupt:  # as in a solve, it ends the wait and keeps the plan
        cause = "asking for the shapes of the roads was interrupted"
    if cause:
        warn(f"the map has straight lines for {counted(len(legs) - len(shapes), 'leg')}: {cause}")
    return shapes


def _shape(server: Server, leg: str) -> Shape:
    answer = ask(server, "route", f"{leg}?overview=full&geometries=geojson")
    try:
        return saved.shape_of(answer["routes"][0]["geometry"]["coordinates"])
    except (LookupError, TypeError, InputError):
        cause = f"the answer of the OSRM server at {server.address} holds no usable shape"
        raise InputError(cause) from None
