"""Driving a route under every rule that needs no clock, which leaves how long each step takes."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from voltour._check.battery import Battery
from voltour._check.rules import BrokenRule, Rules
from voltour._check.vans import Van
from voltour._check.visits import Visits
from voltour._model.instance import Instance
from voltour._model.plan import Visit
from voltour._model.text import told_apart


class Step(NamedTuple):
    """A stop with the road to it. `charging` includes the `stop_time`."""

    node: int
    driving: float
    charging: float
    service: float
    is_station: bool
    battery: float | None
    charged: float


class Steps:
    """The totals and `visits` run on from one route to the next."""

    def __init__(self, rules: Rules, visits: Visits) -> None:
        self._rules, self.visits = rules, visits
        self.distance = self.cost = 0.0

    def along(self, van: Van, route: Sequence[Visit]) -> Iterator[Step]:
        """From the depot on, one at a time, so that a late start ahead of a failure is found."""
        instance, visits, nodes = van.instance, self.visits, [visit.node for visit in route]
        visits.start_route(van, nodes)
        self.cost += van.kind.fixed_cost
        if route[0].charged:
            raise BrokenRule("charger", "nothing can be charged before leaving the depot", 0)
        battery = Battery(instance, self._rules, van.tolerances, visits.chargers)
        yield Step(instance.depot, 0.0, 0.0, 0.0, False, battery.level, 0.0)

        length, longest = 0.0, instance.max_route_length
        end = None if instance.no_return else len(route) - 1
        legs = self._legs(instance, nodes)
        for position, (distance, time, energy, service) in enumerate(legs, 1):
            visit, node = route[position], nodes[position]
            is_station = position != end and node not in visits.customers
            try:
                if math.isinf(distance) or math.isinf(time):
                    cause = f"no road leads from node {nodes[position - 1]} to {node}"
                    raise BrokenRule("road", cause)
                self.distance += distance
                self.cost += van.kind.cost_per_distance * distance
                length += distance
                if longest is not None:
                    _require_length(van, node, length, longest)
                battery.drive(node, energy)
                if is_station:
                    visits.enter_station(node)
                elif position != end:
                    visits.enter_customer(node)
                elif visit.charged:
                    raise BrokenRule("charger", "nothing can be charged at the last stop")
                level = battery.level
                charged, charging = battery.charge(visit, is_station)
            except BrokenRule as broken:
                broken.stop = position
                raise
            if position == end or node in visits.depots:
                service = 0.0
            yield Step(node, time, charging, service, is_station, level, charged)

    def _legs(
        self, instance: Instance, nodes: Sequence[int]
    ) -> Iterator[tuple[float, float, float, float]]:
        """The distance, time and energy of each road, and the service time at its end."""
        array = np.array(nodes)
        origins, destinations = array[:-1], array[1:]
        loads = self.visits.loads(array)
        return zip(
            instance.distance_between(origins, destinations).tolist(),
            instance.time_between(origins, destinations).tolist(),
            instance.energy_between(origins, destinations, load=loads).tolist(),
            instance.service[destinations].tolist(),
            strict=True,
        )


def _require_length(van: Van, node: int, length: float, longest: float) -> None:
    if length > longest + van.tolerances.length:
        actual, limit = told_apart(length, longest)
        raise BrokenRule("length", f"the route is {actual} long at node {node}, above {limit}")
