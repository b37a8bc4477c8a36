"""Where the nodes lie on a map."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from voltour._model.instance import Instance
from voltour._model.metrics import EARTH_RADIUS_KM
from voltour._model.units import Units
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


def along_roads(instance: Instance, degrees: Floats, nodes: Sequence[int]) -> Floats:
    """The longitudes and latitudes of a route. A leg whose road is not known is straight."""
    points = [degrees[nodes[0]].tolist()]
    for leg in pairwise(nodes):
        points += [*instance.origin.shapes.get(leg, ()), degrees[leg[1]].tolist()]
    return np.array(points)


def part_way(line: Floats, share: float, *, on_earth: bool) -> Floats:
    """The point at this share of a line's length."""
    steps = np.diff(line, axis=0)
    scale = (np.cos(np.radians(line[:, 1].mean())) if on_earth else 1.0, 1.0)
    if on_earth:
        steps[:, 0] = (steps[:, 0] + 180) % 360 - 180  # across the date line too
    run = np.r_[0.0, np.hypot(*(steps * scale).T).cumsum()]
    offsets = np.vstack([(0.0, 0.0), steps.cumsum(axis=0)])
    point = line[0] + [np.interp(share * run[-1], run, axis) for axis in offsets.T]
    if on_earth:
        point[0] -= 360 * np.round(point[0] / 360)
    return np.asarray(point)


class Plane:
    """A map with north up. From the Earth, it is in km or miles east and north of the depot."""

    def __init__(self, instance: Instance) -> None:
        assert instance.coordinates is not None
        self._instance, self._degrees = instance, longitudes_and_latitudes(instance)
        self._unit = Units(instance).length_unit
        self.on_earth = self._degrees is not None
        if self._degrees is None:
            self.nodes = instance.coordinates / self._unit
        else:
            self._depot, self._latitude = self._degrees[instance.depot], self._degrees[:, 1].mean()
            self.nodes = self._projected(self._degrees)

    def line(self, nodes: Sequence[int]) -> Floats:
        """Through these nodes, along the roads where they are known."""
        if self._degrees is None:
            return self.nodes[list(nodes)]
        return self._projected(along_roads(self._instance, self._degrees, nodes))

    def _projected(self, degrees: Floats) -> Floats:
        offsets = degrees - self._depot
        offsets[:, 0] = (offsets[:, 0] + 180) % 360 - 180  # across the date line too
        offsets[:, 0] *= np.cos(np.radians(self._latitude))
        return np.asarray(np.radians(offsets) * EARTH_RADIUS_KM / self._unit)
