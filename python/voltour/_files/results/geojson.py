"""A tour as GeoJSON: a line for each route, and a point for each row of the CSV."""

import json
import math
import warnings
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from voltour._files.results.records import Records
from voltour._model.errors import InputWarning
from voltour._model.instance import Instance
from voltour._model.limits import FORMAT
from voltour._model.map import along_roads, longitudes_and_latitudes, part_way
from voltour._model.result import Result
from voltour._model.timetable import Entry, left_out, timetables, with_breaks
from voltour._model.units import KM_PER_MILE

_Line = list[list[float]]


def dumps(result: Result, instance: Instance, reasons: Mapping[int, str]) -> str:
    degrees = longitudes_and_latitudes(instance)
    if degrees is None:
        cause = "GeoJSON expects degrees, and these positions are x and y; a web map misplaces them"
        warnings.warn(cause, InputWarning, stacklevel=3)
    points = instance.coordinates if degrees is None else degrees
    assert points is not None
    routes, features = timetables(instance, result), []
    records = Records(instance, result, routes)
    for route, entries in enumerate(routes, 1):
        # A line needs two points, and a route with no return may be the depot alone.
        nodes = [entry.node for entry in entries] * (2 if len(entries) == 1 else 1)
        if degrees is None:
            parts = [points[nodes].tolist()]
        else:
            parts = _cut(along_roads(instance, degrees, nodes).tolist())
        length = sum(entry.leg for entry in entries)
        facts = records.route(route) | {"distance_km" if instance.units else "distance": length}
        if entries.cost is not None:
            facts["cost"] = entries.cost
        if instance.origin.miles:
            facts["distance_mi"] = length / KM_PER_MILE
        if len(parts) == 1:
            features.append(_feature("LineString", parts[0], facts))
        else:
            features.append(_feature("MultiLineString", parts, facts))
        for each in with_breaks(entries):
            if isinstance(each, Entry):
                point = points[each.node]
            else:
                road = along_roads(instance, points, each.leg)
                point = part_way(road, each.driven, on_earth=degrees is not None)
            features.append(_feature("Point", point.tolist(), records.on_route(route, each)))
    for customer in left_out(instance, result, reasons):
        point = points[customer.node]
        features.append(_feature("Point", point.tolist(), records.left_out(customer)))
    collection = {"type": "FeatureCollection", "format": FORMAT, "name": result.instance}
    return json.dumps(collection | {"features": features}, allow_nan=False) + "\n"


def _cut(line: _Line) -> list[_Line]:
    """At the antimeridian, as RFC 7946 asks. A map would draw the leg round the world instead."""
    parts = [line[:1]]
    for (x0, y0), (x1, y1) in pairwise(line):
        if abs(x1 - x0) > 180:
            edge = math.copysign(180, x0)
            ends_on_it = x1 == -edge and x0 != edge
            share = (edge - x0) / ((x1 + 2 * edge - x0) or 1)
            y = y1 if ends_on_it else y0 + share * (y1 - y0)
            if x0 != edge:
                parts[-1].append([edge, y])
            parts.append([] if ends_on_it else [[-edge, y]])
        parts[-1].append([x1, y1])
    return [part for part in parts if len(part) > 1]


def _feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
