"""What a fleet's size, capacity and route length rule out, and how many vehicles are enough."""

import math

import numpy as np

from voltour._explain import shares
from voltour._explain.findings import Finding
from voltour._explain.inquiry import Inquiry
from voltour._explain.reach import least, report
from voltour._model.limits import MAX_MAGNITUDE
from voltour._model.text import counted, listed, number
from voltour._model.timetable.vehicles import kind_names, used
from voltour._model.validate import UNLIMITED

_OF_ONE_STOP = (
    "no_road",
    "too_late",
    "out_of_range",
    "too_heavy",
    "too_far",
    "too_long",
    "no_vehicle",
)
"""Causes that no number of vehicles removes."""


def find_too_heavy(inquiry: Inquiry) -> None:
    instance = inquiry.instance
    if (capacity := instance.capacity) is None:
        return
    carries = f"{'the' if inquiry.vehicle else 'a'} vehicle carries {number(capacity, 6)}"

    def message(node: int) -> str:
        demand = number(instance.demand[node], 6)
        return f"{inquiry.name(node)} has a demand of {demand}, and {carries}."

    most = capacity + inquiry.tolerances.load
    heavy = inquiry.customers[instance.demand[inquiry.customers] > most]
    report(inquiry, "too_heavy", heavy, message)


def find_overload(inquiry: Inquiry) -> None:
    instance, limit = inquiry.instance, inquiry.limit
    if (capacity := instance.capacity) is None or inquiry.found("too_heavy"):
        return
    total = float(instance.demand[inquiry.customers].sum())
    needed = math.ceil(total / (capacity + inquiry.tolerances.load))
    if limit is not None and needed > limit:
        whose = f" of the {inquiry.noun}s" if inquiry.goal == "missed" else ""
        cause = (
            f"The fleet is too small: the demand{whose} is {number(total, 6)} and a vehicle "
            f"carries {number(capacity, 6)}, so it takes at least {needed:,} vehicles."
        )
        inquiry.causes.append(Finding("capacity", cause, value=needed))


def find_overloaded_fleet(inquiry: Inquiry) -> None:
    """For vehicles that differ."""

    def capacity(van: Inquiry) -> float:
        return van.instance.capacity or math.inf

    total = float(inquiry.instance.demand[inquiry.customers].sum())
    room = shares.total(shares.largest(inquiry, lambda van: capacity(van) + van.tolerances.load))
    if total > room and not inquiry.found("too_heavy"):
        whose = f" of the {inquiry.noun}s" if inquiry.goal == "missed" else ""
        carried = shares.in_words(shares.largest(inquiry, capacity), lambda it: number(it, 6))
        cause = (
            f"The fleet is too small: the demand{whose} is {number(total, 6)}, and it carries "
            f"{carried}."
        )
        inquiry.causes.append(Finding("capacity", cause))


def find_too_far(inquiry: Inquiry) -> None:
    instance, nodes = inquiry.instance, np.arange(inquiry.instance.size)
    if (longest := instance.max_route_length) is None:
        return
    out = least(inquiry, {instance.depot: 0}, lambda i, d: d + instance.distance_between(i, nodes))
    ends = dict.fromkeys(inquiry.ends, 0.0)
    back = least(inquiry, ends, lambda j, d: d + instance.distance_between(nodes, j))
    trip, length = out + back, inquiry.units.distance

    def message(node: int) -> str:
        return (
            f"A route through {inquiry.name(node)} is at least {length(trip[node])} long, and the "
            f"limit is {length(longest)}."
        )

    failing = np.isfinite(trip) & (trip > longest + inquiry.tolerances.length)
    report(inquiry, "too_far", inquiry.customers[failing[inquiry.customers]], message)


def find_fleet_size(inquiry: Inquiry) -> None:
    limit = inquiry.limit
    if inquiry.found(*_OF_ONE_STOP):
        return
    if inquiry.instance.fleet and limit == sum(kind.count for kind in inquiry.instance.fleet):
        return  # They are all allowed already.
    # The objective vehicles serves everyone, and so says nothing where some may be left out.
    counts = limit is not None and inquiry.goal != "missed"
    instance, objective = inquiry.instance, "vehicles" if counts else None
    if instance.prize is not None and not counts:  # or it would send vehicles for prizes alone
        instance = instance.replace(prize=0 * instance.prize)
    result = inquiry.solve(instance, 0.9, objective=objective, vehicles=UNLIMITED, best=counts)
    if not result.routes:
        return
    if limit is None or result.vehicles <= limit:
        inquiry.offer_search()
        return
    fewest = counts and result.status == "optimal"
    if (fewest or inquiry.proven) and not inquiry.causes:
        fleet = counted(limit, "vehicle")
        cause = f"The fleet is too small: {fleet} cannot serve every {inquiry.noun}."
        inquiry.causes.append(Finding("fleet", cause))
    ending = "; fewer do not" if fewest else ""
    message = f"{result.vehicles:,} vehicles suffice, in place of {limit:,}{ending}."
    inquiry.offer(Finding("vehicles", message, value=result.vehicles))


def find_more_vehicles(inquiry: Inquiry) -> None:
    """Each kind gets a twin that is dear to use, so that the search takes few of those."""
    instance, limit = inquiry.instance, inquiry.limit or 0
    if inquiry.found(*_OF_ONE_STOP) or inquiry.remedies.keys() & {"vehicles", "search"}:
        return
    away = instance.distance_between(instance.depot, np.arange(instance.size))
    dear = min(2 * float(away[np.isfinite(away)].sum()) + 1, MAX_MAGNITUDE)
    own = [kind._replace(fixed_cost=0.0, cost_per_distance=1.0) for kind in instance.fleet]
    twins = [it._replace(count=max(len(inquiry.customers), 1), fixed_cost=dear) for it in own]
    larger = instance.replace(fleet=[*own, *twins], vehicles=None)
    if instance.prize is not None:  # or it would send vehicles for prizes alone
        larger = larger.replace(prize=0 * instance.prize)
    # The objective cost serves everyone, and so says nothing where some may be left out.
    counts = inquiry.goal != "missed"
    objective = "cost" if counts else None
    result = inquiry.solve(larger, 0.9, objective=objective, vehicles=UNLIMITED, best=counts)
    if not result.routes:
        return
    taken = np.reshape(used(larger, result), (2, -1)).sum(axis=0).tolist()
    rows = zip(kind_names(instance), instance.fleet, taken, strict=True)
    more = [
        f"{count - it.count:,} more like {name}" for name, it, count in rows if count > it.count
    ]
    if not more and result.vehicles <= limit:
        inquiry.offer_search()
        return
    if inquiry.proven and not inquiry.causes:
        fleet = counted(limit, "vehicle")
        cause = f"The fleet is too small: {fleet} cannot serve every {inquiry.noun}."
        inquiry.causes.append(Finding("fleet", cause))
    message = f"{result.vehicles:,} vehicles suffice, in place of {limit:,}."
    if more:
        message = (
            f"With {listed(more, None)} there is a tour, of {counted(result.vehicles, 'vehicle')}."
        )
    inquiry.offer(Finding("vehicles", message, value=result.vehicles))
