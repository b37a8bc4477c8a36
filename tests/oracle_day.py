"""Exhaustive search under the rules of a working day, written from docs/working-day.md alone.

It shares no code with the solver or the checker. Every set of customers is tried in every order,
with every chain of stations on every leg. A route is abandoned only when it fails even without
its breaks and with instant charging. Each of the others is timed exactly by `oracle_timing`.
"""

import heapq
import math
from functools import cache
from itertools import combinations, count, product
from typing import NamedTuple

import numpy as np

from oracle import EPS, Rules, partitions
from oracle_timing import Call, best_timing
from oracle_vans import seen_by


def optimum(instance, *, recharge="full", objective="distance"):
    """What the best plan achieves, in the order in which it is minimised, or None without one.

    That is (prizes, distance) for missed, (routes, distance) for vehicles, and else one value.
    """
    days = [Day(instance, recharge, objective, van) for van in instance.fleet or [None]]
    measure = "distance" if objective in ("missed", "vehicles", "cost") else objective
    total = max if objective == "makespan" else sum

    @cache
    def value(group, day):
        own = best_route(day, group, measure)
        return own if own == math.inf else day.fixed_cost + day.unit_cost * own

    best = (math.inf,)
    for lost, served in _choices(days[0]):
        if lost > best[0]:
            break
        for groups, drivers in _plans(instance, days, served):
            if all(value(*route) < math.inf for route in zip(groups, drivers, strict=True)):
                first = {"missed": [lost], "vehicles": [len(groups)]}.get(objective, [])
                best = min(best, (*first, total(map(value, groups, drivers))))
    return None if best[0] == math.inf else best


def _plans(instance, days, served):
    """Each way to share `served` among the vehicles: the groups, and the day of each."""
    most = instance.vehicles or (math.inf if instance.capacity or instance.fleet else 1)
    most = math.inf if most == "unlimited" else most
    for groups in partitions(served) if most > 1 and served else [[tuple(served)]]:
        for drivers in product(days, repeat=len(groups)) if len(groups) <= most else ():
            if all(drivers.count(day) <= day.count for day in days):
                yield groups, drivers


def _choices(day):
    """The customers that may be served, each set with the prizes lost, by rising loss."""
    choices = []
    for size in range(len(day.prizes) + 1):
        for left_out in combinations(day.prizes, size):
            lost = round(sum(day.prizes[customer] for customer in left_out), 9)
            choices.append((lost, [c for c in day.customers if c not in left_out]))
    return sorted(choices)


class Day(Rules):
    """`Rules`, with those of a working day, for one kind of vehicle if there is a `van`."""

    def __init__(self, instance, recharge, objective, van=None):
        depots = {instance.depot, *instance.depots}
        if van:
            depots |= {instance.end} - {None}
            instance = seen_by(instance, van)
        super().__init__(instance, objective)
        self.count = van.count if van else math.inf
        is_priced = van and objective == "cost"
        self.fixed_cost = van.fixed_cost if is_priced else 0
        self.unit_cost = van.cost_per_distance if is_priced else 1
        self.stations += sorted(depots & self.curves.keys() - {self.depot})
        self.partial = recharge == "partial"
        self.windows = [[pair] for pair in instance.windows.tolist()]
        for node, pairs in instance.several_windows.items():
            self.windows[node] = pairs.tolist()
        self.dawn = self.opens[self.depot]
        for depot in depots:
            self.service[depot] = 0.0
        self.breaks = [each for each in instance.breaks if each.close >= self.dawn]
        self.max_duration = instance.max_duration or math.inf
        self.max_length = instance.max_route_length or math.inf
        self.max_load = instance.capacity or math.inf
        self.pairs = [] if instance.precedences is None else instance.precedences.tolist()
        self.no_return = instance.no_return
        self.while_serving = instance.charge_while_serving
        self.limit = self.capacity if instance.charge_limit is None else instance.charge_limit
        self.strict = set(self.stations) - depots if instance.charging_ends_by_close else ()
        self.prizes = {}
        if objective == "missed":
            given = np.ones(instance.size) if instance.prize is None else instance.prize
            self.prizes = {c: float(given[c]) for c in self.customers if not math.isnan(given[c])}
        # The pieces of each charger, as (energy, time per unit) from an empty battery upwards.
        quickest = 1 / (instance.max_charge_power or math.inf)
        self.pieces = {
            node: [(width, max(time / width, quickest)) for width, time in steps.tolist()]
            for node, curve in self.curves.items()
            for steps in [np.diff(curve, axis=0)]
        }

    def time_from_empty(self, node, level):
        time = 0.0
        for width, rate in self.pieces[node]:
            time, level = time + rate * min(width, max(level, 0)), level - width
        return time


def best_route(day, group, measure, *, order=None, **most):
    """The least `measure` of one route that serves just `group`, or inf if there is none.

    `order` fixes the order of the customers, and `most` limits other measures.
    """
    if sum(day.demand[customer] for customer in group) > day.max_load + EPS:
        return math.inf
    if any(second in group and first not in group for first, second in day.pairs):
        return math.inf
    most["distance"] = min(most.get("distance", math.inf), day.max_length)
    most["duration"] = min(most.get("duration", math.inf), day.max_duration)
    start = _Path((), frozenset(group), day.initial, makespan=day.dawn)
    best, ties = math.inf, count()
    queue = [(0.0, 0, start)]
    while queue and queue[0][0] < best - 1e-9:
        path = heapq.heappop(queue)[2]
        if not path.unvisited and (day.no_return or path.has_ended):
            best = min(best, best_timing(day, path.calls, measure, most))
            continue
        for step in _steps(day, path, order):
            longer = _extended(day, group, path, *step)
            if longer and all(getattr(longer, name) <= most[name] + EPS for name in most):
                heapq.heappush(queue, (getattr(longer, measure), -next(ties), longer))
    return best


class _Path(NamedTuple):
    """The start of a route. No schedule of it has a higher level or lower measures.

    Attributes:
        makespan: When it leaves its last stop.
        busy: The time that it takes without waiting.
        latest: It cannot leave the depot after this.
    """

    calls: tuple
    unvisited: frozenset
    level: float
    makespan: float
    distance: float = 0.0
    tardiness: float = 0.0
    busy: float = 0.0
    latest: float = math.inf

    @property
    def duration(self):
        return max(self.busy, self.makespan - self.latest)

    @property
    def has_ended(self):
        return bool(self.calls) and self.calls[-1].kind == "end"


def _steps(day, path, order):
    """Each (node, kind, whether it may charge) that can come next."""
    chain = []
    for call in path.calls:
        chain = [*chain, call.node] if call.kind == "station" else []
    for station in day.stations:
        if _is_worth_trying(day, [*chain, station]):
            yield station, "station", True
    if not path.unvisited:
        yield day.end, "end", False
    ready = [c for c in sorted(path.unvisited) if order is None]
    for customer in ready or [c for c in order or () if c in path.unvisited][:1]:
        if not any(first in path.unvisited for first, second in day.pairs if second == customer):
            has_charger = customer in day.pieces
            if has_charger:
                yield customer, "customer", True
            if not (has_charger and day.partial):
                yield customer, "customer", False


def _is_worth_trying(day, chain):
    """No cycle gains energy, so a station that has filled the battery has no more to give.

    Under partial recharge, a charge may be spread over the windows that must hold it, and a
    detour to a faster charger can make it worth passing one station once more.
    """
    times = {s: len(day.windows[s]) if day.partial and s in day.strict else 1 for s in chain}
    if chain[-2:] == [chain[-1]] * 2 and chain.count(chain[-1]) > times[chain[-1]]:
        return False
    return sum(max(0, chain.count(station) - times[station]) for station in times) <= day.partial


def _extended(day, group, path, node, kind, charges):
    here = path.calls[-1].node if path.calls else day.depot
    aboard = path.unvisited if day.delivery else set(group) - path.unvisited
    energy = day.alpha[here][node] + day.beta[here][node] * sum(day.demand[c] for c in aboard)
    length, drive = day.distance[here][node], day.time[here][node]
    level = min(day.capacity, path.level - energy)
    if math.inf in (length, drive) or level < day.reserve - EPS:
        return None

    pause = day.stop_time if kind == "station" else 0.0
    filled = max(level, day.limit) if charges else level
    if charges and not day.partial:
        if kind == "customer" and filled == level:
            return None
        pause = day.stop_time + day.time_from_empty(node, filled) - day.time_from_empty(node, level)
    service = 0.0 if kind == "end" else day.service[node]
    before = pause if kind == "customer" and not day.while_serving else 0.0
    after = service + (pause if kind == "station" else 0.0)

    is_soft = day.objective == "tardiness" and node not in day.strict
    ready, held = path.makespan + drive + before, pause if node in day.strict else 0.0
    starts = [max(ready, opens) for opens, _ in day.windows[node]]
    fitting = [s for s, w in zip(starts, day.windows[node], strict=True) if s + held <= w[1] + EPS]
    if not (fitting or is_soft):
        return None
    start, busy = (fitting or starts[-1:])[0], path.busy + drive + before
    return _Path(
        (*path.calls, Call(node, kind, length, drive, energy, service, pause, charges)),
        path.unvisited - {node},
        filled,
        makespan=start + after,
        distance=path.distance + length,
        tardiness=path.tardiness + max(0.0, start - day.closes[node]),
        busy=busy + after,
        latest=path.latest if is_soft else min(path.latest, day.closes[node] - held - busy),
    )
