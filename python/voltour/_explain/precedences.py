"""What precedences rule out: an order against the windows, or too much for one vehicle."""

from dataclasses import replace

import numpy as np

from voltour._explain.conflicts import conflict_among
from voltour._explain.findings import Finding
from voltour._explain.inquiry import Inquiry
from voltour._explain.reach import road_time
from voltour._explain.relaxation import MAX_NODES, best_paths
from voltour._explain.vans import conflict_for_all
from voltour._model.text import number


def find_heavy_groups(inquiry: Inquiry) -> None:
    instance = inquiry.instance
    if (capacity := instance.capacity) is None or inquiry.found("too_heavy"):
        return
    for group in _groups(inquiry):
        if (demand := instance.demand[group].sum()) > capacity + inquiry.tolerances.load:
            message = (
                f"{_sharing(inquiry, group)} Their demand is {number(demand, 6)}, and a vehicle "
                f"carries {number(capacity, 6)}."
            )
            inquiry.causes.append(Finding("precedence", message, tuple(group)))


def find_late_seconds(inquiry: Inquiry) -> None:
    instance, clock = inquiry.instance, inquiry.units.time
    if inquiry.causes or instance.size > MAX_NODES or not (pairs := _pairs(inquiry)):
        return
    time = best_paths(inquiry, road_time)
    assert time is not None
    (firsts, seconds), (opens, latest) = np.array(pairs).T, inquiry.tolerances.windows
    start = np.maximum(opens[firsts], time[instance.depot, firsts])
    arrival = start + instance.service[firsts] + time[firsts, seconds]
    for index in np.flatnonzero(arrival > latest[seconds])[: inquiry.named].tolist():
        first, second = pairs[index]
        why = "no road leads there from it"
        if np.isfinite(reached := instance.windows[instance.depot, 0] + arrival[index]):
            why = (
                f"then cannot be reached before {clock(reached)}. It closes at "
                f"{clock(instance.windows[second, 1])}"
            )
        message = (
            f"{inquiry.name(second)} must come after {inquiry.with_windows([first])}, and {why}."
        )
        inquiry.causes.append(Finding("precedence", message, (first, second)))


def find_group_conflicts(inquiry: Inquiry) -> None:
    """In a fleet, the customers that precedences join are a day for one vehicle."""
    if inquiry.causes or inquiry.instance.size > MAX_NODES:
        return
    groups = _groups(inquiry)
    for done, group in enumerate(groups):
        share = min(2 / (len(groups) - done), 0.4)
        if inquiry.instance.fleet:
            if cause := conflict_for_all(inquiry, group, share):
                message = f"{_sharing(inquiry, group)} {cause.message}"
                inquiry.causes.append(Finding("precedence", message, tuple(group)))
        elif cause := conflict_among(inquiry, group, share):
            if len(cause.nodes) > 1:
                message = f"{_sharing(inquiry, list(cause.nodes))} {cause.message}"
                cause = replace(cause, kind="precedence", message=message)
            inquiry.causes.append(cause)


def _sharing(inquiry: Inquiry, group: list[int]) -> str:
    return f"Precedences put {inquiry.names(group)} on one vehicle."


def _pairs(inquiry: Inquiry) -> list[list[int]]:
    """Of the customers that must be served. Whoever comes before one of those is among them."""
    if (pairs := inquiry.instance.precedences) is None:
        return []
    return list(pairs[np.isin(pairs[:, 1], inquiry.customers)].tolist())


def _groups(inquiry: Inquiry) -> list[list[int]]:
    """The customers that a chain of precedences, in either direction, puts on one route."""
    group_of: dict[int, list[int]] = {}
    for pair in _pairs(inquiry):
        small, large = sorted((group_of.setdefault(node, [node]) for node in pair), key=len)
        if small is not large:
            large += small
            group_of |= dict.fromkeys(small, large)
    return sorted(sorted(group) for node, group in group_of.items() if group[0] == node)
