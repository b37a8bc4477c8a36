"""Where the nodes lie on a map."""

import numpy as np

from voltour._model.instance import Instance
from voltour._model.metrics import EARTH_RADIUS_KM
from voltour._model.validate import Floats


def longitudes_and_latitudes(instance: Instance) -> Floats | None:
    """In degrees. None unless the positions are on the Earth."""
    if instance.coordinates is None or instance.metric not in ("great_circle", "geo"):
        return None
    points = instance.coordinates[:, ::-1].copy()
    if instance.metric == "geo":  # DDD.MM
        points = np.trunc(points) + (points - np.trunc(points)) * 5 / 3
    points[:, 0] -= 360 * np.round(points[:, 0] / 360)
    return points


def projected(instance: Instance) -> Floats | None:
    """On a plane with north up; from the Earth, in km east and north of the depot."""
    degrees = longitudes_and_latitudes(instance)
    if degrees is None:
        return instance.coordinates
    offsets = degrees - degrees[instance.depot]
    offsets[:, 0] = (offsets[:, 0] + 180) % 360 - 180  # across the date line too
    offsets[:, 0] *= np.cos(np.radians(degrees[:, 1].mean()))
    return np.asarray(np.radians(offsets) * EARTH_RADIUS_KM)
