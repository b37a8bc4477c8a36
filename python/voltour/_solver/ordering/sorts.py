"""Sorts of the customers by their windows. Each keeps the precedences."""

import numpy as np

from voltour._model.instance import Instance
from voltour._model.validate import Floats, Ints
from voltour._solver.ordering.precedence import along_chains, keeping
from voltour._solver.ordering.spatial import NEAREST_LIMIT, spatial_order


def quick_order(instance: Instance) -> Ints | None:
    """A short walk through a large instance whose windows tell no customers apart.

    None for any other, which the search sorts by its windows in its own units.
    """
    large = instance.coordinates is not None and len(instance.customers) > NEAREST_LIMIT
    return spatial_order(instance) if large and not windows_differ(instance) else None


def window_sorts(instance: Instance) -> dict[str, Ints]:
    opens, closes = _finite_windows(instance)
    keys = {
        "midpoint": (opens, opens + closes),
        "opening": (closes, opens),
        "closing": (opens, closes),
    }
    customers, pairs = instance.customers, instance.precedences
    return {name: keeping(pairs, customers[np.lexsort(key)]) for name, key in keys.items()}


def windows_differ(instance: Instance) -> bool:
    windows = instance.windows[instance.customers]
    return bool((windows != windows[:1]).any())


def _finite_windows(instance: Instance) -> tuple[Floats, Floats]:
    """A window that never closes ends with the last finite one, which gives it a midpoint."""
    windows = _narrowed(instance)[instance.customers]
    if windows.max(initial=0.0) == np.inf:
        windows = np.minimum(windows, windows.max(initial=0.0, where=windows < np.inf))
    return windows[:, 0], windows[:, 1]


def _narrowed(instance: Instance) -> Floats:
    """A customer opens no sooner than those before it, and closes no later than those after it."""
    if instance.precedences is None:
        return instance.windows
    opens, closes = instance.windows.T.tolist()
    pairs = along_chains(instance.precedences)
    for first, second in pairs:
        opens[second] = max(opens[second], opens[first])
    for first, second in reversed(pairs):
        closes[first] = min(closes[first], closes[second])
    return np.column_stack((opens, closes))
