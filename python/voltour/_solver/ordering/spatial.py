"""Orders that keep neighbours together, for customers that no window tells apart."""

import numpy as np

from voltour._model.instance import Instance
from voltour._model.validate import Floats, Ints

NEAREST_LIMIT = 1000
"""Customers up to which the quadratic nearest-neighbour walk is worth its time."""

_CURVE_BITS = 16


def spatial_order(instance: Instance) -> Ints:
    """A short walk through the customers, starting near the depot."""
    customers = instance.customers
    if instance.coordinates is None or len(customers) <= NEAREST_LIMIT:
        return nearest_order(instance)
    nodes = np.append(instance.depot, customers)
    along = np.argsort(_hilbert_index(instance.coordinates[nodes]), kind="stable")
    return nodes[np.roll(along, -int(along.argmin()))[1:]]


def nearest_order(instance: Instance, *, rank: int = 0) -> Ints:
    """From the depot, always go to the nearest customer left; with rank 1, the second nearest."""
    left, here = instance.customers, instance.depot
    order = np.empty_like(left)
    for position in range(len(order)):
        skip = min(rank, len(left) - 1)
        distances = instance.distance_between(here, left)
        chosen = distances.argsort(kind="stable")[skip] if skip else distances.argmin()
        here = order[position] = left[chosen]
        left = left[left != here]
    return order


def _hilbert_index(points: Floats) -> Ints:
    """Each point's place along a Hilbert curve over the bounding square."""
    last = (1 << _CURVE_BITS) - 1
    shifted = points - points.min(axis=0)
    x, y = (shifted / (shifted.max() or 1.0) * last).astype(np.int64).T
    index = np.zeros(len(points), dtype=np.int64)
    for bit in reversed(range(_CURVE_BITS)):
        right, up = (x >> bit) & 1, (y >> bit) & 1
        index = 4 * index + ((3 * right) ^ up)
        mirror = last * (right & ~up)
        x, y = np.where(up, x, y ^ mirror), np.where(up, y, x ^ mirror)
    return index
