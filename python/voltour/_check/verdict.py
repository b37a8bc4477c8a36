"""Judging a tour: first the rules, then what it says about itself."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from itertools import repeat
from typing import Any, TypeAlias, cast

import numpy as np

from voltour._check.assignment import Assignment
from voltour._check.claims import verify_left_out, verify_schedule, verify_totals
from voltour._check.replay import Replay
from voltour._check.rules import BrokenRule, Rules
from voltour._model import validate
from voltour._model.fleet import vehicle_limit
from voltour._model.instance import Instance, require_instance
from voltour._model.plan import TIMES, Plan, Visit, plan_from_dict
from voltour._model.result import OBJECTIVES, RECHARGES, Result, Route, measure
from voltour._model.text import counted
from voltour._model.tolerance import Tolerances
from voltour._model.validate import Nodes

Tour: TypeAlias = (
    Result | str | os.PathLike[str] | Mapping[str, Any] | Route | Nodes | Sequence[Route | Nodes]
)


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The outcome of `check`. It is true when the tour is valid.

    Attributes:
        valid: Whether every rule holds.
        objective: The replayed value, or None when the tour is not valid.
        minimised: The name of the objective.
        rule: The name of the first broken rule, or None.
        route: The index, from 0, of the route in which it broke, where there is one.
        stop: The position in the route, from 0, at which it broke, where there is one.
        message: The cause in words. Empty when the tour is valid.
        routes: The replayed schedule, with its breaks and vehicles, as far as it is valid.
        left_out: Under "missed", the customers that a valid tour does not serve.
    """

    valid: bool
    objective: float | None = None
    minimised: str = "distance"
    rule: str | None = None
    route: int | None = field(default=None, repr=False)
    stop: int | None = None
    message: str = ""
    routes: tuple[Route, ...] = field(default=(), repr=False)
    left_out: tuple[int, ...] = field(default=(), repr=False)

    def __bool__(self) -> bool:
        return self.valid


def check(
    instance: Instance,
    tour: Tour,
    *,
    recharge: str | None = None,
    objective: str | None = None,
    max_stations_between: int | None = None,
    vehicles: int | str | None = None,
) -> Verdict:
    """Replay a tour from the instance's data alone, and name the first rule that it breaks.

    Args:
        instance: The problem.
        tour: A `Result`, its dict, its routes, the nodes of a route from the depot to its last
            stop, a list of those, or the path of a result JSON, `.route`, `.tour` or `.sol` file.
            Where no amount is stated, a station fills the battery and a customer's charger is not
            used. Where no breaks, departure or vehicle are stated, the best are chosen.
        recharge: full or partial. By default what the tour or the instance states, or else full.
        objective: As for `solve`. By default what the tour states, or else distance.
        max_stations_between: The most station visits allowed in a row.
        vehicles: The most routes, or "unlimited". By default the instance's `vehicles`, or else
            the limit that a result states, or else the instance's default.

    Raises:
        InputError: The tour cannot be read. A tour that breaks a rule raises nothing.
    """
    require_instance(instance)
    if max_stations_between is not None:
        max_stations_between = validate.integer("max_stations_between", max_stations_between)
    plan = _as_plan(tour, instance)
    recharge = recharge or plan.recharge or instance.recharge or "full"
    rules = Rules(
        validate.choice("recharge", recharge, RECHARGES),
        validate.choice("objective", objective or plan.minimised or "distance", OBJECTIVES),
        max_stations_between,
    )
    asked = None if vehicles is None else validate.vehicles("vehicles", vehicles)
    limit = vehicle_limit(instance, asked or instance.vehicles or plan.vehicles)
    replay = Replay(instance, rules, Tolerances(instance))
    fleet = Assignment(plan, replay) if instance.fleet else None
    outcome: dict[str, Any]
    try:
        _verify_count(len(plan.routes), limit)
        _verify(plan, replay, fleet)
        outcome = {"valid": True, "objective": replay.objective, "left_out": replay.left_out}
    except BrokenRule as broken:
        outcome = {"valid": False, "rule": broken.rule, "message": str(broken)}
        if broken.stop is not None:
            route = len(replay.routes) - 1
            message = _placed(f"stop {broken.stop}: {broken}", route, plan, fleet)
            outcome |= {"route": route, "stop": broken.stop, "message": message}
    routes = _routes(replay, fleet.drivers if fleet else {})
    return Verdict(minimised=rules.objective, routes=routes, **outcome)


def _verify(plan: Plan, replay: Replay, fleet: Assignment | None) -> None:
    driven = fleet.routes() if fleet else zip(plan.routes, repeat(None))
    for index, (visits, van) in enumerate(driven):
        replay.run(visits, plan.breaks.get(index), van)
        if len(replay.routes) == len(plan.routes):
            replay.require_all_served()
        if plan.is_binding:
            verify_schedule(visits, replay)
    verify_left_out(plan, replay)
    objective = replay.rules.objective
    if measure(plan.minimised or objective) == measure(objective):
        verify_totals(plan, replay, chose_vehicles=bool(fleet and fleet.had_choice))


def _placed(message: str, route: int, plan: Plan, fleet: Assignment | None) -> str:
    if fleet is None:
        return f"route {route + 1}, {message}" if len(plan.routes) > 1 else message
    return f"route {route + 1} ({fleet.name(route)}), {message}{fleet.remark(route)}"


def _verify_count(count: int, limit: int | None) -> None:
    if not count:
        raise BrokenRule("routes", "there is no tour")
    if limit is not None and count > limit:
        fleet = "one vehicle" if limit == 1 else counted(limit, "vehicle")
        raise BrokenRule("routes", f"there are {count} routes for {fleet}")


def _as_plan(tour: Any, instance: Instance) -> Plan:
    if isinstance(tour, str | os.PathLike):
        # A call upwards, and so by name: the checker imports nothing that reads files.
        return cast("Plan", import_module("voltour._files.results.plans").read_plan(tour, instance))
    if isinstance(tour, Result):
        plan = plan_from_dict(tour.to_dict(), has_fleet=bool(instance.fleet))
        # Its dict does not speak of breaks where a route takes none.
        return replace(plan, breaks={i: plan.breaks.get(i, ()) for i in range(tour.vehicles)})
    if isinstance(tour, Mapping):
        return plan_from_dict(tour, has_fleet=bool(instance.fleet))
    if isinstance(tour, np.ndarray):
        tour = tour.tolist()
    nested = isinstance(tour, Sequence) and all(
        isinstance(each, Route | Sequence | np.ndarray) for each in tour
    )
    return _plan_of(tour if nested else [tour], instance)


def _plan_of(routes: Sequence[object], instance: Instance) -> Plan:
    breaks = {i: route.breaks for i, route in enumerate(routes) if isinstance(route, Route)}
    drivers = {
        index: validate.integer("a route's vehicle", route.vehicle, low=-(2**53))
        for index, route in enumerate(routes)
        if instance.fleet and isinstance(route, Route) and route.vehicle is not None
    }
    visits = [_visits(route, instance) for route in routes]
    return Plan(visits, breaks=breaks, is_binding=False, drivers=drivers)


def _visits(route: object, instance: Instance) -> list[Visit]:
    if not isinstance(route, Route):
        return [Visit(node) for node in validate.integers("tour", route, low=-(2**53)).tolist()]
    # Only breaks and several windows leave a doubt that the times after the first could settle.
    timed = route.stops if instance.breaks or instance.several_windows else route.stops[:1]
    return [
        *(Visit(it.node, it.charged, {name: getattr(it, name) for name in TIMES}) for it in timed),
        *(Visit(it.node, it.charged) for it in route.stops[len(timed) :]),
    ]


def _routes(replay: Replay, drivers: Mapping[int, int]) -> tuple[Route, ...]:
    breaks = {index: tuple(each.breaks) for index, each in replay.schedules.items()}
    return tuple(
        Route(tuple(stops), breaks.get(index, ()), drivers.get(index))
        for index, stops in enumerate(replay.routes)
        if stops
    )
