"""Changes to the rules of a working day whose effect on the optimum is known.

Each takes an instance and its options, and gives the fields to replace, or None where it does not
apply.
"""

import numpy as np

import transforms


def _dropped(rule, value=None):
    return lambda instance, _: {rule: value} if np.any(getattr(instance, rule)) else None


def _one_break_less(instance, _):
    return {"breaks": instance.breaks[1:]} if instance.breaks else None


def _no_gaps(instance, _):
    return {"several_windows": None} if instance.several_windows else None


def _no_charge_limit(instance, options):
    """Filling a larger share of the battery takes longer, so full recharge may lose by it."""
    applies = instance.charge_limit and options["recharge"] == "partial"
    return {"charge_limit": None} if applies else None


def _charging_during_service(instance, _):
    applies = instance.battery and not instance.charge_while_serving
    return {"charge_while_serving": True} if applies else None


NEVER_WORSE = {
    "no gaps between windows": _no_gaps,
    "one break less": _one_break_less,
    "any duration": _dropped("max_duration"),
    "no precedences": _dropped("precedences"),
    "any power": _dropped("max_charge_power"),
    "no charge limit": _no_charge_limit,
    "no charger hours": _dropped("charging_ends_by_close", False),
    "charging during service": _charging_during_service,
}


def _touching_windows(instance, _):
    several = {}
    for node in instance.customers.tolist():
        *earlier, (opens, closes) = instance.several_windows.get(node, [instance.windows[node]])
        middle = min((opens + closes) / 2, opens + 10)
        several[node] = [(middle, closes), *earlier, (opens, middle)]
    return {"several_windows": dict(instance.several_windows) | several}


def _hours_before_dawn(instance, options):
    """A break and a window for each customer, all over before the depot opens."""
    dawn = instance.windows[instance.depot, 0]
    if not dawn:
        return None
    several = {
        node: [(0, dawn / 4), *instance.several_windows.get(node, [instance.windows[node]])]
        for node in instance.customers.tolist()
        if instance.windows[node, 0] > dawn
    }
    breaks = [*instance.breaks, (0, dawn / 2, 2 * dawn)]
    return {"several_windows": dict(instance.several_windows) | several, "breaks": breaks}


def _a_break_after_dusk(instance, options):
    dusk = instance.windows[instance.depot if instance.end is None else instance.end, 1]
    applies = dusk < np.inf and options["objective"] != "tardiness"
    return {"breaks": [(dusk / 2, dusk, 30), *instance.breaks]} if applies else None


def _breaks_in_reverse(instance, _):
    return {"breaks": instance.breaks[::-1]} if len(instance.breaks) > 1 else None


def _idle_limits(instance, options):
    fields = {"max_duration": instance.max_duration or 1e6}
    if options["objective"] == "tardiness":
        return None
    if instance.battery:
        fields["charge_limit"] = instance.charge_limit or instance.battery
    return fields


def _power_in_the_rates(instance, _):
    if not instance.max_charge_power:
        return None
    quickest, curves = 1 / instance.max_charge_power, {}
    for node, curve in instance.charge_curves.items():
        energies, times = np.diff(curve, axis=0).T
        slowed = np.append(0, np.maximum(times, quickest * energies).cumsum())
        curves[node] = np.column_stack((curve[:, 0], slowed))
    rates = np.maximum(instance.charge_time, quickest)
    return {"max_charge_power": None, "charge_time": rates, "charge_curves": curves}


def _an_end_beside_every_customer(instance, options):
    """In place of no return. A route that serves nobody would have to reach it too."""
    if not instance.no_return or options["objective"] == "missed":
        return None
    larger, end = transforms.with_useless_stations(instance, 1, roads=False), instance.size
    fields = {"no_return": False, "end": end, "stations": instance.stations}
    for name in transforms.MATRICES:
        if (matrix := getattr(larger, name)) is not None:
            fields[name] = matrix.copy()
            fields[name][instance.customers, end] = 0
    fields = {name: getattr(larger, name) for name in transforms.PER_NODE} | fields
    return fields | {"charge_time": np.append(instance.charge_time, np.nan), "names": None}


SAME = {
    "windows split in two that touch": _touching_windows,
    "hours before dawn": _hours_before_dawn,
    "a break that may start at dusk": _a_break_after_dusk,
    "breaks in reverse": _breaks_in_reverse,
    "idle limits": _idle_limits,
    "the power limit in the rates": _power_in_the_rates,
    "an end beside every customer": _an_end_beside_every_customer,
}
