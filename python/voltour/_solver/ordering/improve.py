"""Local search on an order: first on the largest k(i), then on the size of the layered graph."""

import math
from collections.abc import Iterator

import numpy as np

from voltour._model.validate import Ints
from voltour._solver.ordering.precedence import DensePrecedence

# A trial reads the whole precedence matrix, so these keep the search to tens of milliseconds.
_MAX_TRIALS = 2000
_MAX_CELLS = 60_000_000
_STEPS = (1, 2, 4, 8)


def score(k: Ints) -> tuple[int, float]:
    """The largest k(i), and log10 of a bound on the layered graph's vertices.

    Take the vertices whose first unvisited customer is i. Each is a visited subset of the next
    k(i) - 1 customers and a choice of the one to visit: (k(i) + 1) * 2^(k(i) - 2) in all.
    """
    if not k.size:
        return 0, 0.0
    largest = int(k.max())
    scaled = float((k + 1) @ np.exp2(np.maximum(k - largest, -200)))
    return largest, math.log10(scaled) + (largest - 2) * math.log10(2)


def improve(precedence: DensePrecedence, order: Ints) -> Ints:
    """Relocate customers while that lowers `score`, within a fixed number of trials.

    No move breaks a precedence.
    """
    trials = min(_MAX_TRIALS, _MAX_CELLS // precedence.may_precede.size)
    k = precedence.k_values(order)
    largest, size = score(k)
    settled: set[int] = set()
    while trials > 0:
        worst_first = (int(p) for p in np.argsort(-k, kind="stable") if k[p] > 1)
        position = next((p for p in worst_first if order[p] not in settled), None)
        if position is None:
            break
        settled.add(int(order[position]))
        for candidate in _closer(order, position, position + int(k[position]) - 1):
            trials -= 1
            new_k = precedence.k_values(candidate)
            new_score = score(new_k)
            if new_score < (largest, size - 1e-9) and precedence.allows(candidate):
                settled.difference_update(candidate[new_k != k].tolist())
                order, k, (largest, size) = candidate, new_k, new_score
                break
    return order


def _closer(order: Ints, first: int, last: int) -> Iterator[Ints]:
    """Orders that bring together the two customers whose distance apart sets k(first)."""
    for step in _STEPS:
        if step <= last - first:
            yield _relocated(order, first, first + step)
            yield _relocated(order, last, last - step)


def _relocated(order: Ints, source: int, target: int) -> Ints:
    moved = order.copy()
    if source < target:
        moved[source:target] = order[source + 1 : target + 1]
    else:
        moved[target + 1 : source + 1] = order[target:source]
    moved[target] = order[source]
    return moved
