"""Road distances and driving times, from a file or from the user's own OSRM server.

A `file` is a `table` or one of the services' `answers`. `osrm` and `shapes` ask a server, and
`saved` keeps what it said. Whatever their source, the roads then face the same `doubts`.
"""

import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from voltour._files.text import FilePath
from voltour._model.errors import FieldError
from voltour._model.instance import Instance, with_origin
from voltour._model.origin import tell, warn

if TYPE_CHECKING:
    from voltour._files.sheet.roads.legs import Roads

_HOW_TO_ASK = (
    "ask OSRM for annotations=duration,distance, openrouteservice for the metric distance, or "
    "GraphHopper for the out_array distances"
)


def saved_beside(sheet: FilePath) -> str:
    """Where a server's answer is kept, unless `osrm_file` says otherwise."""
    return f"{os.fspath(sheet)}.roads"


def with_roads(instance: Instance, settings: Mapping[str, Any]) -> Instance:
    """The instance with the kilometres and minutes that the settings name, if they name any.

    A file has a row for each of the sheet's stops, so it must come before any place is added. A
    server is asked about every node, so it must come after.
    """
    given = {key: value for key, value in settings.items() if value is not None}
    if "osrm" in given:
        from voltour._files.sheet.roads.server import checked_server

        server = checked_server(given["osrm"], given.get("osrm_file"), given.get("osrm_timeout"))
        instance = with_origin(instance, instance.origin._replace(server=server))
    elif unused := sorted(given.keys() & {"osrm_file", "osrm_timeout"}):
        raise FieldError(f"{unused[0]} needs the address of a server (--osrm) too", unused[0])
    if given.keys() & {"matrix", "time_matrix", "osrm"}:
        instance = _with_matrices(instance, given)
    if "detour" in given and instance.distance is not None:
        warn("the detour factor is not used, since the matrix gives the distances")
    if "speed_kmh" in given and instance.time is not None:
        warn("the speed is not used, since the matrix gives the driving times")
    return instance


def _with_matrices(instance: Instance, given: dict[str, Any]) -> Instance:
    from voltour._files.sheet.roads.doubts import doubt, without_negatives

    found: dict[str, Any] = {}
    for source, roads in _sources(instance, given, found):
        unused = ""
        for field, matrix, unit in (("distance", roads.km, "km"), ("time", roads.minutes, "min")):
            if matrix is not None and field in found:
                unused += f"; its {field}s are not used"
            elif matrix is not None:
                found[field] = without_negatives(matrix, instance, unit)
        tell(f"{source}: {roads.description}{unused}")
    if "matrix" in given and "distance" not in found and instance.distance is None:
        warn(f"the matrix has no distances, so straight lines are used; {_HOW_TO_ASK}")
    instance = instance.replace(**found)
    doubt(instance, found.get("distance"), found.get("time"))
    return instance


def _sources(
    instance: Instance, given: dict[str, Any], found: Mapping[str, Any]
) -> Iterator[tuple[str, "Roads"]]:
    """The first to give distances or times has its way, and a server only gives what is lacking."""
    from voltour._files.sheet.roads.file import read_roads

    if (path := given.get("time_matrix")) is not None:
        roads = read_roads(path, instance, times=True)
        if roads.minutes is None:
            raise FieldError("time_matrix holds no durations", "time_matrix")
        if roads.km is not None:
            roads = roads._replace(km=None, description=f"{roads.description}; only times are used")
        yield os.path.basename(path), roads
    if (path := given.get("matrix")) is not None:
        roads = read_roads(path, instance, times=False)
        yield os.path.basename(path), roads
    if "osrm" in given and (server := instance.origin.server):
        if len(found) == 2:
            tell(f"{server.address}: only the shapes for the map, since files give the roads")
            return
        from voltour._files.sheet.roads.osrm import ask_for_roads

        yield server.address, ask_for_roads(instance, server)
