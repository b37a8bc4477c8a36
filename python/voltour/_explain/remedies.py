"""Changes that give a tour. Each is offered only once a tour has been found with it."""

import math
from collections.abc import Callable

import numpy as np

from voltour._explain.conflicts import MAX_NODES, best_paths, relaxation
from voltour._explain.findings import Finding
from voltour._explain.inquiry import Inquiry, OutOfTime
from voltour._explain.reach import road_time
from voltour._model.instance import Instance
from voltour._model.limits import MAX_MAGNITUDE
from voltour._model.result import Result
from voltour._model.text import listed, number
from voltour._model.timetable import timetables
from voltour._model.tolerance import SEARCH_SHARE
from voltour._model.units import Units


def find_charge(inquiry: Inquiry) -> None:
    instance = inquiry.instance
    hopeless = inquiry.found("no_road", "too_late", "windows", "too_heavy", "too_far", "capacity")
    if instance.battery is None or hopeless or "search" in inquiry.remedies:
        return
    capacity, initial = instance.battery, instance.initial_charge
    if initial is not None and initial < capacity:
        full = inquiry.solve(instance.replace(initial_charge=None), 0.2)
        if full.routes:
            _narrow(inquiry, "initial_charge", initial, capacity, _with_initial)
            return
    _find_capacity(inquiry, capacity)
    partial = inquiry.options["recharge"] == "partial"
    if not partial and inquiry.solve(instance, 0.5, recharge="partial").routes:
        inquiry.offer(
            Finding("recharge", "Partial recharge, in place of filling up, gives a tour.")
        )
    if instance.reserve and inquiry.solve(instance.replace(reserve=0), 1).routes:
        inquiry.offer(Finding("reserve", "Without the reserve there is a tour.", value=0.0))


def find_lateness(inquiry: Inquiry) -> None:
    instance, units, allowed = inquiry.instance, inquiry.units, inquiry.tolerances
    if inquiry.found("no_road", "out_of_range", "range"):
        return
    if not np.isfinite(instance.windows[:, 1]).any():
        return
    result = inquiry.solve(instance, 0.7, objective="tardiness")
    if result.objective is None:
        return
    entries = [entry for route in timetables(instance, result) for entry in route]
    late = [e for e in entries if e.late and e.late > SEARCH_SHARE * allowed.deadline(e.closes)]
    late.sort(key=lambda entry: -entry.late)
    if not late:
        if not inquiry.proven:  # a miss can be too small to show on a large clock
            inquiry.offer_search()
        return
    stops = listed([f"{inquiry.name(e.node)} by {units.duration(e.late)}" for e in late], None)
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
    if instance.battery is None or instance.size > MAX_NODES:
        return 0.0
    try:
        time = best_paths(inquiry, road_time)
        assert time is not None
        relaxed = relaxation(inquiry, instance.customers.tolist(), time, None)
        return inquiry.solve(relaxed, 1, objective="tardiness").lower_bound or 0.0
    except OutOfTime:
        return 0.0


def _find_capacity(inquiry: Inquiry, capacity: float) -> None:
    """A boundless battery first, whose tour shows a capacity that is sure to be enough."""
    instance = inquiry.instance
    unlimited = inquiry.solve(_with_capacity(instance, min(1e4 * capacity, MAX_MAGNITUDE)), 0.4)
    if unlimited.routes:
        enough = max(_energy_used(unlimited) + instance.reserve, capacity)
        _narrow(inquiry, "battery", capacity, enough, _with_capacity)


def _energy_used(result: Result) -> float:
    """The sum over the legs that use energy, which is at least any depth of discharge."""
    used = 0.0
    for route in result.routes:
        for before, after in zip(route.stops, route.stops[1:], strict=False):
            used += max(0.0, (before.battery or 0.0) + before.charged - (after.battery or 0.0))
    return used


def _narrow(
    inquiry: Inquiry,
    kind: str,
    too_little: float,
    enough: float,
    changed: Callable[[Instance, float], Instance],
) -> None:
    """Bisects on round numbers, and offers each value that gives a tour as it goes."""
    instance = inquiry.instance
    decimals = 1 if inquiry.units.real else 2 - math.floor(math.log10(enough))
    step = 10.0**-decimals
    ceiling = enough if kind == "initial_charge" else MAX_MAGNITUDE

    def value(steps: int) -> float:
        return min(round(steps * step, decimals), ceiling)

    def amount(steps: int) -> str:
        return number(value(steps), 6) + (" kWh" if inquiry.units.real else "")

    def offer(steps: int, ending: str) -> None:
        if kind == "initial_charge":
            subject = f"Starting with {amount(steps)}"
        else:
            full = "" if instance.initial_charge is None else ", full at the start,"
            subject = f"A battery of {amount(steps)}{full}"
        inquiry.offer(Finding(kind, f"{subject} gives a tour{ending}.", value=value(steps)))

    low = math.floor(too_little / step + 1e-9)
    high = max(math.ceil(enough / step), low + 1)
    if not inquiry.solve(changed(instance, value(high)), 0.4).routes:
        return
    offer(high, "")
    disproven = False
    while high - low > 1:
        middle = (low + high) // 2
        result = inquiry.solve(changed(instance, value(middle)), 0.2)
        if result.routes:
            high = middle
            offer(high, "")
        else:
            low, disproven = middle, result.status == "infeasible"
    if disproven:
        offer(high, f"; {amount(low)} does not")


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
