"""The JSON that OSRM's table service returns.

By OSRM's HTTP API documentation, `durations[i][j]` is in seconds and `distances[i][j]` in metres
from source i to destination j, null where there is no route. Either may be absent, depending on
`annotations`. A waypoint's `location` is [longitude, latitude], snapped to a road.
"""

import reprlib
from typing import Any

import numpy as np

from voltour._files.sheet.cells import quoted
from voltour._files.text import parse_json
from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.metrics import METRICS
from voltour._model.origin import warn
from voltour._model.validate import Floats

_SNAP_KM = 2.0


def parse(text: str, instance: Instance) -> tuple[Floats | None, Floats | None]:
    """Kilometres and minutes."""
    data = parse_json(text)
    if not isinstance(data, dict):
        raise InputError("expected the JSON object that OSRM's table service returns")
    if data.get("code", "Ok") != "Ok":
        detail = f": {str(data['message'])[:200]}" if data.get("message") else ""
        raise InputError(f"OSRM answered with the error {reprlib.repr(data['code'])}{detail}")
    metres, seconds = (_matrix(data, key, instance.size) for key in ("distances", "durations"))
    if metres is None and seconds is None:
        raise InputError('it has neither "distances" nor "durations"; use OSRM\'s table service')
    if metres is None:
        warn(
            "the OSRM table has no distances, so straight lines are used; ask OSRM for "
            "annotations=duration,distance"
        )
    if data.get("fallback_speed_cells"):
        warn("OSRM found no road for some pairs, and estimated them from its fallback_speed")
    _check_waypoints(data, instance)
    return None if metres is None else metres / 1000, None if seconds is None else seconds / 60


def _matrix(data: dict[str, Any], key: str, size: int) -> Floats | None:
    if data.get(key) is None:
        return None
    matrix = validate.floats(key, data[key])
    if matrix.shape != (size, size):
        shape = " by ".join(map(str, matrix.shape)) or "one number"
        raise InputError(
            f"{key} is {shape}, but there are {size} stops; give OSRM every row's position, in "
            "order, without sources or destinations"
        )
    matrix[np.isnan(matrix)] = np.inf
    matrix[(matrix < 0) & (matrix > -1)] = 0.0  # rounding, between points on one road segment
    validate.require_range(key, matrix, infinite=True)
    return matrix


def _check_waypoints(data: dict[str, Any], instance: Instance) -> None:
    sources, destinations = (
        _locations(data.get(key), instance.size) for key in ("sources", "destinations")
    )
    distance = METRICS["great_circle"]
    if sources is None:
        return
    if destinations is not None and distance(sources, destinations).max() > _SNAP_KM:
        raise InputError("its sources and destinations differ; both must be all the stops in order")
    if instance.coordinates is None or instance.metric != "great_circle":
        return
    away = distance(sources, instance.coordinates)
    node = int(away.argmax())
    if away[node] > _SNAP_KM:
        name = quoted(instance.names[node]) if instance.names else f"node {node}"
        warn(
            f"OSRM placed {name} {away[node]:,.1f} km from its position; the request must list "
            "the stops in the table's order, each as lon,lat"
        )


def _locations(waypoints: Any, size: int) -> Floats | None:
    """(latitude, longitude) rows. None when they were left out, as `skip_waypoints` does."""
    try:
        points = np.array([waypoint["location"] for waypoint in waypoints], dtype=np.float64)
    except (TypeError, ValueError, KeyError, OverflowError):
        return None
    usable = points.shape == (size, 2) and (np.abs(points) <= (360, 90)).all()
    return points[:, ::-1] if usable else None
