"""Changes to a working day that give a tour: easing one of its rules, or serving fewer."""

import contextlib
import math

import numpy as np

from voltour._explain import van_remedies
from voltour._explain.findings import Finding
from voltour._explain.inquiry import Inquiry, OutOfTime
from voltour._explain.remedies import Dial, energy_dial, narrow
from voltour._explain.rules import (
    LIMITS,
    Rule,
    by_kind,
    lifted,
    named_breaks,
    named_orders,
    rules_of,
    shrunk,
)
from voltour._model.instance import Instance
from voltour._model.result import Result
from voltour._model.text import counted, listed

_GLANCE = 0.2
"""Seconds for seeing how many customers fit. The best number is for the user's own search."""


def find_eased_rules(inquiry: Inquiry) -> None:
    if inquiry.found("no_road", "too_heavy", "too_far", "capacity") or "search" in inquiry.remedies:
        return
    kinds = by_kind(rules_of(inquiry.instance))
    for done, kind in enumerate(sorted(kinds, key=lambda kind: not inquiry.found(kind))):
        share = 1.0 if done == len(kinds) - 1 else 0.5
        with inquiry.within(share), contextlib.suppress(OutOfTime):
            _ease(inquiry, kind, kinds[kind])


def _ease(inquiry: Inquiry, kind: str, rules: list[Rule]) -> None:
    instance, tours = inquiry.instance, []
    if instance.fleet and kind in ("duration", "charge_limit"):
        van_remedies.ease(inquiry, kind, LIMITS[kind])
        return

    def has_tour(some: list[Rule], share: float = 0.2) -> bool:
        if (result := inquiry.solve(lifted(instance, some), share)).routes:
            tours.append(result)
        return bool(result.routes)

    if not has_tour(rules, 0.5):
        return
    if kind == "duration":
        ends = [(route.stops[0], route.stops[-1]) for route in tours[0].routes]
        enough = max(last.departure - first.departure for first, last in ends)
        narrow(inquiry, _duration_dial(inquiry), instance.max_duration or 0.0, enough)
    elif kind == "charge_limit":
        dial = energy_dial(inquiry, kind, "A charge limit of {}", _with_limit)
        full = instance.battery or 0.0
        narrow(inquiry, dial._replace(ceiling=full), instance.charge_limit or 0.0, full)
    else:
        rules = shrunk(rules, has_tour)
        nodes = tuple(dict.fromkeys(node for rule in rules for node in rule.nodes))
        inquiry.offer(Finding(kind, _without(inquiry, rules, tours[-1]), nodes))


def _duration_dial(inquiry: Inquiry) -> Dial:
    def changed(instance: Instance, longest: float) -> Instance:
        return instance.replace(max_duration=longest)

    units = inquiry.units
    return Dial("duration", "A duration of {}", changed, units.duration, 0 if units.real else None)


def _with_limit(instance: Instance, level: float) -> Instance:
    return instance.replace(charge_limit=level)


def _without(inquiry: Inquiry, rules: list[Rule], result: Result) -> str:
    nodes, units = [node for rule in rules for node in rule.nodes], inquiry.units
    visits = [stop for route in result.routes for stop in route.stops if stop.node in nodes]
    match rules[0].kind:
        case "break":
            return f"Without {named_breaks(inquiry, rules)} there is a tour."
        case "precedence":
            return f"Without the need to put {named_orders(inquiry, rules)} there is a tour."
        case "between_windows":
            starts = listed([f"{inquiry.name(s.node)} at {units.time(s.start)}" for s in visits])
            return f"Serving between windows gives a tour, with {starts or inquiry.names(nodes)}."
        case "charger_hours":
            stays = [f"{inquiry.name(s.node)} {units.span(s.start, s.departure)}" for s in visits]
            used = f", which stops at {listed(stays)}" if stays else ""
            return f"Longer hours at {inquiry.names(nodes)} give a tour{used}."
    return "Without the limit on charging power there is a tour."


def find_fewer_customers(inquiry: Inquiry) -> None:
    """On the instance as it was given, whose closing times hold under the objective missed."""
    instance, noun = inquiry.given, "customer"
    if not (inquiry.proven or inquiry.causes):
        return
    if inquiry.goal != "missed" and (result := _most_served(inquiry, instance)).routes:
        served = len(instance.customers) - len(result.left_out)
        count = f": a tour serves {served:,} of {counted(len(instance.customers), noun)}"
        message = (
            '--objective missed (in Python, objective="missed") serves what fits and lists the '
            f"rest{count if served else ''}."
        )
        inquiry.offer(Finding("missed", message, result.left_out, result.objective))
    elif instance.prize is not None:
        is_required = np.isin(np.arange(instance.size), instance.customers) & np.isnan(
            instance.prize
        )
        result = _most_served(inquiry, instance.replace(prize=is_required.astype(float)))
        if nodes := [node for node in result.left_out if math.isnan(instance.prize[node])]:
            under = "" if inquiry.goal == "missed" else " under --objective missed"
            message = (
                f"A prize for {inquiry.names(nodes)} gives a tour{under}, since a customer without "
                "one may not be left out."
            )
            inquiry.offer(Finding("prize", message, tuple(nodes)))


def _most_served(inquiry: Inquiry, instance: Instance) -> Result:
    seconds = _GLANCE + instance.size / 2000
    share = min(seconds / inquiry.remaining(), 0.6)
    return inquiry.solve(instance, share, objective="missed", best=True)
