"""Which listed chargers provably cannot help. Each rule uses a length that no road can undercut.

Breaks, hours and limits on charging only take plans away, so the proofs may leave them out.
"""

from itertools import product

import numpy as np

from voltour._files.sheet.chargers.charger import Charger
from voltour._files.sheet.roads.legs import Mask
from voltour._model.fleet import driven_by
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
    vehicles = [driven_by(instance, kind) for kind in instance.fleet] or [instance]
    is_straight = not by_road and instance.rounding == "none"
    # A charger stays if any vehicle may use it, so each bound is the kindest of theirs.
    least, is_late = np.full(len(points), np.inf), np.ones(len(points), dtype=bool)
    widest = 0.0
    for (start, end), hours in _longest_days(vehicles).items():
        own, spread = _least_route(instance, points, start, end, is_straight)
        least, widest = np.minimum(least, own), max(widest, spread)
        is_late &= own / instance.speed > hours + 1
    reasons = np.full(len(chargers), "", dtype=object)

    def mark(useless: Mask, reason: str) -> None:
        reasons[useless & (reasons == "")] = reason

    electric = [(each.battery, each.consumption) for each in vehicles if each.battery]
    if electric and all(consumption for _, consumption in electric):
        factor = instance.detour if is_straight else min(instance.detour, 1)
        km = max(battery / consumption for battery, consumption in electric) / factor
        # Those among the stops stay, so that the battery that an explanation suggests can use them.
        mark(~_connected(instance, points, max(km, widest) + _SLACK_KM), "out of range")
    if instance.max_route_length is not None:
        mark(least > instance.max_route_length * (1 + 1e-6) + 1e-3, "beyond the longest route")
    mark(_repeated(chargers), "at the place of one that is as good")
    if not by_road and (reasons == "").sum() > _FEW:
        mark(is_late, OUT_OF_HOURS)
    return list(reasons)


def _longest_days(vehicles: list[Instance]) -> dict[tuple[int, int], float]:
    """By first and last stop, the most time that any vehicle has between them."""
    days: dict[tuple[int, int], float] = {}
    for each in vehicles:
        start, end = ends = each.depot, last_node(each)
        days[ends] = max(each.windows[end, 1] - each.windows[start, 0], days.get(ends, -np.inf))
    return days


def _least_route(
    instance: Instance, points: Floats, start: int, end: int, is_straight: bool
) -> tuple[Floats, float]:
    """The least length of a route through each point, and how far the stops lie from `start`."""
    assert instance.coordinates is not None
    distance, stops = METRICS[instance.metric], instance.coordinates
    there, back = (distance(points, stops[node]) for node in (start, end))
    spread = float(distance(stops, stops[start]).max())
    if instance.no_return:  # the route ends at a customer, and none lies beyond `spread`
        back = np.maximum(there - spread, 0.0)
    # A matrix may undercut the lines between stops, but not beyond them.
    least = (there + back) * instance.detour if is_straight else 2 * (there - spread - _SLACK_KM)
    return least, spread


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
