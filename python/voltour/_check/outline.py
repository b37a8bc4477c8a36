"""A few sums that show, without a replay, most of the routes that a vehicle cannot drive."""

import math

import numpy as np

from voltour._check.vans import Van
from voltour._model.instance import last_node
from voltour._model.plan import Visit
from voltour._model.validate import Floats

_DOUBT = 10
"""A sum must miss by this many tolerances, since the replay adds it up in another way."""


def has_ends(van: Van, visits: list[Visit]) -> bool:
    if not visits or visits[0].node != van.instance.depot:
        return False
    return van.instance.no_return or visits[-1].node == last_node(van.instance)


def outline(van: Van, visits: list[Visit]) -> tuple[float, float, float, float]:
    """The length, the load, the distance to the first charger, and the longest between two.

    It is the same for all vehicles that have the same ends.
    """
    instance, nodes = van.instance, [visit.node for visit in visits]
    if not has_ends(van, visits) or min(nodes) < 0 or max(nodes) >= instance.size:
        return math.inf, 0.0, 0.0, 0.0
    path = np.array(nodes)
    driven = np.r_[0.0, instance.distance_between(path[:-1], path[1:]).cumsum()]
    if math.isinf(driven[-1]):
        return math.inf, 0.0, 0.0, 0.0
    plugs = ~np.isnan(instance.charge_time[path]) | [it in instance.charge_curves for it in nodes]
    plugs[0] = plugs[-1] = True
    stretches = np.r_[np.diff(driven[plugs]), 0.0]
    load = instance.demand[path[np.isin(path, instance.customers)]].sum()
    return driven[-1], load, stretches[0], stretches.max()


def length_if_in_reach(van: Van, outlines: Floats) -> Floats:
    """Of each route, or infinity where its load or a stretch is too much for the vehicle."""
    (instance, allowed, _), (length, load, first, longest) = van, outlines.T
    fails = load > (instance.capacity or math.inf) + _DOUBT * allowed.load
    if instance.battery and instance.energy is None and instance.energy_per_load is None:
        initial = instance.battery if instance.initial_charge is None else instance.initial_charge
        use = instance.consumption
        miss = np.maximum(use * first - initial, use * longest - instance.battery)
        rounding = 1e-12 * use * np.where(np.isinf(length), 0.0, length)
        fails |= (miss + instance.reserve > _DOUBT * allowed.room + rounding) & (length > 0)
    return np.where(fails, np.inf, length)
