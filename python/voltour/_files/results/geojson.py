"""A tour as GeoJSON: a line for each route, and a point for each stop."""

import json
import warnings
from typing import Any

from voltour._files.results.schedule_csv import record
from voltour._model.errors import InputWarning
from voltour._model.instance import Instance
from voltour._model.limits import FORMAT
from voltour._model.map import longitudes_and_latitudes
from voltour._model.result import Result
from voltour._model.timetable import timetables


def dumps(result: Result, instance: Instance) -> str:
    points = longitudes_and_latitudes(instance)
    if points is None:
        cause = "GeoJSON expects degrees, and these positions are x and y; a web map misplaces them"
        warnings.warn(cause, InputWarning, stacklevel=3)
        points = instance.coordinates
    assert points is not None
    features = []
    for route, entries in enumerate(timetables(instance, result), 1):
        line = points[[entry.node for entry in entries]].tolist()
        length = {"distance_km" if instance.units else "distance": sum(e.leg for e in entries)}
        features.append(_feature("LineString", line, {"route": route} | length))
        for entry, point in zip(entries, line, strict=True):
            features.append(_feature("Point", point, record(instance, route, entry)))
    collection = {"type": "FeatureCollection", "format": FORMAT, "name": result.instance}
    return json.dumps(collection | {"features": features}, allow_nan=False) + "\n"


def _feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
