"""Comparing the places where a service put the stops with the places where the sheet has them."""

from typing import Any

import numpy as np

from voltour._files.sheet.roads.legs import stop_name, stop_names
from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.metrics import METRICS
from voltour._model.origin import warn
from voltour._model.validate import Floats

_km = METRICS["great_circle"]
# Someone else's request may have used finer positions than the sheet, and ours did not.
_FAR_KM_IN_A_FILE, _FAR_KM = 2.0, 0.5


def has_degrees(instance: Instance) -> bool:
    return instance.coordinates is not None and instance.metric == "great_circle"


def locations(waypoints: Any, size: int) -> Floats:
    """(latitude, longitude) rows, with NaN for a waypoint that is left out or was not found."""
    points = np.full((size, 2), np.nan)
    if isinstance(waypoints, list) and len(waypoints) == 1 and isinstance(waypoints[0], list):
        waypoints = waypoints[0]  # older versions of Valhalla nest them
    for index, each in enumerate(waypoints[:size] if isinstance(waypoints, list) else ()):
        try:
            lon, lat = each["location"] if "location" in each else (each["lon"], each["lat"])
            if abs(lat) <= 90 and abs(lon) <= 360:
                points[index] = lat, lon
        except (TypeError, ValueError, KeyError):
            continue
    return points


def check_waypoints(service: str, ends: tuple[Floats, Floats], instance: Instance) -> None:
    """For an answer to a request that the user wrote, which may list other places.

    `ends` are the `locations` of its sources and of its destinations.
    """
    if (_km(*ends) > _FAR_KM_IN_A_FILE).any():
        raise InputError("its sources and destinations differ; both must be all the stops in order")
    if instance.coordinates is None or not has_degrees(instance):
        return
    advice = "the request must list the stops in the table's order"
    if service != "Valhalla":
        advice += ", each as lon,lat"
    for points in ends:
        if warn_of_far_stops(service, points, instance, advice, _FAR_KM_IN_A_FILE):
            return
        # In a town, stops that have changed places are all near their own positions.
        away = _km(points, instance.coordinates)
        swapped = away > 0.2
        for node in np.flatnonzero(swapped):
            swapped[node] = _km(points[node], instance.coordinates).min() < away[node] / 10
        if swapped.sum() > 1:
            names = stop_names(instance, swapped)
            warn(f"{service} placed {names} at the positions of other stops; {advice}")
            return


def warn_of_far_stops(
    service: str, points: Floats, instance: Instance, advice: str, limit: float = _FAR_KM
) -> bool:
    assert instance.coordinates is not None
    away = np.nan_to_num(_km(points, instance.coordinates))
    worst, far = int(away.argmax()), away > limit
    if not far[worst]:
        return False
    what = f"{service} placed {stop_name(instance, worst)} {away[worst]:,.1f} km from its position"
    far[worst] = False
    if far.any():
        what += f", and {stop_names(instance, far)} more than {limit:g} km from theirs"
    warn(f"{what}; {advice}")
    return True
