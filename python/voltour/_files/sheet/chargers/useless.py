"""Which listed chargers provably cannot help. Each rule uses a length that no road can undercut.

Breaks, hours and limits on charging only take plans away, so the proofs may leave them out.
"""

from itertools import product

import numpy as np

from voltour._files.sheet.chargers.charger import Charger
from voltour._files.sheet.roads.legs import Mask
from voltour._model.instance import Instance, last_node
from voltour._model.metrics import EARTH_RADIUS_KM, METRICS
from voltour._model.validate import Floats

OUT_OF_HOURS = "too far to visit within the day's hours"

_SLACK_KM = 5.0
"""For rounded distances, and for a server that moves each place to the nearest road."""
_FEW = 100
"""Up to this many cost a search nothing, so a plan that may be late keeps all of them."""


def find_useless(instance: Instance, chargers: list[Charger], by_road: bool) -> list[str]:
    """For each charger the reason, or "". With `by_road`, legs will not be straight lines."""
    assert instance.coordinates is not None
    points = np.array([charger.point for charger in chargers])
    distance, stops = METRICS[instance.metric], instance.coordinates
    there, back = (distance(points, stops[n]) for n in (instance.depot, last_node(instance)))
    spread = float(distance(stops, stops[instance.depot]).max())
    if instance.no_return:  # the route ends at a customer, and none lies beyond `spread`
        back = np.maximum(there - spread, 0.0)
    is_straight = not by_road and instance.rounding == "none"
    # Of a route through each. A matrix may undercut the lines between stops, but not beyond them.
    least = (there + back) * instance.detour if is_straight else 2 * (there - spread - _SLACK_KM)
    reasons = np.full(len(chargers), "", dtype=object)

    def mark(useless: Mask, reason: str) -> None:
        reasons[useless & (reasons == "")] = reason

    if instance.battery is not None and instance.consumption:
        factor = instance.detour if is_straight else min(instance.detour, 1)
        km = instance.battery / instance.consumption / factor
        # Those among the stops stay, so that the battery that an explanation suggests can use them.
        mark(~_connected(instance, points, max(km, spread) + _SLACK_KM), "out of range")
    if instance.max_route_length is not None:
        mark(least > instance.max_route_length * (1 + 1e-6) + 1e-3, "beyond the longest route")
    mark(_repeated(chargers), "at the place of one that is as good")
    if not by_road and (reasons == "").sum() > _FEW:
        hours = instance.windows[last_node(instance), 1] - instance.windows[instance.depot, 0]
        mark(least / instance.speed > hours + 1, OUT_OF_HOURS)
    return list(reasons)


def _connected(instance: Instance, points: Floats, reach: float) -> Mask:
    """Whether hops of at most `reach`, from any stop and over chargers, may lead to each point.

    Space is cut into cubes of half the reach, so a hop crosses at most two along each axis. That
    keeps a few too many, and takes linear time for a list of a whole continent.
    """
    assert instance.coordinates is not None
    starts, cubes = (
        [tuple(cube) for cube in np.floor(_in_space(instance, each) * 2 / reach).tolist()]
        for each in (instance.coordinates, points)
    )
    steps = list(product(range(-2, 3), repeat=3))
    left, frontier = set(cubes), list(set(starts))
    while frontier and left:
        x, y, z = frontier.pop()
        near = left.intersection((x + a, y + b, z + c) for a, b, c in steps)
        left -= near
        frontier += near
    return np.array([cube not in left for cube in cubes])


def _in_space(instance: Instance, points: Floats) -> Floats:
    """Kilometres along three axes. A chord is never longer than its arc."""
    if instance.metric != "great_circle":
        return np.column_stack([points, np.zeros(len(points))])
    lat, lon = np.radians(points).T
    axes = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    return np.asarray(EARTH_RADIUS_KM * np.column_stack(axes))


def _repeated(chargers: list[Charger]) -> Mask:
    """A plan can use the best charger at a place whenever it uses one that is no better.

    The charge there takes no longer, under any curve or power limit, so it fits the same window.
    """
    best: dict[tuple[float, float], Charger] = {}
    repeated = np.zeros(len(chargers), dtype=bool)
    for at in sorted(range(len(chargers)), key=lambda at: -chargers[at].kw):
        charger = chargers[at]
        if (other := best.get(charger.point)) is None:
            best[charger.point] = charger
            continue
        as_open = all(
            any(first <= opens and closes <= last for first, last in other.windows)
            for opens, closes in charger.windows
        )
        repeated[at] = as_open and other.service <= charger.service
    return repeated
