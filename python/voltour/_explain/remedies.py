"""Changes that give a tour. Each is offered only once a tour has been found with it."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from voltour._explain.findings import Finding
from voltour._explain.inquiry import Inquiry, OutOfTime
from voltour._explain.reach import road_time
from voltour._explain.relaxation import MAX_NODES, best_paths, relaxation
from voltour._model.instance import Instance
from voltour._model.limits import MAX_MAGNITUDE
from voltour._model.result import Result
from voltour._model.text import listed, number
from voltour._model.timetable import timetables
from voltour._model.tolerance import SEARCH_SHARE
from voltour._model.units import Units

_Change: TypeAlias = Callable[[Instance, float], Instance]
WHATEVER_THE_BATTERY = (
    *("no_road", "too_late", "windows", "too_heavy", "too_far", "capacity"),
    *("too_long", "overfull"),
)


class Dial(NamedTuple):
    """A number of which more may give a tour. `decimals` of None keeps three digits."""

    kind: str
    subject: str
    changed: _Change
    amount: Callable[[float], str]
    decimals: int | None
    ceiling: float = MAX_MAGNITUDE


def find_charge(inquiry: Inquiry) -> None:
    instance = inquiry.instance
    hopeless = inquiry.found(*WHATEVER_THE_BATTERY)
    if instance.battery is None or hopeless or "search" in inquiry.remedies:
        return
    capacity, initial = instance.battery, instance.initial_charge
    if initial is not None and initial < capacity:
        full = inquiry.solve(instance.replace(initial_charge=None), 0.2)
        if full.routes:
            dial = energy_dial(inquiry, "initial_charge", "Starting with {}", _with_initial)
            narrow(inquiry, dial._replace(ceiling=capacity), initial, capacity)
            return
    _find_capacity(inquiry, capacity)
    find_other_charging(inquiry)


def find_other_charging(inquiry: Inquiry) -> None:
    instance = inquiry.instance
    partial = inquiry.options["recharge"] == "partial"
    if not partial and inquiry.solve(instance, 0.5, recharge="partial").routes:
        inquiry.offer(
            Finding("recharge", "Partial recharge, in place of filling up, gives a tour.")
        )
    if instance.reserve and inquiry.solve(instance.replace(reserve=0), 1).routes:
        inquiry.offer(Finding("reserve", "Without the reserve there is a tour.", value=0.0))


def find_lateness(inquiry: Inquiry) -> None:
    instance, units, allowed = inquiry.instance, inquiry.units, inquiry.tolerances
    # The objective tardiness serves everyone, and so is no remedy where some may be left out.
    if inquiry.found("no_road", "out_of_range", "range", "too_long") or inquiry.goal == "missed":
        return
    has_hours = any(kind.close is not None for kind in instance.fleet)
    if not (has_hours or np.isfinite(instance.windows[:, 1]).any()):
        return
    result = inquiry.solve(instance, 0.7, objective="tardiness", best=True)
    if result.objective is None:
        return
    routes = timetables(instance, result)
    entries = [entry for route in routes for entry in route]
    whose = {id(route[-1]): f" for {route.vehicle}" for route in routes if route.vehicle}
    late = [e for e in entries if e.late and e.late > SEARCH_SHARE * allowed.deadline(e.closes)]
    late.sort(key=lambda entry: -entry.late)
    words = [
        f"{inquiry.name(e.node)}{whose.get(id(e), '')} by {units.duration(e.late)}" for e in late
    ]
    if (overtime := sum(entry.overtime for entry in entries)) > SEARCH_SHARE * allowed.time:
        words.append(f"the end of the day by {units.duration(overtime)}")
    if not words:
        if not inquiry.proven:  # a miss can be too small to show on a large clock
            inquiry.offer_search()
        return
    stops = listed(words, None)
    bound = result.lower_bound or 0.0
    if result.status != "optimal":
        bound = max(bound, _lateness_without_battery(inquiry))
    least = ""
    if bound >= result.objective - allowed.time:
        least = ", the least possible"
    elif shown := _rounded_down(bound, units):
        least = f" (no tour is under {units.duration(shown)})"
    message = (
        f"Allowing lateness gives a tour that is {units.duration(result.objective)} late in "
        f"all{least}: {stops}."
    )
    inquiry.offer(Finding("lateness", message, tuple(e.node for e in late), result.objective))


def _rounded_down(bound: float, units: Units) -> float:
    """To a duration that is printed as it is, since a bound must not be rounded up."""
    step = 1.0 if units.real or bound >= 1 else 10.0**-units.time_decimals
    return math.floor(bound / step) * step


def _lateness_without_battery(inquiry: Inquiry) -> float:
    """A lower bound, which the search itself does not prove under partial recharge."""
    instance = inquiry.instance
    if instance.battery is None or instance.size > MAX_NODES or instance.fleet:
        return 0.0
    try:
        time = best_paths(inquiry, road_time)
        assert time is not None
        relaxed = relaxation(inquiry, instance.customers.tolist(), time, None)
        return inquiry.solve(relaxed, 1, objective="tardiness", best=True).lower_bound or 0.0
    except OutOfTime:
        return 0.0


def _find_capacity(inquiry: Inquiry, capacity: float) -> None:
    """A boundless battery first, whose tour shows a capacity that is sure to be enough."""
    instance = inquiry.instance
    unlimited = inquiry.solve(_with_capacity(instance, min(1e4 * capacity, MAX_MAGNITUDE)), 0.4)
    if unlimited.routes:
        enough = max(energy_used(unlimited) + instance.reserve, capacity)
        subject = "A battery of {}" + (
            "" if instance.initial_charge is None else ", full at the start,"
        )
        narrow(inquiry, energy_dial(inquiry, "battery", subject, _with_capacity), capacity, enough)


def energy_used(result: Result) -> float:
    """The sum over the legs that use energy, which is at least any depth of discharge."""
    used = 0.0
    for route in result.routes:
        for before, after in zip(route.stops, route.stops[1:], strict=False):
            used += max(0.0, (before.battery or 0.0) + before.charged - (after.battery or 0.0))
    return used


def energy_dial(inquiry: Inquiry, kind: str, subject: str, changed: _Change) -> Dial:
    real = inquiry.units.real

    def amount(energy: float) -> str:
        return number(energy, 6) + (" kWh" if real else "")

    return Dial(kind, subject, changed, amount, 1 if real else None)


def narrow(inquiry: Inquiry, dial: Dial, too_little: float, enough: float) -> None:
    """Bisects on round numbers, and offers each value that gives a tour as it goes."""
    instance, enough = inquiry.instance, max(enough, too_little)
    decimals = 2 - math.floor(math.log10(enough)) if dial.decimals is None else dial.decimals
    step = 10.0**-decimals

    def value(steps: int) -> float:
        return min(round(steps * step, decimals), dial.ceiling)

    def offer(steps: int, ending: str) -> None:
        subject = dial.subject.format(dial.amount(value(steps)))
        inquiry.offer(Finding(dial.kind, f"{subject} gives a tour{ending}.", value=value(steps)))

    low = math.floor(too_little / step + 1e-9)
    high = max(math.ceil(enough / step), low + 1)
    if not inquiry.solve(dial.changed(instance, value(high)), 0.4).routes:
        return
    offer(high, "")
    disproven = False
    while high - low > 1:
        middle = (low + high) // 2
        result = inquiry.solve(dial.changed(instance, value(middle)), 0.2)
        if result.routes:
            high = middle
            offer(high, "")
        else:
            low, disproven = middle, result.status == "infeasible"
    if disproven:
        offer(high, f"; {dial.amount(value(low))} does not")


def _with_initial(instance: Instance, level: float) -> Instance:
    return instance.replace(initial_charge=level)


def _with_capacity(instance: Instance, capacity: float) -> Instance:
    """A charging curve goes on at the rate of its last piece."""
    curves = {}
    for node, curve in instance.charge_curves.items():
        energy, time = curve[-1] - curve[-2]
        reach = min(curve[-2, 1] + (capacity - curve[-2, 0]) * time / energy, MAX_MAGNITUDE)
        curves[node] = [*curve[:-1], (capacity, reach)]
    return instance.replace(battery=capacity, initial_charge=None, charge_curves=curves)
