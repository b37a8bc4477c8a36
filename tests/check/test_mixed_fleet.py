"""Each route is replayed with its own vehicle, and one that names none gets the best."""

import dataclasses
import itertools
import math
import random

import numpy as np
import pytest

from samples import THREE_VANS, plan, replayed, two_depots
from voltour import InputError, Instance, Route, Vehicle, check
from voltour._check.matching import Matching
from voltour._check.replay import Replay
from voltour._model.instance.subset import node_fields


def line(*fleet, **changes):
    """Depots at 0 and 100, and between them customers at 10, 20 and 30."""
    places = [(0, 0), (100, 0), (10, 0), (20, 0), (30, 0)]
    return Instance(**{"coordinates": places, "depots": [1], "fleet": fleet} | changes)


@pytest.mark.parametrize(
    ("objective", "value"),
    [("distance", 280), ("cost", 500), ("makespan", 660), ("duration", 313), ("tardiness", 0)],
)
def test_the_totals(objective, value):
    verdict = check(two_depots(), THREE_VANS, objective=objective)
    assert verdict.objective == pytest.approx(value), verdict.message
    assert [route.vehicle for route in verdict.routes] == [1, 2, 3]
    assert [route.stops[0].battery for route in verdict.routes] == [20, 10, None]
    assert check(two_depots(), verdict.routes, objective=objective) == verdict


def test_lateness_adds_up_over_routes_with_their_own_hours():
    instance = line(Vehicle(close=15), Vehicle(start=1, open=50, close=200))
    routes = plan((0, [0, 2, 0]), (1, [1, 3, 4, 1]))
    assert check(instance, routes, objective="tardiness").objective == 5 + 10


def test_without_a_fleet_cost_is_distance_and_no_vehicle_is_read():
    instance = line(depots=[], vehicles=2)
    assert (
        check(instance, plan(("a", [0, 1, 0]), ("a", [0, 2, 3, 4, 0])), objective="cost").objective
        == 260
    )


@pytest.mark.parametrize(
    ("own", "rule"),
    [
        ({"start": 1}, "ends"),
        ({"end": 1}, "ends"),
        ({"open": 21}, "window"),
        ({"close": 59}, "window"),
        ({"capacity": 2}, "load"),
        ({"battery": 29}, "battery"),
        ({"initial_charge": 29}, "battery"),
        ({"consumption": 1.4}, "battery"),
        ({"max_charge_power": 0.1}, "window"),
        ({"charge_limit": 35}, "charge_limit"),
        ({"max_duration": 59}, "duration"),
        ({"battery": "unlimited"}, "charger"),
    ],
)
def test_each_field_of_a_vehicle_holds_for_its_route(own, rule):
    windows = [(0, 100), (0, 100), (0, 30), (0, 100), (0, 100)]
    fields = {"battery": 40, "charge_time": {4: 0}, "demand": 1, "windows": windows}
    instance, stops = line(Vehicle("Usual"), Vehicle("Odd", **own), **fields), [0, 2, 3, (4, 28), 0]
    assert check(instance, plan((0, stops)), recharge="partial")
    verdict = check(instance, plan((1, stops)), recharge="partial")
    assert (verdict.rule, verdict.message[:19]) == (rule, "route 1 (Odd), stop")


def test_a_vehicle_must_exist_and_drives_once():
    instance = line(Vehicle("Van\x1b", count=2))
    unknown = check(instance, plan((2, [0, 2, 3, 4, 0])))
    assert unknown.message == "route 1: there is no vehicle 2; the vehicles are 0 to 1"
    twice = check(instance, plan((1, [0, 2, 0]), (1, [0, 3, 4, 0])))
    assert twice.message == r"Van\x1b 2 drives both route 1 and route 2"
    (route,) = check(instance, [0, 2, 3, 4, 0]).routes
    negative = check(instance, dataclasses.replace(route, vehicle=-1))
    assert unknown.rule == twice.rule == negative.rule == "vehicle"
    assert check(instance, [[0, 2, 0], [0, 3, 4, 0]], vehicles=1).rule == "routes"
    with pytest.raises(InputError, match="vehicle"):
        check(instance, plan(("Van", [0, 2, 0])))


@pytest.mark.parametrize("ends", [{}, {"end": 1}])
def test_a_depots_charger_serves_on_the_way(ends):
    windows = [(0, 1000), (0, 500), *[(0, 1000)] * 3]
    fields = {"battery": 100, "windows": windows, "service": [7, 7, 0, 0, 0], **ends}
    stops = [0, 2, 1, 4, 3, ends.get("end", 0)]
    closed = check(line(Vehicle(), **fields), stops)
    assert "the depot at node 1 has no charger, so it is no stop on the way" in closed.message
    verdict = check(line(Vehicle(), **fields | {"battery": 200}, charge_time={1: 1}), stops)
    assert (verdict.routes[0].stops[2].start, verdict.routes[0].stops[2].departure) == (100, 200)


def test_a_depots_hours_limit_only_the_start_of_a_charge():
    def verdict(closes):
        windows = [(0, 1000), (0, closes), *[(0, 1000)] * 3]
        fields = {"battery": 100, "charge_time": {1: 1}, "charging_ends_by_close": True}
        return check(line(windows=windows, **fields), [0, 2, 1, 4, 3, 0])

    assert verdict(100)
    assert verdict(99).rule == "window"


def test_routes_without_vehicles_get_the_cheapest():
    small, large = Vehicle("Small", 2, capacity=1, fixed_cost=5), Vehicle("Large", capacity=2)
    instance = line(small, large, demand=1)
    verdict = check(instance, [[0, 2, 0], [0, 3, 4, 0]], objective="cost")
    assert (verdict.objective, [route.vehicle for route in verdict.routes]) == (85, [0, 2])
    stated = plan((None, [0, 2, 0]), (0, [0, 3, 0]), (None, [0, 4, 0])) | {"minimised": "cost"}
    assert {route.vehicle for route in check(instance, stated).routes} == {0, 1, 2}
    assert check(instance, stated | {"objective": 129}).rule == "objective"


def test_a_stated_total_may_rest_on_a_worse_choice_of_vehicles():
    instance = line(Vehicle(fixed_cost=9), Vehicle())
    stated = {"minimised": "cost", "objective": 69}
    assert check(instance, plan((None, [0, 2, 3, 4, 0])) | stated).objective == 60
    assert check(instance, plan((1, [0, 2, 3, 4, 0])) | stated).rule == "objective"


def test_stated_levels_tell_the_vehicle():
    instance = line(Vehicle(battery=70), Vehicle(battery=80))
    result = replayed(instance, plan((1, [0, 2, 3, 4, 0]))).to_dict()
    del result["routes"][0]["vehicle"]
    assert check(instance, result).routes[0].vehicle == 1


def test_why_there_is_no_assignment():
    fleet = Vehicle("Far", start=1), Vehicle("Tiny", battery=5), Vehicle("Big", battery=50)
    assert check(line(*fleet), [0, 2, 3, 4, 0]).message == (
        "route 1 (Big), stop 4: the battery is at -10 on reaching node 0, below zero; "
        "no other vehicle can drive it either"
    )
    assert check(line(*fleet), [[0, 2, 0], [0, 3, 0], [1, 4, 1]]).message == (
        "routes 1 and 2 need 2 vehicles, but only 1 vehicle can drive any of them: Big"
    )
    for routes, rule in (([[0, 9, 0]], "nodes"), ([[0, 2, 0], []], "ends"), ([Route(())], "ends")):
        assert check(line(*fleet), routes).rule == rule


@pytest.mark.parametrize("objective", ["cost", "distance", "makespan", "duration", "tardiness"])
def test_the_assignment_is_the_best_of_all(objective):
    outcomes = set()
    for seed in range(20):
        pick = random.Random(seed).choice
        fleet = [
            Vehicle(
                count=pick([1, 1, 2]),
                open=pick([0, 7, 30]),
                close=pick([50, 70, 200, 200]),
                battery=pick([30, 50, 70, 70]),
                fixed_cost=pick([0, 10, 25]),
                cost_per_distance=pick([0, 1, 1.5]),
            )
            for _ in range(3)
        ]
        instance, routes = line(*fleet), [[0, 2, 0], [0, 4, 0], [0, 3, 0]]
        every = itertools.permutations(range(sum(kind.count for kind in fleet)), 3)
        named = (plan(*zip(each, routes, strict=True)) for each in every)
        values = {check(instance, each, objective=objective).objective for each in named} - {None}
        assert check(instance, routes, objective=objective).objective == min(values, default=None)
        outcomes.add(bool(values))
    assert outcomes == {True, False}


def test_matching_on_bounds_is_as_cheap_as_any():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        costs = np.where(rng.random((5, 4)) < 0.3, np.inf, rng.integers(0, 9, (5, 4)))
        room, bounds = rng.integers(0, 4, 4), np.minimum(costs, rng.integers(0, 12, (5, 4)))
        every = np.array(list(itertools.product(range(4), repeat=5)))
        fits = ((every[:, :, None] == np.arange(4)).sum(axis=1) <= room).all(axis=1)
        best = costs[np.arange(5), every[fits]].sum(axis=1).min(initial=math.inf)
        matching = Matching(bounds, costs.item, room)
        found = math.inf if matching.fill() is not None else costs[range(5), matching.columns].sum()
        assert found == best, seed


def test_hundreds_of_different_vehicles_take_few_replays(monkeypatch):
    size, runs, run = 200, [], Replay.run
    monkeypatch.setattr(Replay, "run", lambda *given: runs.append(1) or run(*given))
    fleet = [Vehicle(capacity=i + 1, fixed_cost=i) for i in range(size + 50)]
    demand = [0, *np.random.default_rng(0).permutation(size) + 1]
    instance = Instance(coordinates=np.zeros((size + 1, 2)), demand=demand, fleet=fleet)
    verdict = check(instance, [[0, node, 0] for node in range(1, size + 1)], objective="cost")
    assert verdict.objective == sum(range(size))
    assert len(runs) < 5 * size


def test_whole_numbers_are_held_exactly_only_if_all_vehicles_have_them():
    def fits(other):
        fleet = Vehicle(capacity=3e12), Vehicle(capacity=other)
        return check(line(*fleet, demand=[0, 0, 1, 0, 3e12]), plan((0, [0, 2, 3, 4, 0]))).valid

    assert (fits(1e12), fits(1e12 + 0.5)) == (False, True)


def test_a_subset_keeps_the_fleet_with_its_depots():
    whole = two_depots()
    part = whole.replace(**node_fields(whole, np.array([0, 4, 5, 1])), stations=[])
    assert (part.depots, part.fleet[2].start, part.fleet[2].end) == ((3,), 3, 0)
    assert check(part, [3, 1, 2, 0]).objective == 180
    with pytest.raises(InputError, match="lacks node 1"):
        node_fields(whole, np.array([0, 4]))
