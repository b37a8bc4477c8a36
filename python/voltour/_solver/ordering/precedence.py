"""Which customers the windows allow ahead of which, and the k(i) that follows.

Customer j can come before i only if opening(j) + service(j) + travel(j, i) <= closing(i), where
travel is the shortest time by any path: a detour may be faster than the direct road.
"""

import numpy as np
from numpy.typing import NDArray

from voltour._model.instance import Instance
from voltour._model.tolerance import Tolerances
from voltour._model.validate import Floats, Ints

DENSE_LIMIT = 400
"""Nodes up to which all shortest times are computed, in cubic time."""

_MAX_SCAN = 64


class DensePrecedence:
    """The exact relation, as a matrix."""

    def __init__(self, instance: Instance) -> None:
        self._size = instance.size
        ready, closes = _ready_and_closing(instance)
        self.may_precede: NDArray[np.bool_] = ready[:, None] + _shortest_times(instance) <= closes

    def k_values(self, order: Ints) -> Ints:
        places = np.arange(len(order))
        position = np.zeros(self._size, dtype=np.int16)
        position[order] = places
        last = (self.may_precede * position[:, None]).max(axis=0)[order]
        k: Ints = np.maximum(last - places, 0) + 1
        return k


class SparsePrecedence:
    """Valid k(i) in linear memory, possibly above the exact ones.

    Travel counts only where the direct road is known to be the shortest, and is otherwise zero.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._ready, self._closes = _ready_and_closing(instance)
        explicit = instance.distance is not None or instance.time is not None
        self._metric = not explicit and instance.rounding in ("none", "up")

    def k_values(self, order: Ints) -> Ints:
        ready, closes = self._ready[order], self._closes[order]
        places = np.arange(len(order))
        earliest_from = np.minimum.accumulate(ready[::-1])[::-1]
        last = np.maximum(np.searchsorted(earliest_from, closes, side="right") - 1, places)
        # Step back past the customers that travel rules out. Stopping early leaves k(i) valid.
        active = places
        for _ in range(_MAX_SCAN if self._metric else 0):
            active = active[last[active] > active]
            if not active.size:
                break
            travel = self._instance.time_between(order[last[active]], order[active])
            active = active[ready[last[active]] + travel > closes[active]]
            last[active] -= 1
        k: Ints = last - places + 1
        return k


def precedence_of(instance: Instance) -> DensePrecedence | SparsePrecedence:
    return (DensePrecedence if instance.size <= DENSE_LIMIT else SparsePrecedence)(instance)


def _ready_and_closing(instance: Instance) -> tuple[Floats, Floats]:
    opens, latest = Tolerances(instance, floor=False).windows
    return opens + instance.service, latest


def _shortest_times(instance: Instance) -> Floats:
    nodes = np.arange(instance.size)
    times = instance.time_between(nodes[:, None], nodes)
    for via in nodes:
        np.minimum(times, times[:, via, None] + times[via], out=times)
    return times
