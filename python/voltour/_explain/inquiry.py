"""What the steps of an explanation share: the instance, the findings so far, and the clock."""

import copy
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from graphlib import TopologicalSorter
from time import perf_counter

import numpy as np

from voltour._check.vans import build_of
from voltour._explain.findings import Finding
from voltour._model.errors import VoltourError
from voltour._model.fleet import driven_by, vehicle_limit
from voltour._model.instance import Instance, chargers, last_node, prizes, windows_of
from voltour._model.instance.vehicles import Vehicle
from voltour._model.options import Options
from voltour._model.result import Result
from voltour._model.text import listed
from voltour._model.timetable import kinds, label_of
from voltour._model.timetable.vehicles import kind_names
from voltour._model.tolerance import Tolerances
from voltour._model.units import Units
from voltour._model.validate import Floats, Ints
from voltour._solver.solve import run


class OutOfTime(Exception):
    """The current step has used its share of the time."""


class Inquiry:
    """Of the objective in `options`, only two things matter: who may be left out, and lateness.

    Attributes:
        given: The instance that was solved.
        instance: The same, without the closing times that the objective lets a tour miss.
        goal: An objective under which `instance` has a tour exactly if the given problem has.
        customers: Those for whom a cause is sought, at first all who must be served.
        named: This many stops of one kind get a sentence of their own.
        ends: The nodes at which a route that serves somebody may end.
        paths: The matrices of best paths that are known, by what they measure.
        plugs: The nodes at which a vehicle may charge on the way.
        ruled_out: By customer, the first cause for which no route can serve it, even alone.
        vehicle: Where only some vehicles of a fleet are in question, their names.
        own_close: Whether it is their hours that end the day, and not those of their depot.
        tested: By test, the customers on which it has run to its end for them.
    """

    def __init__(self, instance: Instance, options: Options, *, proven: bool = False) -> None:
        self.given = instance
        if options["objective"] == "tardiness":
            instance = _never_late(instance)
        self.instance = instance
        self.goal = "missed" if options["objective"] == "missed" else "distance"
        self.customers = self._required() if self.goal == "missed" else instance.customers
        self.noun = "required customer" if self.goal == "missed" else "customer"
        self.named = 3
        self.options = options
        self.proven = proven
        self.limit = vehicle_limit(instance, options["vehicles"])
        self.units = Units(instance)
        self.tolerances = Tolerances(instance, floor=False)
        """A cause must miss by more than these, which is well beyond what the search allows."""
        self.last = last_node(instance)
        self.ends: list[int] = instance.customers.tolist() if instance.no_return else [self.last]
        self.paths: dict[object, Floats | None] = {}
        self.plugs = chargers(instance) - (set() if instance.fleet else {instance.end})
        self.vehicle: list[str] = []
        self.own_close = False
        self.tested: dict[object, set[int]] = {}
        self.causes: list[Finding] = []
        self.ruled_out: dict[int, Finding] = {}
        self.remedies: dict[str, Finding] = {}
        self._kinds = kinds(instance)
        self._deadline = 0.0

    @cached_property
    def vans(self) -> list["Inquiry"]:
        """One for each build of vehicle in the fleet, about the routes that it can drive."""
        instance = self.instance
        names: dict[Vehicle, list[str]] = {}
        counts: Counter[Vehicle] = Counter()
        for kind, name in zip(instance.fleet, kind_names(instance), strict=True):
            names.setdefault(build_of(kind), []).append(name)
            counts[build_of(kind)] += kind.count
        views = [driven_by(instance, build._replace(count=counts[build])) for build in names]
        allowed = Tolerances.of_fleet(views, floor=False)
        return [self._about(*each) for each in zip(views, allowed, names.values(), strict=True)]

    def _about(self, own: Instance, allowed: Tolerances, names: list[str]) -> "Inquiry":
        van = copy.copy(self)
        van.instance, van.tolerances, van.units, van.vehicle = own, allowed, Units(own), names
        van.last, van.named, van.causes, van.ruled_out = last_node(own), own.size, [], {}
        van.limit, van.tested = vehicle_limit(own), {}
        van.ends = self.ends if own.no_return else [van.last]
        van.own_close = own.windows[van.last, 1] < self.instance.windows[van.last, 1]
        return van

    @cached_property
    def earlier(self) -> dict[int, set[int]]:
        """By customer, all who must come before it, directly or not."""
        found: dict[int, set[int]] = {}
        pairs = self.instance.precedences
        for first, second in [] if pairs is None else pairs.tolist():
            found.setdefault(second, set()).add(first)
        for node in list(TopologicalSorter(found).static_order()):
            if firsts := found.get(node):
                firsts.update(*(found.get(first, ()) for first in list(firsts)))
        return found

    def _required(self) -> Ints:
        """Those without a prize, and whoever must come before one of them."""
        customers = self.instance.customers
        nodes = customers[np.isnan(prizes(self.instance)[customers])].tolist()
        required = set(nodes).union(*(self.earlier.get(node, ()) for node in nodes))
        return np.array(sorted(required), dtype=np.int64)

    def allow(self, seconds: float) -> None:
        self._deadline = perf_counter() + seconds

    @contextmanager
    def within(self, share: float) -> Iterator[None]:
        """For a part of a step, which may use this share of the step's time."""
        deadline = self._deadline
        self.allow(share * self.remaining())
        try:
            yield
        finally:
            self._deadline = deadline

    def remaining(self) -> float:
        """Seconds. Raises `OutOfTime` when there are none."""
        if (left := self.left()) <= 0:
            raise OutOfTime
        return left

    def left(self) -> float:
        """Seconds, which may be negative."""
        return self._deadline - perf_counter()

    def blame(self, cause: Finding, stops: Sequence[int]) -> None:
        """For a cause that rules out each of these stops by itself."""
        self.causes.append(cause)
        for stop in stops:
            self.ruled_out.setdefault(stop, cause)

    def found(self, *kinds: str) -> bool:
        return any(cause.kind in kinds for cause in self.causes)

    def offer(self, remedy: Finding) -> None:
        """In place of an earlier, coarser remedy of its kind."""
        self.remedies[remedy.kind] = remedy

    def offer_search(self) -> None:
        """A tour of the unchanged problem was found, so no change is needed."""
        self.remedies.clear()
        self.offer(Finding("search", "A tour exists: allow more time, or lift any restriction."))

    def name(self, node: int) -> str:
        return label_of(self.instance, self._kinds, node)

    def names(self, nodes: Sequence[int]) -> str:
        """All of them, since a planner has to put each one right."""
        return listed([self.name(node) for node in nodes], None)

    def with_windows(self, nodes: Sequence[int]) -> str:
        pairs = ((self.name(n), self.units.windows(windows_of(self.instance, n))) for n in nodes)
        return listed([f"{name} ({window})" if window else name for name, window in pairs], None)

    def solve(
        self,
        instance: Instance,
        share: float,
        *,
        recharge: str | None = None,
        objective: str | None = None,
        vehicles: int | str | None = None,
        best: bool = False,
    ) -> Result:
        """Within a share of the step's time. Any tour ends the search, unless it seeks the best."""
        options = self.options | {
            "time_limit": share * self.remaining(),
            "recharge": recharge or self.options["recharge"],
            "objective": objective or self.goal,
            "vehicles": vehicles or self.options["vehicles"],
            "progress": lambda _, value, __: not best and value is not None,
        }
        try:
            result = run(instance, options, perf_counter())
        except VoltourError:  # a variant that the solver does not support proves nothing
            return Result(status="unknown")
        if result.stop_reason == "interrupted" and (best or not result.routes):
            raise KeyboardInterrupt
        return result


def _never_late(instance: Instance) -> Instance:
    """Only a stop's last window can be missed, and never that of a charger with hours."""
    soft = np.ones(instance.size, dtype=bool)
    soft[instance.stations] = not instance.charging_ends_by_close
    windows = instance.windows.copy()
    windows[soft, 1] = np.inf
    several = {node: own.copy() for node, own in instance.several_windows.items()}
    for node, own in several.items():
        own[-1, 1] = windows[node, 1]
    fleet = [kind._replace(close=None) for kind in instance.fleet]
    return instance.replace(windows=windows, several_windows=several, fleet=fleet)
