"""Which customers the windows and precedences allow ahead of which, and the k(i) that follows.

Customer j can come before i only if opening(j) + service(j) + travel(j, i) <= closing(i), where
travel is the shortest time by any path: a detour may be faster than the direct road. Nor can it
if a chain of the instance's `precedences` leads from i to j. Windows do not extend a chain, since
the customer at its end may be left out.
"""

from heapq import heappop, heappush

import numpy as np
from numpy.typing import NDArray

from voltour._model.instance import Instance
from voltour._model.tolerance import Tolerances
from voltour._model.validate import Floats, Ints

DENSE_LIMIT = 400
"""Nodes up to which all shortest times are computed, in cubic time."""

_MAX_SCAN = 64
_BLOCK = 4096
"""The positions that one pass over the precedences covers, which keeps its memory linear."""


class DensePrecedence:
    """The exact relation, as a matrix."""

    def __init__(self, instance: Instance) -> None:
        self._size, self._pairs = instance.size, instance.precedences
        ready, closes = _ready_and_closing(instance)
        self.may_precede: NDArray[np.bool_] = ready[:, None] + _shortest_times(instance) <= closes
        if self._pairs is not None:
            self.may_precede &= ~_closure(self._pairs, self._size).T

    def allows(self, order: Ints) -> bool:
        """Whether the order keeps the instance's precedences."""
        return keeps(self._pairs, order)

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
        if self._instance.precedences is not None:
            _step_past_successors(self._instance.precedences, order, last)
        k: Ints = last - places + 1
        return k


def precedence_of(instance: Instance) -> DensePrecedence | SparsePrecedence:
    return (DensePrecedence if instance.size <= DENSE_LIMIT else SparsePrecedence)(instance)


def keeps(pairs: Ints | None, order: Ints) -> bool:
    """Whether the first of each pair comes before the second."""
    if pairs is None:
        return True
    first, second = _places(pairs, order).T
    return bool((first < second).all())


def keeping(pairs: Ints | None, order: Ints) -> Ints:
    """The order, with each customer put off until all that must precede it have come."""
    if pairs is None or keeps(pairs, order):
        return order
    places = _places(pairs, order)
    following = successors(places)
    waiting = np.bincount(places[:, 1], minlength=len(order)).tolist()
    ready = [place for place, count in enumerate(waiting) if not count]
    kept = []
    while ready:
        kept.append(place := heappop(ready))
        for second in following.get(place, ()):
            waiting[second] -= 1
            if not waiting[second]:
                heappush(ready, second)
    return order[kept]


def successors(pairs: Ints) -> dict[int, list[int]]:
    following: dict[int, list[int]] = {}
    for first, second in pairs.tolist():
        following.setdefault(first, []).append(second)
    return following


def along_chains(pairs: Ints) -> list[list[int]]:
    """The pairs, with all that lead to a customer ahead of any that lead from it."""
    rank = _places(pairs, keeping(pairs, np.unique(pairs)))[:, 0]
    ordered: list[list[int]] = pairs[np.argsort(rank, kind="stable")].tolist()
    return ordered


def _places(pairs: Ints, order: Ints) -> Ints:
    position = np.zeros(order.max() + 1, dtype=np.int64)
    position[order] = np.arange(len(order))
    return position[pairs]


def _closure(pairs: Ints, size: int) -> NDArray[np.bool_]:
    """Whether a chain leads from the row to the column, by Warshall's algorithm."""
    leads = np.zeros((size, size), dtype=bool)
    leads[pairs[:, 0], pairs[:, 1]] = True
    for via in range(size):
        leads[leads[:, via]] |= leads[via]
    return leads


def _step_past_successors(pairs: Ints, order: Ints, last: Ints) -> None:
    """Lower each position's `last` for as long as a chain leads to the customer there."""
    places = _places(pairs, order)
    backwards, firsts = along_chains(places)[::-1], np.unique(places[:, 0])
    for low in reversed(range(0, len(order), _BLOCK)):
        active = firsts[(low <= last[firsts]) & (last[firsts] < low + _BLOCK)]
        reached: dict[int, int] = {}  # a bit for each position of the block
        for first, second in backwards if active.size else ():
            own = 1 << (second - low) if low <= second < low + _BLOCK else 0
            reached[first] = reached.get(first, 0) | reached.get(second, 0) | own
        for place in active.tolist():
            candidates = (2 << (int(last[place]) - low)) - 1
            last[place] = low + (candidates & ~reached[place]).bit_length() - 1


def _ready_and_closing(instance: Instance) -> tuple[Floats, Floats]:
    opens, latest = Tolerances(instance, floor=False).windows
    return opens + instance.service, latest


def _shortest_times(instance: Instance) -> Floats:
    nodes = np.arange(instance.size)
    times = instance.time_between(nodes[:, None], nodes)
    for via in nodes:
        np.minimum(times, times[:, via, None] + times[via], out=times)
    return times
