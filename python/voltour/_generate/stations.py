"""Charging stops for a planted tour. Distance, time and energy are all equal here."""

from itertools import pairwise

import numpy as np

from voltour._model.instance import Instance
from voltour._model.validate import Floats, Ints


def draw_in(points: Floats, stations: Ints, battery: float) -> Floats:
    """Move what the battery cannot serve towards the nearest station.

    Afterwards the stations are connected by hops of one charge to the last, which is at the depot,
    and every customer is within half a charge of one of them.
    """
    points = points.copy()
    home = points[stations[-1]]
    outwards = stations[np.argsort(np.hypot(*(points[stations] - home).T), kind="stable")]
    for placed, station in enumerate(outwards[1:], 1):
        points[[station]] = _within(points[[station]], points[outwards[:placed]], battery)
    return _within(points, points[stations], battery / 2)


def _within(points: Floats, anchors: Floats, radius: float) -> Floats:
    nearest, gap = np.empty_like(points), np.full(len(points), np.inf)
    for anchor in anchors:
        distance = np.hypot(*(points - anchor).T)
        nearest[distance < gap] = anchor
        gap = np.minimum(gap, distance)
    # A whole radius and truncation keep coordinates whole and rounded distances inside it.
    scale = np.minimum(1.0, np.floor(radius) / np.maximum(gap, 1.0))
    moved: Floats = nearest + np.trunc((points - nearest) * scale[:, None])
    return moved


class Network:
    """An instance's stations, and each node's distance to the nearest."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        stations, nodes = instance.stations, np.arange(instance.size)
        self._hops = instance.distance_between(stations[:, None], stations)
        self._escape = np.full(instance.size, np.inf)
        for station in stations:
            np.minimum(self._escape, instance.distance_between(nodes, station), out=self._escape)

    def least_battery(self) -> float:
        """Enough to connect all stations and to serve any customer from the nearest."""
        longest_hop = self._hops
        for via in range(len(longest_hop)):
            through = np.maximum(longest_hop[:, via, None], longest_hop[via])
            longest_hop = np.minimum(longest_hop, through)
        return float(max(longest_hop.max(), 2 * self._escape.max()))

    def arrivals(self, route: Ints, battery: float, charge_time: float) -> Floats:
        """Arrival times along `route`, with a full recharge whenever going on would strand it."""
        instance, escape = self._instance, self._escape
        chains = np.where(self._hops <= battery, self._hops, np.inf)
        for via in range(len(chains)):
            chains = np.minimum(chains, chains[:, via, None] + chains[via])

        legs = instance.distance_between(route[:-1], route[1:])
        arrivals = np.empty(len(legs))
        clock, level = 0.0, battery
        for index, (here, there) in enumerate(pairwise(route)):
            # The level always covers the way to a station, so some detour always exists.
            if level >= legs[index] + escape[there]:
                clock, level = clock + legs[index], level - legs[index]
            else:
                out = instance.distance_between(here, instance.stations)
                back = instance.distance_between(instance.stations, there)
                to_exit = (np.where(out <= level, out, np.inf)[:, None] + chains).min(axis=0)
                detour = np.where(back + escape[there] <= battery, to_exit + back, np.inf)
                last = detour.argmin()
                charging = charge_time * (battery - level + to_exit[last])
                clock += detour[last] + np.ceil(charging)  # keeps the windows whole
                level = battery - back[last]
            arrivals[index] = clock
        return arrivals
