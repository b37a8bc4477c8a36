"""Road distances and driving times, from a file or from the user's own OSRM server."""

from collections.abc import Mapping
from typing import Any

from voltour._model.errors import FieldError
from voltour._model.instance import Instance
from voltour._model.origin import warn


def with_roads(instance: Instance, settings: Mapping[str, Any]) -> Instance:
    """The instance with the kilometres and minutes that the settings name, if they name any.

    A file has a row for each of the sheet's stops, so it must come before any place is added. A
    server is asked about every node, so it must come after.
    """
    given = {key: value for key, value in settings.items() if value is not None}
    changes: dict[str, Any] = {}
    for key in ("matrix", "time_matrix"):
        if key in given:
            from voltour._files.sheet.roads.file import read_roads

            distance, time = read_roads(given[key], instance, minutes=key == "time_matrix")
            if distance is not None and key == "matrix":
                changes["distance"] = distance
            if time is not None:
                changes["time"] = time
            elif key == "time_matrix":
                raise FieldError(f"{key} holds no durations", key)
    if "detour" in given and changes.get("distance", instance.distance) is not None:
        warn("the detour factor is not used, since the matrix gives the distances")
    if "speed_kmh" in given and changes.get("time", instance.time) is not None:
        warn("the speed is not used, since the matrix gives the driving times")
    return instance.replace(**changes) if changes else instance
