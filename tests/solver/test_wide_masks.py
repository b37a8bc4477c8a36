"""k beyond one and two machine words.

Customers 1 and 2 float along a chain of customers whose order is fixed, so k is large while the
optimum stays easy to find: it is the cheapest pair of gaps in the chain.
"""

import numpy as np
import pytest

from cases import assert_proves, assert_valid
from voltour import Instance, k_values, solve

WIDTHS = [31, 33, 63, 64, 65, 66, 127, 128, 129, 130, 200]


def chain_instance(length, cheap_gaps):
    """Gap g lies before the chain's customer g, which is node g + 3."""
    distance = np.random.RandomState(length).randint(50, 100, (length + 3, length + 3))
    for gap, cost in cheap_gaps.items():
        distance[gap + 2, 1] = distance[1, gap + 3] = cost
    return Instance(distance=distance, time=np.zeros_like(distance))


def best_insertion(instance, gaps):
    """The shortest tour with both floating customers in the first `gaps` gaps."""
    d = instance.distance
    chain = np.array([0, *range(3, instance.size), 0])
    a, b = chain[:-1][:gaps], chain[1:][:gaps]
    pairs = (d[a, 1] + d[1, b] - d[a, b])[:, None] + (d[a, 2] + d[2, b] - d[a, b])
    together = np.minimum(d[a, 1] + d[1, 2] + d[2, b], d[a, 2] + d[2, 1] + d[1, b]) - d[a, b]
    np.fill_diagonal(pairs, together)
    return d[chain[:-1], chain[1:]].sum() + pairs.min()


@pytest.mark.parametrize("k", WIDTHS)
def test_a_given_k_reaches_exactly_as_far_as_it_says(k):
    instance = chain_instance(k + 20, {k - 2: 5, k - 1: 0})
    result = solve(instance, order="given", k=[k, k - 1] + [1] * (k + 20))
    assert result.restricted_finished
    assert result.objective == best_insertion(instance, k - 1)
    assert_valid(instance, result)


@pytest.mark.parametrize("battery", [None, 1e6])
@pytest.mark.parametrize("k", WIDTHS)
def test_windows_that_give_a_large_k(k, battery):
    length = 2 * k
    windows = [(0, length)] * 3 + [(slot, slot) for slot in range(length)]
    instance = chain_instance(length, {length - 1: 0}).replace(windows=windows, battery=battery)
    assert k_values(instance, instance.customers).max() > 2 * k
    result = solve(instance, method="balas", time_limit=60)
    assert_proves(instance, result, best_insertion(instance, length + 1))
