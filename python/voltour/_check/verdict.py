"""Judging a tour: first the rules, then what it says about itself."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, TypeAlias, cast

import numpy as np

from voltour._check.replay import BrokenRule, Replay, Rules
from voltour._model import validate
from voltour._model.fleet import vehicle_limit
from voltour._model.instance import Instance, require_instance
from voltour._model.limits import tolerance
from voltour._model.plan import Plan, Visit, plan_from_dict
from voltour._model.result import OBJECTIVES, RECHARGES, Result, Route, Stop, measure
from voltour._model.text import counted, told_apart
from voltour._model.tolerance import Tolerances
from voltour._model.validate import Nodes

Tour: TypeAlias = (
    Result | str | os.PathLike[str] | Mapping[str, Any] | Route | Nodes | Sequence[Route | Nodes]
)

_STATED = 10
"""What a tour says about itself may be off by this many tolerances."""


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
        routes: The replayed schedule, as far as it is valid.
    """

    valid: bool
    objective: float | None = None
    minimised: str = "distance"
    rule: str | None = None
    route: int | None = field(default=None, repr=False)
    stop: int | None = None
    message: str = ""
    routes: tuple[Route, ...] = field(default=(), repr=False)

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
            used.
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
    outcome: dict[str, Any]
    try:
        _verify_count(len(plan.routes), limit)
        for visits in plan.routes:
            replay.run(visits)
            if len(replay.routes) == len(plan.routes):
                replay.require_all_served()
            _verify_schedule(visits, replay.stops, replay.tolerances)
        if measure(plan.minimised or rules.objective) == measure(rules.objective):
            _verify_totals(plan, replay)
        outcome = {"valid": True, "objective": replay.objective}
    except BrokenRule as broken:
        outcome = {"valid": False, "rule": broken.rule, "message": str(broken)}
        if broken.stop is not None:
            route = f"route {len(replay.routes)}, " if len(plan.routes) > 1 else ""
            outcome["message"] = f"{route}stop {broken.stop}: {broken}"
            outcome |= {"route": len(replay.routes) - 1, "stop": broken.stop}
    routes = tuple(Route(tuple(stops)) for stops in replay.routes if stops)
    return Verdict(minimised=rules.objective, routes=routes, **outcome)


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
        return plan_from_dict(tour.to_dict())
    if isinstance(tour, Mapping):
        return plan_from_dict(tour)
    if isinstance(tour, np.ndarray):
        tour = tour.tolist()
    nested = isinstance(tour, Sequence) and all(
        isinstance(each, Route | Sequence | np.ndarray) for each in tour
    )
    return Plan([_visits(route) for route in (tour if nested else [tour])])


def _visits(route: object) -> list[Visit]:
    if isinstance(route, Route):
        return [Visit(stop.node, stop.charged) for stop in route.stops]
    return [Visit(node) for node in validate.integers("tour", route, low=-(2**53)).tolist()]


def _verify_schedule(visits: Sequence[Visit], stops: Sequence[Stop], allowed: Tolerances) -> None:
    for position, (visit, stop) in enumerate(zip(visits, stops, strict=True)):
        for name, stated in visit.claims.items():
            actual = getattr(stop, name)
            if actual is None or (name == "departure" and position == len(stops) - 1):
                continue
            if math.isclose(stated, actual, rel_tol=1e-9, abs_tol=1e-5):
                continue
            slack = allowed.energy if name == "battery" else allowed.time
            if abs(stated - actual) > _STATED * slack:
                cause = "{} is stated as {}, but is {}".format(name, *told_apart(stated, actual))
                raise BrokenRule("schedule", cause, position)


def _verify_totals(plan: Plan, replay: Replay) -> None:
    name, actual = measure(replay.rules.objective), replay.objective
    running = replay.running_tardiness if name == "tardiness" else actual

    def differs(stated: float) -> bool:
        if any(abs(stated - each) <= plan.precision + 1e-9 * each for each in (actual, running)):
            return False
        return abs(stated - actual) > _STATED * _objective_tolerance(name, replay)

    if plan.objective is not None and differs(plan.objective):
        stated, value = told_apart(plan.objective, actual)
        raise BrokenRule("objective", f"the {name} is stated as {stated}, but is {value}")
    bound = plan.lower_bound
    if bound is not None and bound > max(actual, running) and differs(bound):
        stated, value = told_apart(bound, actual)
        raise BrokenRule("bound", f"the lower bound, {stated}, is above the {name}, {value}")


def _objective_tolerance(name: str, replay: Replay) -> float:
    if name == "distance":
        return tolerance(replay.distance)
    if name == "makespan":
        return replay.tolerances.time
    # Each stop counts at its start, so that a window that closes in the far future adds nothing.
    starts = np.array([stop.start for stops in replay.routes for stop in stops[1:]])
    return float(replay.tolerances.deadline(starts).sum())
