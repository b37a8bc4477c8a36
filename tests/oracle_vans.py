"""An instance as each kind of vehicle in its fleet has it, written from docs/fleets.md alone."""

import math
from types import SimpleNamespace

import numpy as np

_LIMITS = ("capacity", "consumption", "max_charge_power", "max_duration")


def seen_by(instance, van):
    """The attributes that the oracles read, for one vehicle of the kind `van`."""
    names = (name for name in dir(instance) if not name.startswith("_"))
    view = SimpleNamespace(**{name: getattr(instance, name) for name in names})
    view.depot = _first(van.start, instance.depot)
    view.end = _first(van.end, instance.end, view.depot)
    view.windows = instance.windows.copy()
    view.windows[view.depot, 0] = max(view.windows[view.depot, 0], _first(van.open, 0))
    view.windows[view.end, 1] = min(view.windows[view.end, 1], _first(van.close, math.inf))
    for name in _LIMITS:
        setattr(view, name, _first(getattr(van, name), getattr(instance, name)))

    view.battery = _first(van.battery, instance.battery)
    if view.battery in (None, "unlimited"):
        view.battery = view.initial_charge = view.charge_limit = None
        return view
    for name in ("initial_charge", "charge_limit"):
        level = _first(getattr(van, name), getattr(instance, name), math.inf)
        setattr(view, name, min(level, view.battery))
    curves = instance.charge_curves.items()
    view.charge_curves = {node: _resized(curve, view.battery) for node, curve in curves}
    return view


def kind_of(instance, route):
    """That of the route's vehicle, or None without a list."""
    vans = [van for van in instance.fleet for _ in range(van.count)]
    return vans[route.vehicle] if vans else None


def _first(*values):
    return next((value for value in values if value is not None), None)


def _resized(curve, battery):
    """It goes on at its last rate, and ends at the battery."""
    energy, time = curve[-1] - curve[-2]
    levels, times = np.vstack([curve, curve[-1] + (battery, battery * time / energy)]).T
    kept = [*levels[levels < battery], battery]
    return np.column_stack((kept, np.interp(kept, levels, times)))
