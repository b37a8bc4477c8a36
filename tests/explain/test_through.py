"""A stop that can be reached only through another."""

import math

import numpy as np
import pytest

from cases import random_instance
from voltour import Instance, explain, solve
from voltour._explain import reach, through
from voltour._explain.inquiry import Inquiry
from voltour._model.options import checked_options

INF = math.inf
NAMES = ["Depot", "Mill", "Farm", "Shop", "Inn"]


def roads(*pairs, one_way=(), size=4, **fields):
    distance = np.full((size, size), INF)
    for i, j in (*pairs, *(pair[::-1] for pair in pairs), *one_way):
        distance[i, j] = 10
    return Instance(distance=distance, names=NAMES[:size], **fields)


LOOP = [(0, 1), (1, 3), (3, 0)]
DAYS = {
    "Farm can be reached only through Mill, and the only way on": (roads(*LOOP, (1, 2)), (2, 1)),
    "Farm and Inn can be reached only through Mill": (
        roads(*LOOP, (1, 2), (2, 4), (4, 1), size=5, vehicles=3),
        (2, 4, 1),
    ),
    "Farm and Shop can each be reached only through Mill": (
        roads((0, 1), one_way=[(1, 2), (1, 3), (2, 0), (3, 0)]),
        (2, 3, 1),
    ),
    "Farm can be reached from the other stops only through Depot": (roads(*LOOP, (0, 2)), (2,)),
    "Mill is a charger, which is never visited": (roads(*LOOP, (1, 2), stations=[1]), (2,)),
    "The quickest way leads through Mill (50..60)": (
        roads(*LOOP, (1, 2), one_way=[(2, 3)], windows=[(0, INF), (50, 60), (0, 30), (0, INF)]),
        (2, 1),
    ),
    "There is time for Farm only by way of Mill": (
        Instance(
            distance=[[0, 1, 50], [1, 0, 1], [50, 1, 0]],
            windows=[(0, 20), (0, INF), (0, INF)],
            names=NAMES[:3],
        ),
        (2, 1),
    ),
    "The battery lasts for Farm only by way of Mill": (
        Instance(
            coordinates=[(0, 0), (9, 0), (13, 0)], battery=10, charge_time={1: 1}, names=NAMES[:3]
        ),
        (2, 1),
    ),
}


@pytest.mark.parametrize("words", DAYS)
def test_the_cause_names_the_stops(words):
    instance, nodes = DAYS[words]
    result = solve(instance, threads=1, time_limit=1)
    (cause,) = explain(instance, result, time_limit=2, threads=1).causes
    assert (cause.kind, cause.nodes) == ("only_through", nodes)
    assert words in cause.message


def test_every_stop_at_fault_is_named():
    instance = Instance(coordinates=[(0, 0), *((50, y) for y in range(20))], battery=9)
    text = str(explain(instance, solve(instance), time_limit=0.5))
    assert all(f"customer {node}" in text for node in range(1, 21))


@pytest.mark.parametrize("model", [{}, {"stations": 2}, {"stations": 1, "chargers": True}])
def test_no_cause_is_found_where_sparse_roads_have_a_tour(model):
    tours = causes = 0
    for seed in range(150):
        instance, random = random_instance(seed, **model), np.random.default_rng(seed)
        nodes = np.arange(instance.size)
        distance = np.array(instance.distance_between(nodes[:, None], nodes))
        distance[random.random(distance.shape) < 0.35] = INF
        instance = instance.replace(distance=distance)
        options = {"threads": 1, "vehicles": 1 + (seed % 5 == 0), "recharge": "partial"}
        inquiry = Inquiry(instance, checked_options(options))
        inquiry.allow(60)
        reach.find_unreachable(inquiry)
        through.find_bottlenecks(inquiry)
        found = bool(solve(instance, work_limit=5000, **options).routes)
        assert not (found and inquiry.causes), seed
        tours, causes = tours + found, causes + inquiry.found("only_through")
    assert tours > 5 and causes > 5
