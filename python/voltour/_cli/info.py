"""`voltour info`."""

from collections.abc import Callable
from json import dumps
from typing import Any

import numpy as np

from voltour._cli.flags import AsJson, InstanceFile, ModelFlags
from voltour._cli.terminal import counted, number, printable, table
from voltour._model.fleet import driven_by, total_demand, vehicle_limit
from voltour._model.instance import FIELDS, Instance, all_depots, chargers, last_node, rules_used
from voltour._model.instance.vehicles import Vehicle
from voltour._model.limits import FORMAT
from voltour._model.units import Units
from voltour._solver.ordering.choose import profiles

_BARS = " .:-=+*#%@"
_PROFILE_WIDTH = 30
_MOST_KINDS = 30


def info(file: InstanceFile, *, json: AsJson = False, model: ModelFlags) -> None:
    """Show an instance's size, fleet and rules, and each ordering's k(i) and largest graph."""
    instance = model.load(file)
    facts = _facts(instance)
    print(dumps(facts) if json else _describe(facts, _kinds(instance, facts["fleet"])))


def _facts(instance: Instance) -> dict[str, Any]:
    widths = np.diff(instance.windows[instance.customers]).ravel()
    widths = widths[np.isfinite(widths)]
    by_matrix = instance.distance is not None
    return {
        "format": FORMAT,
        "instance": instance.name,
        "nodes": instance.size,
        "customers": len(instance.customers),
        "stations": len(instance.stations),
        "customer_chargers": len(chargers(instance).intersection(instance.customers.tolist())),
        "battery": instance.battery,
        "vehicles": vehicle_limit(instance),
        "capacity": instance.capacity,
        "depots": all_depots(instance),
        "fleet": [_kind(instance, kind) for kind in instance.fleet],
        "demand": total_demand(instance),
        "max_route_length": instance.max_route_length,
        "metric": None if by_matrix else instance.metric,
        "rounding": None if by_matrix else instance.rounding,
        "windows": len(widths),
        "mean_window_width": float(widths.mean()) if widths.size else None,
        "rules": _rules(instance),
        "understood": list(instance.origin.understood),
        "warnings": list(instance.origin.warnings),
        "orders": [
            {
                "name": profile.name,
                "max_k": profile.max_k,
                "mean_k": profile.mean_k,
                "log10_vertices": profile.log10_vertices,
                "k": profile.k.tolist(),
            }
            for profile in profiles(instance)
        ],
    }


def _kind(instance: Instance, kind: Vehicle) -> dict[str, Any]:
    """Its fields as they hold, with the instance's where it has none. None is no limit."""
    own = driven_by(instance, kind)
    shared = {field: getattr(own, field) for field in Vehicle._fields if field in FIELDS}
    closes = float(own.windows[last_node(own), 1])
    return (kind._asdict() | shared) | {
        "name": kind.name,
        "start": own.depot,
        "end": None if own.no_return else last_node(own),
        "open": float(own.windows[own.depot, 0]),
        "close": closes if np.isfinite(closes) else None,
        "consumption": own.consumption if own.battery and own.energy is None else None,
    }


def _kinds(instance: Instance, kinds: list[dict[str, Any]]) -> str:
    """A table of the fleet, without the columns that say nothing."""
    if not kinds:
        return ""
    units, names = Units(instance), instance.names
    per = f"per {units.length_name}" if units.real else "per distance"

    def place(node: int) -> str:
        return printable(names[node]) if names else str(node)

    def by_length(value: float) -> str:
        return number(value * units.length_unit, 4)

    shown: dict[str, tuple[str, Callable[[Any], str]]] = {
        "name": ("vehicle", printable),
        "count": ("count", str),
        "start": ("start", place),
        "end": ("end", place),
        "open": ("open", units.time),
        "close": ("close", units.time),
        "capacity": ("capacity", number),
        "battery": ("battery", units.energy),
        "initial_charge": ("starts with", units.energy),
        "charge_limit": ("charges to", units.energy),
        "consumption": (f"kWh {per}" if units.real else "consumption", by_length),
        "max_charge_power": ("power", units.power),
        "max_duration": ("at most", units.duration),
        "fixed_cost": ("fixed cost", number),
        "cost_per_distance": (f"cost {per}", by_length),
    }
    idle = Vehicle._field_defaults | {"count": None, "open": 0}
    fields = [field for field in shown if any(kind[field] != idle[field] for kind in kinds)]
    header = [shown[field][0] for field in fields]
    rows = [
        ["-" if kind[field] is None else shown[field][1](kind[field]) for field in fields]
        for kind in kinds[:_MOST_KINDS]
    ]
    more = f"and {len(kinds) - len(rows):,} more kinds\n" * (len(kinds) > len(rows))
    return f"\n{table(header, rows, left=('vehicle', 'start', 'end'))}\n{more}"


def _rules(instance: Instance) -> dict[str, str]:
    """By field, each rule of a working day that is in use, in words."""
    used, units = rules_used(instance), Units(instance)
    amounts: dict[str, Callable[[Any], object]] = {
        "max_duration": units.duration,
        "breaks": len,
        "max_charge_power": lambda power: f"{60 * power:g} kW" if units.real else f"{power:g}",
        "charge_limit": units.energy,
        "several_windows": lambda windows: counted(len(windows), "stop"),
        "prize": lambda prize: counted(int((prize >= 0).sum()), "customer"),
        "precedences": lambda pairs: counted(len(pairs), "pair"),
    }
    for field in used.keys() & amounts:
        used[field] += f" ({amounts[field](getattr(instance, field))})"
    return used


def _describe(facts: dict[str, Any], kinds: str) -> str:
    sizes = [counted(facts["customers"], "customer"), counted(facts["stations"], "station")]
    if facts["customer_chargers"]:
        sizes.append(counted(facts["customer_chargers"], "customer charger"))
    sizes.append(
        "no battery" if facts["battery"] is None else f"battery {number(facts['battery'])}"
    )
    distances = f"{facts['metric']}, rounding {facts['rounding']}" if facts["metric"] else "matrix"
    windows = f"{facts['windows']:,}, mean width {number(facts['mean_window_width'])}"
    largest = max(order["max_k"] for order in facts["orders"])
    rows = [
        (
            order["name"],
            str(order["max_k"]),
            f"{order['mean_k']:.1f}",
            _power(order["log10_vertices"]),
            _sketch(order["k"], largest),
        )
        for order in facts["orders"]
    ]
    header = ("order", "max k", "mean k", "vertices at most", "k along the order")
    return (
        f"{printable(facts['instance'])}: {', '.join(sizes)}\n"
        f"{_fleet(facts)}"
        f"distances: {distances}\n"
        f"windows: {windows if facts['windows'] else 'none'}\n"
        + (f"rules: {', '.join(facts['rules'].values())}\n" if facts["rules"] else "")
        + "".join(f"read: {printable(line)}\n" for line in facts["understood"])
        + kinds
        + "\n"
        + table(header, rows, left=(header[0], header[-1]))
    )


def _fleet(facts: dict[str, Any]) -> str:
    """A line, or nothing for one vehicle without limits."""
    limit = facts["vehicles"]
    parts = ["any number of vehicles" if limit is None else f"up to {counted(limit, 'vehicle')}"]
    if kinds := facts["fleet"]:
        parts[0] += f" of {counted(len(kinds), 'kind')}"
        if all(kind["capacity"] for kind in kinds):
            total = sum(kind["capacity"] * kind["count"] for kind in kinds)
            parts.append(f"capacity {number(total)} in all, demand {number(facts['demand'])}")
    elif facts["capacity"] is not None:
        parts.append(f"capacity {number(facts['capacity'])}, demand {number(facts['demand'])}")
    if facts["max_route_length"] is not None:
        parts.append(f"routes of at most {number(facts['max_route_length'])}")
    return "" if limit == 1 and len(parts) == 1 and not kinds else f"fleet: {', '.join(parts)}\n"


def _power(log10: float) -> str:
    """A number that may be far beyond the range of a float."""
    return f"{10**log10:,.0f}" if log10 < 7 else f"{10 ** (log10 % 1):.1f}e{int(log10)}"


def _sketch(k: list[int], largest: int) -> str:
    """The largest k(i) of each stretch of the order, as a character that darkens with it."""
    if not k:
        return ""
    stretches = np.array_split(np.array(k), min(len(k), _PROFILE_WIDTH))
    return "".join(_BARS[-(-part.max() * (len(_BARS) - 1) // largest)] for part in stretches)
