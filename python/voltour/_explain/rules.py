"""The rules of a working day that can be lifted one by one, to see which are in the way.

No return and charging during service are not among them, since they only allow more.
"""

import contextlib
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from voltour._explain.inquiry import Inquiry, OutOfTime
from voltour._model.instance import Instance, all_depots
from voltour._model.instance.day import Break
from voltour._model.text import listed

Item = TypeVar("Item")

LIMITS = {
    "duration": "max_duration",
    "charge_limit": "charge_limit",
    "charge_power": "max_charge_power",
}


class Rule(NamedTuple):
    """`kind` is that of the cause which blames it. `number` is a break's index."""

    kind: str
    nodes: tuple[int, ...] = ()
    number: int = 0


def rules_of(instance: Instance) -> list[Rule]:
    starts = all_depots(instance) if instance.fleet else [instance.depot]
    opening, several = instance.windows[starts, 0].min(), instance.several_windows
    found = [Rule("break", number=i) for i, it in enumerate(instance.breaks) if it.close >= opening]
    if _states(instance, "max_duration"):
        found.append(Rule("duration"))
    if instance.precedences is not None:
        found += [Rule("precedence", tuple(pair)) for pair in instance.precedences.tolist()]
    stations = instance.stations.tolist()
    found += [Rule("between_windows", (node,)) for node in several if node not in stations]
    if not has_battery(instance):
        return found
    for node in stations:
        shuts = instance.charging_ends_by_close and np.isfinite(instance.windows[node, 1])
        if shuts or node in several:
            found.append(Rule("charger_hours", (node,)))
    limits = ("charge_limit", "charge_power")
    return found + [Rule(kind) for kind in limits if _states(instance, LIMITS[kind])]


def has_battery(instance: Instance) -> bool:
    batteries = [kind.battery or instance.battery for kind in instance.fleet] or [instance.battery]
    return any(isinstance(each, float) for each in batteries)


def _states(instance: Instance, field: str) -> bool:
    return any(getattr(each, field) is not None for each in (instance, *instance.fleet))


def lifted(instance: Instance, rules: Collection[Rule]) -> Instance:
    """A customer keeps the span of its windows, and a station is always open."""
    if not (rules := set(rules)):
        return instance
    windows, several = instance.windows.copy(), dict(instance.several_windows)
    changes: dict[str, Any] = {LIMITS[it.kind]: None for it in rules if it.kind in LIMITS}
    changes["fleet"] = [kind._replace(**changes) for kind in instance.fleet]
    for kind, nodes, _ in rules:
        if kind in ("between_windows", "charger_hours"):
            several.pop(nodes[0], None)
        if kind == "charger_hours":
            windows[nodes[0]] = (0, np.inf)
    if instance.precedences is not None:
        pairs = map(tuple, instance.precedences.tolist())
        changes["precedences"] = [pair for pair in pairs if Rule("precedence", pair) not in rules]
    breaks = [it for i, it in enumerate(instance.breaks) if Rule("break", number=i) not in rules]
    return instance.replace(**changes, windows=windows, several_windows=several, breaks=breaks)


def shrunk(items: list[Item], holds: Callable[[list[Item]], bool]) -> list[Item]:
    """Drops ever smaller runs, as long as some are left for which it `holds`, and time remains."""
    with contextlib.suppress(OutOfTime):
        size = len(items)
        while size > 1:
            size = (size + 1) // 2
            for first in reversed(range(0, len(items), size)):
                rest = items[:first] + items[first + size :]
                if rest and holds(rest):
                    items = rest
    return items


def by_kind(rules: Sequence[Rule]) -> dict[str, list[Rule]]:
    found: dict[str, list[Rule]] = {}
    for rule in rules:
        found.setdefault(rule.kind, []).append(rule)
    return found


def named_breaks(inquiry: Inquiry, rules: Sequence[Rule]) -> str:
    def named(each: Break) -> str:
        units = inquiry.units
        when = f"at {units.time(each.open)}"
        if each.open < each.close:
            when = units.window(each.open, each.close)
        return f"{each.name} ({units.duration(each.duration)}, starting {when})".lstrip()

    breaks = [named(inquiry.instance.breaks[rule.number]) for rule in rules]
    return f"the break{'s' if len(breaks) > 1 else ''} {listed(breaks, None)}"


def named_orders(inquiry: Inquiry, rules: Sequence[Rule]) -> str:
    return listed(["{} before {}".format(*map(inquiry.name, rule.nodes)) for rule in rules])
