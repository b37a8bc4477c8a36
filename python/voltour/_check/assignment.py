"""Which vehicle of a fleet drives each route: the one that it names, or else the best."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cache
from itertools import accumulate

import numpy as np

from voltour._check.claims import TIMED, verify_schedule
from voltour._check.matching import Matching
from voltour._check.outline import has_ends, length_if_in_reach, outline
from voltour._check.replay import Replay
from voltour._check.rules import BrokenRule
from voltour._check.vans import Van, build_of, vans_of
from voltour._model.fleet import vehicle_name
from voltour._model.instance import last_node
from voltour._model.plan import Plan, Visit
from voltour._model.text import counted, listed, printable
from voltour._model.validate import Floats, Ints


class Assignment:
    """Rows are the routes that name no vehicle, and columns the kinds of the fleet.

    Attributes:
        drivers: By route, the index of its vehicle.
        had_choice: Whether another assignment may give the plan another value.
    """

    def __init__(self, plan: Plan, replay: Replay) -> None:
        self._plan, self._replay, self._instance = plan, replay, replay.instance
        self._objective, self._vans = replay.rules.objective, vans_of(replay.instance)
        self._firsts = [0, *accumulate(kind.count for kind in replay.instance.fleet)]
        self._open = [route for route in range(len(plan.routes)) if route not in plan.drivers]
        first_of: dict[object, int] = {}
        self._alike = [first_of.setdefault(build_of(v.kind), i) for i, v in enumerate(self._vans)]
        self._tried = cache(self._try)
        self.drivers, self.had_choice = dict(plan.drivers), False
        self._misfit: int | None = None
        """The route that no free vehicle can drive. It gets the one that comes furthest."""

    def routes(self) -> Iterator[tuple[list[Visit], Van]]:
        """In order, and only up to a misfit, whose replay fails."""
        self._verify_named()
        if self._open:
            self._choose()
        for route in range(len(self._plan.routes)):
            van = self._vans[self._column(self.drivers[route])]
            yield self._visits(route, van), van

    def name(self, route: int) -> str:
        return printable(vehicle_name(self._instance, self.drivers[route]))

    def remark(self, route: int) -> str:
        """To follow the reason why a route fails."""
        if route != self._misfit or len(self._vans) == 1:
            return ""
        return f"; no other {'free ' if self._plan.drivers else ''}vehicle can drive it either"

    def _column(self, vehicle: int) -> int:
        return bisect_right(self._firsts, vehicle) - 1

    def _visits(self, route: int, van: Van) -> list[Visit]:
        visits = self._plan.routes[route]
        return visits if self._plan.knows_ends else van.with_own_ends(visits)

    def _verify_named(self) -> None:
        driven: dict[int, int] = {}
        size = self._firsts[-1]
        for route, vehicle in self.drivers.items():
            if not 0 <= vehicle < size:
                cause = f"there is no vehicle {vehicle}; the vehicles are 0 to {size - 1}"
                raise BrokenRule("vehicle", f"route {route + 1}: {cause}")
            if (other := driven.setdefault(vehicle, route)) != route:
                cause = f"{self.name(route)} drives both route {other + 1} and route {route + 1}"
                raise BrokenRule("vehicle", cause)

    def _choose(self) -> None:
        room = np.diff(self._firsts)
        np.subtract.at(room, np.array([*map(self._column, self.drivers.values())], dtype=int), 1)
        bounds, is_timed = self._bounds(), self._objective in TIMED
        bounds[:, room == 0] = np.inf

        def cost(row: int, column: int) -> float:
            outcome = self._tried(row, self._alike[column])
            if isinstance(outcome, BrokenRule):
                return math.inf
            return outcome if is_timed else bounds[row, column]

        matching = Matching(bounds, cost, room)
        stuck = matching.fill()
        if stuck is None and self._objective == "makespan":
            for row, column in np.argwhere(np.isfinite(bounds)).tolist():
                bounds[row, column] = cost(row, column)
            matching = _earliest_end(bounds, room)
        columns = matching.columns[:stuck].tolist()
        if stuck is not None and not matching.rivals:
            self._misfit = self._open[stuck]
            columns.append(
                max(np.flatnonzero(room).tolist(), key=lambda it: self._reach(stuck, it))
            )
        self._hand_out(columns)
        if stuck is not None and matching.rivals:
            raise self._too_few([*matching.rivals, stuck])
        choices = (row[np.isfinite(row)] for row in bounds)
        self.had_choice = self._objective != "missed" and any(
            len(each if is_timed else set(each.tolist())) > 1 for each in choices
        )

    def _hand_out(self, columns: list[int]) -> None:
        """Within a kind, the first that is free."""
        taken, following = set(self.drivers.values()), self._firsts.copy()
        for route, column in zip(self._open, columns, strict=False):
            while following[column] in taken:
                following[column] += 1
            # A misfit may find its kind used up, and is then shown with the last of them.
            self.drivers[route] = min(following[column], self._firsts[column + 1] - 1)
            following[column] += 1

    def _bounds(self) -> Floats:
        """What each pair adds to the objective at the least, as far as that takes no replay."""
        outlines: dict[tuple[int, int], Floats] = {}
        columns = []
        for van in self._vans:
            if (ends := (van.instance.depot, last_node(van.instance))) not in outlines:
                routes = (self._visits(route, van) for route in self._open)
                outlines[ends] = np.array([outline(van, visits) for visits in routes])
            lengths = length_if_in_reach(van, outlines[ends])
            adds = np.where(np.isinf(lengths) | (self._objective in TIMED), 0.0, lengths)
            if self._objective == "cost":
                adds = van.kind.fixed_cost + van.kind.cost_per_distance * adds
            columns.append(np.where(np.isinf(lengths), np.inf, adds))
        return np.column_stack(columns)

    def _try(self, row: int, column: int) -> float | BrokenRule:
        """The value of the route by itself where that is a time, or else 0, or why it fails."""
        route, van, trial = self._open[row], self._vans[column], self._replay.afresh()
        visits = self._visits(route, van)
        try:
            trial.run(visits, self._plan.breaks.get(route), van)
            if self._plan.is_binding:
                verify_schedule(visits, trial)
        except BrokenRule as broken:
            return BrokenRule(broken.rule, str(broken), broken.stop)  # without its frames
        return trial.objective if self._objective in TIMED else 0.0

    def _reach(self, row: int, column: int) -> tuple[bool, bool, int]:
        """The failure says most for a vehicle that has the route's ends, and comes furthest."""
        broken = self._tried(row, self._alike[column])
        assert isinstance(broken, BrokenRule)
        van = self._vans[column]
        return (
            has_ends(van, self._visits(self._open[row], van)),
            broken.rule == "schedule",
            broken.stop or 0,
        )

    def _too_few(self, rows: list[int]) -> BrokenRule:
        routes = [self._open[row] for row in rows]
        names = listed(
            [self.name(route) for route in sorted(routes[:-1], key=self.drivers.__getitem__)]
        )
        free = " that no other route names" if self._plan.drivers else ""
        return BrokenRule(
            "vehicle",
            f"routes {listed([str(route + 1) for route in routes])} need {len(routes):,} vehicles, "
            f"but only {counted(len(routes) - 1, 'vehicle')}{free} can drive any of them: {names}",
        )


def _earliest_end(ends: Floats, room: Ints) -> Matching:
    """The least limit on a route's end under which all find a vehicle, by bisection."""

    def under(limit: float) -> Matching:
        return Matching(np.where(ends <= limit, 0.0, np.inf), lambda *_: 0.0, room)

    limits = np.unique(ends[np.isfinite(ends)]).tolist()
    best = under(limits[bisect_left(limits, True, key=lambda it: under(it).fill() is None)])
    best.fill()
    return best
