"""Driving each route, stop by stop, under the rules of docs/model.md."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from voltour._check.clock import Clock
from voltour._model.instance import Instance, chargers, charging_time, last_node
from voltour._model.limits import TOLERANCE
from voltour._model.plan import FILL, Visit
from voltour._model.result import Stop, measure
from voltour._model.text import told_apart
from voltour._model.tolerance import Tolerances
from voltour._model.validate import Floats, Ints


class BrokenRule(Exception):
    """`rule` is a short fixed name; `stop` is a position in the route, from 0."""

    def __init__(self, rule: str, cause: str, stop: int | None = None) -> None:
        super().__init__(cause)
        self.rule = rule
        self.stop = stop


@dataclass(frozen=True)
class Rules:
    recharge: str
    objective: str
    max_stations_between: int | None


class Replay:
    """A vehicle's state along each route. After a `BrokenRule`, `routes` holds the valid part.

    A miss is held against the floor of the tolerances first. That settles nearly every valid
    tour without working out the instance's scales.
    """

    def __init__(self, instance: Instance, rules: Rules, tolerances: Tolerances) -> None:
        self.instance = instance
        self.rules = rules
        self.tolerances = tolerances
        self.routes: list[list[Stop]] = []
        self.distance = 0.0
        self.tardiness = 0.0
        self.running_tardiness = 0.0
        """The tardiness by the clock's running sum, which stored results state."""
        self._customers = frozenset(instance.customers.tolist())
        self._chargers = chargers(instance)
        self._unserved = set(self._customers)
        self._demand = np.zeros(instance.size)
        self._demand[instance.customers] = instance.demand[instance.customers]

    @property
    def stops(self) -> list[Stop]:
        """Of the current route."""
        return self.routes[-1]

    @property
    def objective(self) -> float:
        makespan = max(stops[-1].start for stops in self.routes)
        totals = {"distance": self.distance, "makespan": makespan, "tardiness": self.tardiness}
        return totals[measure(self.rules.objective)]

    def run(self, visits: Sequence[Visit]) -> None:
        """Drive one more route, with a fresh vehicle."""
        instance = self.instance
        self.routes.append([])
        self._length = self._load = 0.0
        self._stations_in_a_row = 0
        self._clock = Clock(float(instance.windows[instance.depot, 0]))
        initial = instance.initial_charge
        self._level = instance.battery if initial is None else initial
        self._require_ends(visits)
        nodes = np.array([visit.node for visit in visits])
        origins, destinations = nodes[:-1], nodes[1:]
        legs = zip(
            instance.distance_between(origins, destinations).tolist(),
            instance.time_between(origins, destinations).tolist(),
            instance.energy_between(origins, destinations, load=self._loads(origins)).tolist(),
            strict=True,
        )
        if visits[0].charged:
            raise self._broken("charger", "nothing can be charged before leaving the depot")
        self.stops.append(Stop(instance.depot, *(self._clock.now,) * 3, self._level, 0.0))
        for position, (visit, leg) in enumerate(zip(visits[1:], legs, strict=True), 1):
            self._drive(visit.node, *leg)
            self._stop(visit, last=position == len(visits) - 1)

    def require_all_served(self) -> None:
        if self._unserved:
            missing = sorted(self._unserved)
            others = f", nor are {len(missing) - 1} others" if len(missing) > 1 else ""
            raise BrokenRule("visits", f"customer {missing[0]} is never served{others}")

    def _require_ends(self, visits: Sequence[Visit]) -> None:
        instance = self.instance
        for position, visit in enumerate(visits):
            if not 0 <= visit.node < instance.size:
                cause = f"there is no node {visit.node}; the nodes are 0 to {instance.size - 1}"
                raise BrokenRule("nodes", cause, position)
        if not visits or visits[0].node != instance.depot:
            raise BrokenRule("ends", f"a route starts at the depot, node {instance.depot}", 0)
        last = last_node(instance)
        if len(visits) < 2 or visits[-1].node != last:
            raise BrokenRule("ends", f"a route ends at node {last}", len(visits) - 1)

    def _loads(self, origins: Ints) -> Floats:
        """The load on leaving each of `origins`."""
        served = np.cumsum(self._demand[origins])
        return served if self.instance.load_mode == "pickup" else served[-1] - served

    def _drive(self, node: int, distance: float, time: float, energy: float) -> None:
        instance, allowed = self.instance, self.tolerances
        if math.isinf(distance) or math.isinf(time):
            raise self._broken("road", f"no road leads from node {self.stops[-1].node} to {node}")
        self.distance += distance
        self._length += distance
        longest = instance.max_route_length
        if longest is not None and self._length > longest + allowed.length:
            length, limit = told_apart(self._length, longest)
            cause = f"the route is {length} long at node {node}, above {limit}"
            raise self._broken("length", cause)
        self._clock.advance(time)
        if self._level is None or instance.battery is None:
            return
        self._level = min(instance.battery, self._level - energy)
        reserve = instance.reserve
        if self._level < reserve - allowed.floor and self._level < reserve - allowed.energy:
            level, least = told_apart(self._level, reserve)
            floor = f"the reserve of {least}" if reserve else "zero"
            cause = f"the battery is at {level} on reaching node {node}, below {floor}"
            raise self._broken("battery", cause)

    def _stop(self, visit: Visit, last: bool) -> None:
        instance, node, clock = self.instance, visit.node, self._clock
        arrival, level = clock.now, self._level
        is_station = not last and node not in self._customers
        if is_station:
            self._enter_station(node)
        elif not last:
            self._enter_customer(node)
        elif visit.charged:
            raise self._broken("charger", "nothing can be charged at the last stop")

        charged, charging = self._charge(visit, is_station)
        # A customer's charger runs before service starts; a station's runs once it is open.
        opens, closes = instance.windows[node].tolist()
        if not is_station:
            clock.advance(charging)
        clock.wait_until(opens)
        start = clock.now
        self._meet_deadline(node, closes)
        if not last and node != instance.depot:
            clock.advance(float(instance.service[node]))
        if is_station:
            clock.advance(charging)
        # An arrival right at the opening may round to the float above it.
        self.stops.append(Stop(node, min(arrival, start), start, clock.now, level, charged))

    def _meet_deadline(self, node: int, closes: float) -> None:
        clock, allowed = self._clock, self.tolerances
        late = clock.past(closes)
        if self.rules.objective == "tardiness":
            self.tardiness += max(0.0, late)
            self.running_tardiness += max(0.0, clock.running_sum - closes)
            return
        # The floor is there for stored results, so it comes with their arithmetic.
        if allowed.floor and clock.running_sum <= closes + allowed.floor:
            return
        if late > allowed.floor and late > allowed.deadline(closes):
            start, close = told_apart(clock.now, closes)
            cause = f"node {node} is started at {start}, after it closes at {close}"
            raise self._broken("window", cause)

    def _enter_customer(self, node: int) -> None:
        if node not in self._unserved:
            raise self._broken("visits", f"customer {node} is served twice")
        self._unserved.remove(node)
        self._load += self._demand[node]
        capacity = self.instance.capacity
        if capacity is not None and self._load > capacity + self.tolerances.load:
            load, limit = told_apart(self._load, capacity)
            cause = f"customer {node} brings the load to {load}, above {limit}"
            raise self._broken("load", cause)
        self._stations_in_a_row = 0

    def _enter_station(self, node: int) -> None:
        if node == self.instance.end:
            raise self._broken("ends", f"node {node} is the end, and may only be the last stop")
        if node == self.instance.depot and node not in self._chargers:
            raise self._broken("ends", "the depot has no charger, so it is no stop on the way")
        if self.instance.battery is None:
            raise self._broken("charger", f"node {node} is a station, and there is no battery")
        self._stations_in_a_row += 1
        most = self.rules.max_stations_between
        if most is not None and self._stations_in_a_row > most:
            cause = f"{self._stations_in_a_row} station visits in a row; the limit is {most}"
            raise self._broken("stations", cause)

    def _charge(self, visit: Visit, is_station: bool) -> tuple[float, float]:
        """The energy taken, and the time that it takes."""
        instance, node, level = self.instance, visit.node, self._level
        amount = FILL if visit.charged is None and is_station else visit.charged or 0.0
        if not amount and not is_station:
            return 0.0, 0.0
        if level is None or instance.battery is None:
            raise self._broken("charger", f"charges at node {node}, and there is no battery")
        if node not in self._chargers:
            raise self._broken("charger", f"charges at node {node}, which has no charger")

        room = instance.battery - level
        amount = room if amount == FILL else amount
        self._require_fit(node, amount, level, instance.battery)

        # An amount just out of range is forgiven, but it must not buy energy or time.
        amount = max(amount, -TOLERANCE)
        self._level = level + min(amount, room + TOLERANCE)
        time = charging_time(instance, node, level, amount)
        return amount, time + (instance.stop_time if is_station or amount > 0 else 0.0)

    def _require_fit(self, node: int, amount: float, level: float, battery: float) -> None:
        allowed, room = self.tolerances, battery - level
        negative = amount < -allowed.floor and amount < -allowed.energy
        if negative or (amount > room + allowed.floor and amount > room + allowed.room):
            taken, most = told_apart(amount, room)
            cause = f"charges {taken} at node {node}, where 0 to {most} would fit"
            raise self._broken("capacity", cause)
        must_fill = self.rules.recharge == "full"
        if must_fill and amount < room - allowed.floor and amount < room - allowed.room:
            held, full = told_apart(level + amount, battery)
            cause = f"leaves node {node} with {held} of {full}, but full recharge fills the battery"
            raise self._broken("recharge", cause)

    def _broken(self, rule: str, cause: str) -> BrokenRule:
        return BrokenRule(rule, cause, len(self.stops))
