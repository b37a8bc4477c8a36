"""What cannot fit in the hours of a day, in whatever order it is done."""

import math
from functools import partial

import numpy as np

from voltour._explain import shares
from voltour._explain.findings import Finding
from voltour._explain.inquiry import Inquiry
from voltour._explain.reach import quickest, report, road_time
from voltour._model.instance.day import Break
from voltour._model.text import counted, listed


def find_too_long(inquiry: Inquiry) -> None:
    instance, lasting = inquiry.instance, inquiry.units.duration
    if (longest := instance.max_duration) is None:
        return
    out, back = quickest(inquiry)
    trip = out + instance.service + back

    def message(node: int) -> str:
        return (
            f"A route through {inquiry.name(node)} takes at least {lasting(trip[node])}, and the "
            f"limit is {lasting(longest)}."
        )

    failing = np.isfinite(trip) & (trip > longest + _tolerance(inquiry))
    report(inquiry, "too_long", inquiry.customers[failing[inquiry.customers]], message)


def find_overfull(inquiry: Inquiry) -> None:
    """By the service alone. With one customer, the cause that names it says more."""
    inquiry.remaining()
    if len(inquiry.customers) > 1:
        _compare(inquiry, None)


def find_overfull_with_driving(inquiry: Inquiry) -> None:
    """Each customer is entered by some road, which takes no less than its quickest."""
    instance, nodes = inquiry.instance, np.arange(inquiry.instance.size)
    is_limited = math.isfinite(_fleet_hours(inquiry)) if instance.fleet else _days(inquiry)
    if inquiry.causes or not is_limited or not instance.service[inquiry.customers].any():
        return
    driving, end = 0.0, None if instance.fleet else instance.end  # In a fleet, any depot is left.
    for node in inquiry.customers.tolist():
        inquiry.remaining()
        driving += road_time(instance, nodes[(nodes != node) & (nodes != end)], node).min()
    if math.isfinite(driving):
        _compare(inquiry, driving)


def _days(inquiry: Inquiry) -> list[tuple[float, bool]]:
    """Each limit on the hours of one vehicle, the least first, and whether it is `max_duration`."""
    windows, longest = inquiry.instance.windows, inquiry.instance.max_duration or math.inf
    hours = max(float(windows[inquiry.last, 1] - windows[inquiry.instance.depot, 0]), 0.0)
    days = [(hours, False), (longest, True)] if inquiry.limit is not None else []
    return sorted(day for day in days if math.isfinite(day[0]))


def _tolerance(inquiry: Inquiry) -> float:
    """A duration ends at a reading of the clock, which may be a large one."""
    windows = inquiry.instance.windows
    return inquiry.tolerances.deadline(float(windows[np.isfinite(windows)].max()))


def _hours(van: Inquiry) -> float:
    return min((hours for hours, _ in _days(van)), default=math.inf)


def _fleet_hours(inquiry: Inquiry) -> float:
    return shares.total(shares.largest(inquiry, lambda van: _hours(van) + _tolerance(van)))


def _compare(inquiry: Inquiry, driving: float | None) -> None:
    service, vehicles = inquiry.instance.service[inquiry.customers].sum(), inquiry.limit or 0
    busy = float(service) + (driving or 0.0)
    work = {"of service": float(service), "of driving at the least": driving or 0.0}
    if inquiry.instance.fleet:
        if busy > _fleet_hours(inquiry):
            has = shares.in_words(shares.largest(inquiry, _hours), partial(_amount, inquiry))
            message = _too_much(inquiry, work, f"the fleet has {has}")
            inquiry.causes.append(Finding("overfull", message, value=busy))
        return
    for hours, is_duration in _days(inquiry):
        parts = dict(work)
        room = vehicles * (hours + _tolerance(inquiry))
        if driving is not None and vehicles == 1 and busy <= room:
            sure = _sure_breaks(inquiry, busy, is_duration)
            parts["of breaks"] = sum(each.duration for each in sure)
        if (total := sum(parts.values())) > room:
            message = _too_much(inquiry, parts, _time_there_is(inquiry, hours, is_duration))
            inquiry.causes.append(Finding("overfull", message, value=total))
            return


def _sure_breaks(inquiry: Inquiry, busy: float, is_duration: bool) -> list[Break]:
    """Those that one tour cannot end before, nor take before it leaves if that saves any time."""
    instance, nodes, allowed = inquiry.instance, inquiry.customers, _tolerance(inquiry)
    (opens, closes), last = instance.windows.T, inquiry.last
    opening = opens[instance.depot]
    ends = max(opening + busy, (opens + instance.service)[nodes].max(), opens[last])
    leaves = min(closes[nodes].min(), closes[last] - busy) if is_duration else -math.inf
    return [
        each
        for each in instance.breaks
        if opening <= each.close < ends - allowed
        and leaves + 2 * allowed < each.open + each.duration
    ]


def _amount(inquiry: Inquiry, time: float) -> str:
    units = inquiry.units
    return f"{time:,.1f}".removesuffix(".0") + " minutes" if units.real else units.duration(time)


def _time_there_is(inquiry: Inquiry, hours: float, is_duration: bool) -> str:
    instance, amount, vehicles = inquiry.instance, partial(_amount, inquiry), inquiry.limit or 0
    day = inquiry.units.span(instance.windows[instance.depot, 0], instance.windows[inquiry.last, 1])
    has = (
        f"a route may take {amount(hours)}" if is_duration else f"the day {day} has {amount(hours)}"
    )
    if vehicles > 1:
        has += f", which makes {amount(vehicles * hours)} for {counted(vehicles, 'vehicle')}"
    return has


def _too_much(inquiry: Inquiry, parts: dict[str, float], has: str) -> str:
    amount = partial(_amount, inquiry)
    sums = [f"{amount(time)} {what}" for what, time in parts.items() if time]
    total = f", {amount(sum(parts.values()))} in all" if len(sums) > 1 else ""
    who = counted(len(inquiry.customers), inquiry.noun)
    return f"There is more work than time: {listed(sums)} for {who}{total}, and {has}."
