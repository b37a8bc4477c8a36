"""Driving a route under every rule that needs no clock, which leaves how long each step takes."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from voltour._check.battery import Battery
from voltour._check.rules import BrokenRule, Rules
from voltour._check.visits import Visits
from voltour._model.instance import Instance
from voltour._model.plan import Visit
from voltour._model.text import told_apart
from voltour._model.tolerance import Tolerances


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
    """`distance` and `visits` run on from one route to the next."""

    def __init__(self, instance: Instance, rules: Rules, tolerances: Tolerances) -> None:
        self._instance, self._rules, self._tolerances = instance, rules, tolerances
        self.visits = Visits(instance, rules, tolerances)
        self.distance = 0.0

    def along(self, route: Sequence[Visit]) -> Iterator[Step]:
        """From the depot on, one at a time, so that a late start ahead of a failure is found."""
        instance, visits, nodes = self._instance, self.visits, [visit.node for visit in route]
        visits.start_route(nodes)
        if route[0].charged:
            raise BrokenRule("charger", "nothing can be charged before leaving the depot", 0)
        battery = Battery(instance, self._rules, self._tolerances, visits.chargers)
        yield Step(instance.depot, 0.0, 0.0, 0.0, False, battery.level, 0.0)

        length, longest = 0.0, instance.max_route_length
        end = None if instance.no_return else len(route) - 1
        for position, (distance, time, energy, service) in enumerate(self._legs(nodes), 1):
            visit, node = route[position], nodes[position]
            is_station = position != end and node not in visits.customers
            try:
                if math.isinf(distance) or math.isinf(time):
                    cause = f"no road leads from node {nodes[position - 1]} to {node}"
                    raise BrokenRule("road", cause)
                self.distance += distance
                length += distance
                if longest is not None:
                    self._require_length(node, length, longest)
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
            if position == end or node == instance.depot:
                service = 0.0
            yield Step(node, time, charging, service, is_station, level, charged)

    def _legs(self, nodes: Sequence[int]) -> Iterator[tuple[float, float, float, float]]:
        """The distance, time and energy of each road, and the service time at its end."""
        instance, array = self._instance, np.array(nodes)
        origins, destinations = array[:-1], array[1:]
        loads = self.visits.loads(array)
        return zip(
            instance.distance_between(origins, destinations).tolist(),
            instance.time_between(origins, destinations).tolist(),
            instance.energy_between(origins, destinations, load=loads).tolist(),
            instance.service[destinations].tolist(),
            strict=True,
        )

    def _require_length(self, node: int, length: float, longest: float) -> None:
        if length > longest + self._tolerances.length:
            actual, limit = told_apart(length, longest)
            raise BrokenRule("length", f"the route is {actual} long at node {node}, above {limit}")
