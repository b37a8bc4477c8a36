import tracemalloc
from itertools import pairwise, permutations

import numpy as np
import pytest

from oracle import respects
from voltour import InputError, Instance, generate, k_values, preorder
from voltour._solver.ordering import precedence
from voltour._solver.ordering.choose import profiles
from voltour._solver.ordering.improve import score
from voltour._solver.ordering.precedence import DensePrecedence, SparsePrecedence


def keeps_windows(instance, visits):
    clock = 0
    for a, b in pairwise([0, *visits]):
        clock = max(clock + instance.service[a] + instance.distance[a, b], instance.windows[b, 0])
        if clock > instance.windows[b, 1]:
            return False
    return True


def length(instance, order):
    return instance.distance_between(np.append(0, order), np.append(order, 0)).sum()


def test_k_reaches_the_last_customer_that_may_come_first():
    windows = [(0, 99), (0, 10), (2, 30), (8, 9), (20, 40), (25, 26), (50, 60)]
    instance = Instance(distance=np.zeros((7, 7)), windows=windows)
    assert k_values(instance, [1, 2, 3, 4, 5, 6]).tolist() == [3, 4, 1, 2, 1, 1]


def test_k_uses_shortest_travel_times_and_service():
    distance = [[0, 1, 1, 1], [1, 0, 1, 1], [1, 50, 0, 1], [1, 1, 1, 0]]
    instance = Instance(distance=distance, windows=[(0, 99), (0, 10), (5, 99), (20, 99)])
    assert k_values(instance, [1, 2, 3])[0] == 2
    assert k_values(instance.replace(service=4), [1, 2, 3])[0] == 1


def test_every_tour_that_keeps_the_windows_respects_k():
    tours = 0
    for seed in range(100):
        random = np.random.default_rng(seed)
        opens = random.integers(0, 40, 6)
        instance = Instance(
            distance=random.integers(0, 15, (6, 6)),
            windows=np.column_stack((opens, opens + 20)),
            service=2,
        )
        for order in (preorder(instance), random.permutation(instance.customers)):
            k = k_values(instance, order)
            for visits in permutations(range(1, 6)):
                if keeps_windows(instance, visits):
                    tours += 1
                    assert respects(visits, order, k)
    assert tours > 500


@pytest.mark.parametrize("rounding", ["none", "up", "nearest", "down"])
def test_matrix_free_k_is_never_below_the_exact_one(rounding):
    instance = generate(150, family="tsptw", window_width=60).replace(rounding=rounding)
    order = preorder(instance)
    exact, sparse = (kind(instance).k_values(order) for kind in (DensePrecedence, SparsePrecedence))
    assert (sparse >= exact).all()
    if rounding in ("none", "up"):
        assert (sparse == exact).all()


@pytest.mark.parametrize("order", [[1, 2], [1, 2, 2], [0, 1, 2], [1, 2, 9], [1.5, 2, 3]])
def test_k_values_needs_each_customer_once(order):
    with pytest.raises(InputError, match="order"):
        k_values(generate(3), order)


def test_local_search_improves_on_every_sort():
    gained = 0
    for seed in range(5):
        instance = generate(60, seed=seed)
        *sorts, final = profiles(instance)
        best = min((each.max_k, each.log10_vertices) for each in sorts)
        assert (final.max_k, final.log10_vertices) <= best
        assert final.max_k < sorts[0].max_k
        assert final.k.tolist() == k_values(instance, preorder(instance)).tolist()
        gained += final.log10_vertices < best[1]
    assert gained >= 3


def test_graph_size_is_the_sum_of_the_layer_bounds():
    largest, size = score(np.array([4, 3, 2, 1]))
    assert (largest, 10**size) == (4, pytest.approx(20 + 8 + 3 + 1))
    assert score(np.array([5000]))[1] == pytest.approx(np.log10(5001) + 4998 * np.log10(2))


@pytest.mark.parametrize("customers", [200, 3000])
def test_without_windows_the_order_is_a_short_walk(customers):
    instance = generate(customers, family="tsp")
    assert length(instance, preorder(instance)) < 1.1e6 * np.sqrt(customers)


@pytest.mark.parametrize("size", [1, 2, 1500])
def test_coincident_points(size):
    instance = Instance(coordinates=np.zeros((size, 2)))
    assert sorted(preorder(instance)) == list(range(1, size))


@pytest.mark.parametrize("family", ["tsp", "tsptw"])
def test_large_instances_need_no_matrix(family):
    instance = generate(50_000, family=family)
    tracemalloc.start()
    try:
        orders = [each.order for each in profiles(instance)]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 30e6
    assert all(np.array_equal(np.sort(order), instance.customers) for order in orders)


def linked(instance, count, seed):
    """With random precedences that run in no circle."""
    random = np.random.default_rng(seed)
    places = np.sort(random.integers(0, len(instance.customers), (count, 2)))
    pairs = random.permutation(instance.customers)[places[places[:, 0] < places[:, 1]]]
    return instance.replace(precedences=pairs)


def keeps_precedences(instance, order):
    place = {node: at for at, node in enumerate(order)}
    return all(place[first] < place[second] for first, second in instance.precedences.tolist())


def test_precedences_give_the_least_k_that_holds():
    for seed in range(30):
        instance = linked(Instance(distance=np.ones((7, 7))), 7, seed)
        tours = [each for each in permutations(range(1, 7)) if keeps_precedences(instance, each)]
        for order in (preorder(instance), instance.customers):
            k = k_values(instance, order)
            assert all(respects(visits, order, k) for visits in tours)
            for lower in (k - np.eye(6, dtype=int))[k > 1]:
                assert not all(respects(visits, order, lower) for visits in tours)


@pytest.mark.parametrize("size", [50, 5000])
def test_a_chain_leaves_one_order(size):
    chain = np.random.default_rng(0).permutation(np.arange(1, size + 1))
    instance = generate(size, family="tsp").replace(precedences=list(pairwise(chain)))
    assert preorder(instance).tolist() == chain.tolist()
    assert k_values(instance, chain).max() == 1


@pytest.mark.parametrize("family", ["tsp", "tsptw"])
@pytest.mark.parametrize("size", [40, 600, 1500])
def test_every_order_tried_keeps_the_precedences(family, size):
    instance = linked(generate(size, family=family), size, 1)
    for each in profiles(instance)[1:]:
        assert sorted(each.order) == instance.customers.tolist()
        assert keeps_precedences(instance, each.order.tolist()), each.name


def test_a_customer_is_sorted_by_the_window_of_one_that_follows_it():
    windows = [(0, 99), (0, 99), (0, 10), (20, 30), (40, 50)]
    instance = Instance(distance=np.ones((5, 5)), windows=windows, precedences=[(1, 2)])
    assert profiles(instance)[1].order.tolist() == [1, 2, 3, 4]


def test_matrix_free_k_follows_chains_across_blocks(monkeypatch):
    monkeypatch.setattr(precedence, "_BLOCK", 7)
    instance = linked(generate(60, family="tsp"), 900, 2)
    order = preorder(instance)
    exact, sparse = (kind(instance).k_values(order) for kind in (DensePrecedence, SparsePrecedence))
    assert exact.max() < 30
    assert sparse.tolist() == exact.tolist()
