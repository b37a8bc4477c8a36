"""Which stops a route may make: its ends, each customer once, their order and their load."""

import copy
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from voltour._check.rules import BrokenRule, Rules
from voltour._check.vans import Van
from voltour._model.instance import Instance, all_depots, chargers, last_node, prizes
from voltour._model.text import told_apart
from voltour._model.validate import Floats, Ints


class Visits:
    """Who has been served, over all the routes so far."""

    def __init__(self, instance: Instance, rules: Rules) -> None:
        self._instance, self._rules = instance, rules
        self.customers = frozenset(instance.customers.tolist())
        self.chargers = chargers(instance)
        self.depots = frozenset(all_depots(instance))
        self._served: set[int] = set()
        self._demand = np.zeros(instance.size)
        self._demand[instance.customers] = instance.demand[instance.customers]
        self._firsts: dict[int, list[int]] = defaultdict(list)
        if instance.precedences is not None:
            for first, second in instance.precedences.tolist():
                self._firsts[second].append(first)

    def afresh(self) -> "Visits":
        """With nobody served, at no cost that grows with the instance."""
        other = copy.copy(self)
        other._served = set()
        return other

    @property
    def unserved(self) -> frozenset[int]:
        return self.customers - self._served

    @property
    def missed(self) -> float:
        """The sum of the prizes left out."""
        return math.fsum(prizes(self._instance)[list(self.unserved)].tolist())

    def start_route(self, van: Van, nodes: Sequence[int]) -> None:
        self._van = van
        self._require_ends(nodes)
        self._on_route: set[int] = set()
        self._load = 0.0
        self._stations_in_a_row = 0

    def loads(self, nodes: Ints) -> Floats:
        """The load on each road of a route. With no return, its last stop takes a delivery too."""
        served = np.cumsum(self._demand[nodes])
        return served[:-1] if self._instance.load_mode == "pickup" else served[-1:] - served[:-1]

    def enter_customer(self, node: int) -> None:
        if node in self._served:
            raise BrokenRule("visits", f"customer {node} is served twice")
        if self._firsts:
            self._require_firsts(node)
            self._on_route.add(node)
        self._served.add(node)
        self._stations_in_a_row = 0
        if (capacity := self._van.instance.capacity) is None:
            return
        self._load += self._demand[node]
        if self._load > capacity + self._van.tolerances.load:
            load, limit = told_apart(self._load, capacity)
            raise BrokenRule("load", f"customer {node} brings the load to {load}, above {limit}")

    def enter_station(self, node: int) -> None:
        if node == self._instance.end and not self._instance.fleet:
            raise BrokenRule("ends", f"node {node} is the end, and may only be the last stop")
        if node in self.depots and node not in self.chargers:
            is_one = not (self._instance.fleet or self._instance.depots)
            depot = "the depot" if is_one else f"the depot at node {node}"
            raise BrokenRule("ends", f"{depot} has no charger, so it is no stop on the way")
        if self._van.instance.battery is None:
            raise BrokenRule("charger", f"node {node} is a station, and there is no battery")
        self._stations_in_a_row += 1
        most = self._rules.max_stations_between
        if most is not None and self._stations_in_a_row > most:
            cause = f"{self._stations_in_a_row} station visits in a row; the limit is {most}"
            raise BrokenRule("stations", cause)

    def require_all_served(self) -> None:
        """Under the objective missed, that is all who have no prize."""
        missing, which = sorted(self.unserved), ""
        if self._rules.objective == "missed":
            prize, which = prizes(self._instance), ", which has no prize,"
            missing = [node for node in missing if math.isnan(prize[node])]
        if missing:
            others = f", nor are {len(missing) - 1} others" if len(missing) > 1 else ""
            raise BrokenRule("visits", f"customer {missing[0]}{which} is never served{others}")

    def _require_firsts(self, node: int) -> None:
        for first in self._firsts.get(node, ()):
            if first not in self._on_route:
                fault = "is on another route" if first in self._served else "has not been served"
                cause = f"customer {node} must follow customer {first}, which {fault}"
                raise BrokenRule("precedence", cause)

    def _require_ends(self, nodes: Sequence[int]) -> None:
        instance = self._van.instance
        for position, node in enumerate(nodes):
            if not 0 <= node < instance.size:
                cause = f"there is no node {node}; the nodes are 0 to {instance.size - 1}"
                raise BrokenRule("nodes", cause, position)
        if not nodes or nodes[0] != instance.depot:
            raise BrokenRule("ends", f"a route starts at the depot, node {instance.depot}", 0)
        if instance.no_return:
            if len(nodes) > 1 and nodes[-1] not in self.customers:
                cause = f"with no return, a route ends at a customer, and not at node {nodes[-1]}"
                raise BrokenRule("ends", cause, len(nodes) - 1)
        elif len(nodes) < 2 or nodes[-1] != last_node(instance):
            raise BrokenRule("ends", f"a route ends at node {last_node(instance)}", len(nodes) - 1)
