"""A small set of customers that no tour can serve together, and the rules that are in the way."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from voltour._explain.findings import Finding
from voltour._explain.inquiry import Inquiry, OutOfTime
from voltour._explain.reach import road_energy, road_time
from voltour._explain.relaxation import MAX_NODES, best_paths, nodes_of, relaxation
from voltour._explain.rules import (
    Rule,
    by_kind,
    lifted,
    named_breaks,
    named_orders,
    rules_of,
    shrunk,
)
from voltour._model.instance import Instance
from voltour._model.limits import MAX_MAGNITUDE
from voltour._model.text import listed
from voltour._model.tolerance import Tolerances
from voltour._model.validate import Floats

_TIMELESS = {"precedence", "charge_limit"}
"""The rules that mean the same without any windows."""


def find_conflict(inquiry: Inquiry) -> None:
    """For one vehicle."""
    if inquiry.causes or inquiry.instance.size > MAX_NODES or not inquiry.customers.size:
        return
    time = best_paths(inquiry, road_time)
    assert time is not None
    if pair := _conflicting_pair(inquiry, time):
        inquiry.causes.append(_windows_conflict(inquiry, pair))
    elif cause := conflict_among(inquiry, inquiry.customers.tolist(), 0.4):
        inquiry.causes.append(cause)


def conflict_among(inquiry: Inquiry, customers: list[int], share: float) -> Finding | None:
    """Of customers on one route. `share` is for each proof that they cannot all be on it."""
    instance, time = inquiry.instance, best_paths(inquiry, road_time)
    assert time is not None
    is_timed = np.isfinite(instance.windows[:, 1]).any() or rules_of(instance)
    if is_timed and (cause := _shrunk_conflict(inquiry, customers, share, time, None)):
        return cause
    if instance.battery is None or (energy := best_paths(inquiry, road_energy)) is None:
        return None
    return _shrunk_conflict(inquiry, customers, share, time, energy)


def _conflicting_pair(inquiry: Inquiry, time: Floats) -> list[int]:
    """The two customers that miss each other by most, in whichever order they are served."""
    instance, nodes = inquiry.instance, inquiry.customers
    opens, latest = (times[nodes] for times in inquiry.tolerances.windows)
    start = np.maximum(opens, time[instance.depot, nodes])
    arrival = (start + instance.service[nodes])[:, None] + time[np.ix_(nodes, nodes)]
    late = np.where(np.isfinite(latest), np.minimum(arrival, 1e300) - latest, -np.inf)
    late = np.minimum(late, late.T)
    np.fill_diagonal(late, -np.inf)
    if not late.size or late.max() <= 0:
        return []
    return sorted(int(nodes[index]) for index in np.unravel_index(late.argmax(), late.shape))


def _shrunk_conflict(
    inquiry: Inquiry, customers: list[int], share: float, time: Floats, energy: Floats | None
) -> Finding | None:
    """Drops customers and then rules, as long as the rest provably has no tour."""

    def fails(some: list[int], share: float = 0.15) -> bool:
        return has_no_tour(inquiry, relaxation(inquiry, some, time, energy), share)

    opens, closes = inquiry.instance.windows.T
    some = sorted(customers, key=lambda node: (closes[node], opens[node]))
    if not fails(some, share):
        return None
    some = shrunk(some, fails)
    part, rules = _with_fewest_rules(inquiry, relaxation(inquiry, some, time, energy))
    is_timed = True
    if energy is not None and {rule.kind for rule in rules} <= _TIMELESS:
        with contextlib.suppress(OutOfTime):
            is_timed = not has_no_tour(inquiry, part.replace(windows=None, breaks=()), 0.8)
    if rules:
        nodes = nodes_of(inquiry, some)
        rules = [it._replace(nodes=tuple(nodes[node] for node in it.nodes)) for it in rules]
        return _rules_conflict(inquiry, some, rules, is_timed, energy is not None)
    if energy is None:
        return _windows_conflict(inquiry, some)
    return _battery_conflict(inquiry, some, is_timed)


def _with_fewest_rules(inquiry: Inquiry, part: Instance) -> tuple[Instance, list[Rule]]:
    every = rules_of(part)

    def keeping(rules: list[Rule]) -> Instance:
        return lifted(part, set(every).difference(rules))

    with contextlib.suppress(OutOfTime):
        if not every or has_no_tour(inquiry, keeping([]), 0.3):
            return keeping([]), []
    rules = shrunk(every, lambda some: has_no_tour(inquiry, keeping(some), 0.15))
    return keeping(rules), rules


def has_no_tour(inquiry: Inquiry, part: Instance, share: float) -> bool:
    lenient = _as_lenient(part, inquiry.tolerances)
    result = inquiry.solve(lenient, share, recharge="partial", objective="distance", vehicles=1)
    return result.status == "infeasible"


def _as_lenient(part: Instance, whole: Tolerances) -> Instance:
    """A part has scales of its own. Where they make it stricter, its data takes up the tolerance.

    Otherwise the part could fail by a miss that the search forgives in the whole.
    """
    own = Tolerances(part, floor=False)
    if part.battery is not None and part.energy is not None and own.energy < whole.energy:
        # No stretch between charges has less to spend than this, so each gains enough.
        initial = part.battery if part.initial_charge is None else part.initial_charge
        spare = max(min(initial, part.charge_limit or initial) - part.reserve, 0.0)
        part = part.replace(energy=part.energy * (spare / (spare + whole.energy)))
        own = Tolerances(part, floor=False)

    def widened(windows: Floats) -> Floats:
        opens, closes = windows.T
        allowed = whole.deadline(closes)
        stricter = np.isfinite(closes) & (own.deadline(closes) < allowed)
        later = np.where(stricter, np.nextafter(closes + allowed, np.inf), closes)
        return np.column_stack((opens, np.where(later > MAX_MAGNITUDE, np.inf, later)))

    is_stricter = own.time < whole.time
    changes: dict[str, Any] = {"windows": widened(part.windows)}
    if not is_stricter and np.array_equal(changes["windows"], part.windows):
        return part
    changes["several_windows"] = {node: widened(it) for node, it in part.several_windows.items()}
    # A later close must not bring in a break that closes before the day starts.
    due = [each for each in part.breaks if each.close >= part.windows[part.depot, 0]]
    closes = widened(np.array([each[:2] for each in due]).reshape(-1, 2))[:, 1].tolist()
    changes["breaks"] = [
        each._replace(close=min(close, MAX_MAGNITUDE))
        for each, close in zip(due, closes, strict=True)
    ]
    if part.max_duration is not None:
        changes["max_duration"] = min(part.max_duration + whole.time, MAX_MAGNITUDE)
    return part.replace(**changes)


def _hours(inquiry: Inquiry) -> str:
    windows = inquiry.instance.windows
    day = inquiry.units.window(windows[inquiry.instance.depot, 0], windows[inquiry.last, 1])
    return f" The tour's hours are {day}." if np.isfinite(windows[inquiry.last, 1]) else ""


def _windows_conflict(inquiry: Inquiry, some: list[int]) -> Finding:
    names = inquiry.with_windows(some)
    hours = _hours(inquiry) if len(some) != 2 else ""
    subject = "two stops cannot both" if len(some) == 2 else f"{len(some)} stops cannot all"
    message = f"These {subject} be served in time, in any order: {names}.{hours}"
    if len(some) == 1:
        message = f"No tour is in time for {names}.{hours}"
    return Finding("windows", message, tuple(some))


def _battery_conflict(inquiry: Inquiry, some: list[int], is_timed: bool) -> Finding:
    if not is_timed:
        message = (
            f"The battery runs out on any tour, at any hour, that serves {inquiry.names(some)}."
        )
        return Finding("range", message, tuple(some))
    message = (
        f"No tour both keeps the battery charged and is in time for "
        f"{inquiry.with_windows(some)}.{_hours(inquiry)}"
    )
    return Finding("windows_and_charging", message, tuple(some))


def _rules_conflict(
    inquiry: Inquiry, some: list[int], rules: list[Rule], is_timed: bool, has_battery: bool
) -> Finding:
    aims = [f"serve {(inquiry.with_windows if is_timed else inquiry.names)(some)}"]
    aims += ["keep the battery charged"] * has_battery
    aims += _aims(inquiry, rules)
    message = f"No tour can {', '.join(aims[:-1])}, and {aims[-1]}."
    return Finding(rules[0].kind, message + (_hours(inquiry) if is_timed else ""), tuple(some))


def _aims(inquiry: Inquiry, rules: list[Rule]) -> Iterator[str]:
    instance, units = inquiry.instance, inquiry.units
    for kind, own in by_kind(rules).items():
        nodes = [node for rule in own for node in rule.nodes]
        match kind:
            case "break":
                yield f"take {named_breaks(inquiry, own)}"
            case "duration":
                yield f"last at most {units.duration(instance.max_duration or 0.0)}"
            case "precedence":
                yield f"put {named_orders(inquiry, own)}"
            case "between_windows":
                yield f"avoid the time between the windows of {inquiry.names(nodes)}"
            case "charger_hours":
                verb = "charge" if instance.charging_ends_by_close else "start charging"
                hours = listed([inquiry.with_windows([node]) for node in nodes])
                yield f"{verb} only within the hours of {hours}"
            case "charge_limit":
                yield f"charge no higher than {units.energy(instance.charge_limit or 0.0)}"
            case _:
                yield f"charge no faster than {units.power(instance.max_charge_power or 0.0)}"
