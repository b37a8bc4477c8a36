"""Orders that keep neighbours together, for customers that no window tells apart."""

import numpy as np

from voltour._model.instance import Instance
from voltour._model.validate import Floats, Ints
from voltour._solver.ordering.precedence import keeping, successors

NEAREST_LIMIT = 1000
"""Customers up to which the quadratic nearest-neighbour walk is worth its time."""

_CURVE_BITS = 16


def spatial_order(instance: Instance) -> Ints:
    """A short walk through the customers, starting near the depot. It keeps the precedences."""
    customers = instance.customers
    if instance.coordinates is None or len(customers) <= NEAREST_LIMIT:
        return nearest_order(instance)
    nodes = np.append(instance.depot, customers)
    along = np.argsort(_hilbert_index(instance.coordinates[nodes]), kind="stable")
    return keeping(instance.precedences, nodes[np.roll(along, -int(along.argmin()))[1:]])


def nearest_order(instance: Instance, *, rank: int = 0) -> Ints:
    """From the depot, always go to the nearest customer left; with rank 1, the second nearest.

    A customer counts only once all that must precede it are visited.
    """
    pairs = np.empty((0, 2), np.int64) if instance.precedences is None else instance.precedences
    following, waiting = successors(pairs), np.bincount(pairs[:, 1], minlength=instance.size)
    order = np.empty_like(instance.customers)
    left, here = instance.customers[waiting[instance.customers] == 0], instance.depot
    for position in range(len(order)):
        skip = min(rank, len(left) - 1)
        distances = instance.distance_between(here, left)
        chosen = distances.argsort(kind="stable")[skip] if skip else distances.argmin()
        here = order[position] = left[chosen]
        left = left[left != here]
        if here in following:
            seconds = np.array(following[here])
            waiting[seconds] -= 1
            left = np.append(left, seconds[waiting[seconds] == 0])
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
