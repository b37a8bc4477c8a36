"""`voltour info`."""

from collections.abc import Callable
from json import dumps
from typing import Any

import numpy as np

from voltour._cli.flags import AsJson, InstanceFile, ModelFlags
from voltour._cli.terminal import counted, number, printable, table
from voltour._model.fleet import total_demand, vehicle_limit
from voltour._model.instance import Instance, chargers, rules_used
from voltour._model.limits import FORMAT
from voltour._model.units import Units
from voltour._solver.ordering.choose import profiles

_BARS = " .:-=+*#%@"
_PROFILE_WIDTH = 30


def info(file: InstanceFile, *, json: AsJson = False, model: ModelFlags) -> None:
    """Show an instance's size and rules, and each ordering's k(i) and a bound on its graph."""
    facts = _facts(model.load(file))
    print(dumps(facts) if json else _describe(facts))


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


def _describe(facts: dict[str, Any]) -> str:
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
        + "\n"
        + table(header, rows, left=(header[0], header[-1]))
    )


def _fleet(facts: dict[str, Any]) -> str:
    """A line, or nothing for one vehicle without limits."""
    limit = facts["vehicles"]
    parts = ["any number of vehicles" if limit is None else f"up to {counted(limit, 'vehicle')}"]
    if facts["capacity"] is not None:
        parts.append(f"capacity {number(facts['capacity'])}, demand {number(facts['demand'])}")
    if facts["max_route_length"] is not None:
        parts.append(f"routes of at most {number(facts['max_route_length'])}")
    return "" if limit == 1 and len(parts) == 1 else f"fleet: {', '.join(parts)}\n"


def _power(log10: float) -> str:
    """A number that may be far beyond the range of a float."""
    return f"{10**log10:,.0f}" if log10 < 7 else f"{10 ** (log10 % 1):.1f}e{int(log10)}"


def _sketch(k: list[int], largest: int) -> str:
    """The largest k(i) of each stretch of the order, as a character that darkens with it."""
    if not k:
        return ""
    stretches = np.array_split(np.array(k), min(len(k), _PROFILE_WIDTH))
    return "".join(_BARS[-(-part.max() * (len(_BARS) - 1) // largest)] for part in stretches)
