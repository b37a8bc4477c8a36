"""The checker against schedules worked out by hand."""

import math

import numpy as np
import pytest

from samples import result_of, saved, tour
from voltour import TOLERANCE, InputError, Instance, Stop, check

OPEN = (0, math.inf)


def line(**changes):
    """The depot at 0, customers at 4 and 10, and a station at 6, along a road."""
    fields = {
        "coordinates": [[0, 0], [4, 0], [10, 0], [6, 0]],
        "stations": [3],
        "battery": 14,
        "charge_time": {1: 2, 3: 0.5},
    }
    return Instance(**fields | changes)


def stops(verdict):
    assert verdict, verdict.message
    return verdict.routes[0].stops


def test_a_customer_charges_before_waiting_and_a_station_after():
    instance = line(
        windows=[(1, 99), (20, 30), OPEN, (40, 50)], service=[7, 3, 1, 2], stop_time=1.5
    )
    verdict = check(instance, tour(0, (1, 4), 2, 3, 0), objective="makespan")
    assert stops(verdict) == (
        Stop(0, 1, 1, 1, 14, 0),
        Stop(1, 5, 20, 23, 10, 4),
        Stop(2, 29, 29, 30, 8, 0),
        Stop(3, 34, 40, 48.5, 4, 10),
        Stop(0, 54.5, 54.5, 54.5, 8, 0),
    )
    assert verdict.objective == 54.5


def test_a_customer_pays_the_stop_time_only_when_it_charges():
    instance = line(stop_time=1.5)
    assert stops(check(instance, tour(0, (1, 4), 2, 3, 0)))[1].start == 4 + 1.5 + 8
    assert stops(check(instance, [0, 1, 2, 3, 0]))[1].start == 4


def test_partial_recharge_on_a_curve():
    instance = line(charge_curves={3: [(0, 0), (10, 5), (14, 13)]})
    verdict = check(instance, tour(0, 1, (3, 4), 2, (3, 2), 0), recharge="partial")
    assert [stop.departure - stop.start for stop in stops(verdict)] == [0, 0, 1 + 4, 0, 1, 0]


def test_tardiness_makes_every_close_soft():
    instance = line(windows=[(0, 20), (0, 1), (0, 50), (0, 12)])
    assert check(instance, [0, 1, 2, 3, 0], objective="tardiness").objective == 3 + 2 + 7


def test_load_in_both_directions():
    per_load = np.full((5, 5), 99.0)
    per_load[[0, 1, 2, 3, 4], [1, 2, 3, 4, 0]] = 5, 4, 3, 2, 1
    pickup = Instance(
        distance=np.ones((5, 5)), consumption=0, energy_per_load=per_load, demand=1, battery=30
    )
    delivery, route = pickup.replace(load_mode="delivery"), [0, 1, 2, 3, 4, 0]
    assert stops(check(pickup, route))[-1].battery == 30 - 20
    assert check(delivery, route).rule == "battery"
    assert stops(check(delivery.replace(battery=40), route))[-1].battery == 0


def test_downhill_is_capped_at_the_capacity():
    instance = Instance(
        distance=[[0, 1], [1, 0]], energy=[[0, -5], [10, 0]], battery=10, initial_charge=8
    )
    assert [stop.battery for stop in stops(check(instance, [0, 1, 0]))] == [8, 10, 0]


def test_a_depot_with_a_charger_is_a_station():
    instance = line(battery=20, charge_time={0: 1, 3: 1}, service=[7, 0, 0, 0])
    assert stops(check(instance, [0, 1, 0, 2, 0]))[2] == Stop(0, 8, 8, 16, 12, 8)


def test_an_end_is_the_last_stop_only():
    assert check(line(end=2), [0, 1, 2]).objective == 10
    assert check(line(end=2), [0, 1, 0]).rule == "ends"
    assert check(line(end=2), [0, 2, 1, 2]).rule == "ends"


@pytest.mark.parametrize(("slack", "valid"), [(TOLERANCE / 2, True), (2 * TOLERANCE, False)])
def test_the_tolerance(slack, valid):
    for instance in (line(battery=14 - slack), line(windows=[OPEN, (0, 4 - slack), OPEN, OPEN])):
        assert check(instance, [0, 1, 2, 3, 0]).valid == valid


@pytest.mark.parametrize(
    ("changes", "route", "rule", "stop", "words"),
    [
        ({}, [0, 1, 2, 0], "battery", 3, "at -6 on reaching node 0, below zero"),
        ({"reserve": 1}, [0, 1, 2, 3, 0], "battery", 3, "below the reserve of 1"),
        ({"initial_charge": 3}, [0, 1, 2, 3, 0], "battery", 1, "at -1"),
        ({"windows": [OPEN, OPEN, (0, 9), OPEN]}, [0, 1, 2, 0], "window", 2, "closes at 9"),
        ({"windows": [OPEN, (0, 9), OPEN, OPEN]}, [0, (1, 4), 2, 3, 0], "window", 1, "at 12"),
        ({"time": np.where(np.eye(4, k=1), np.inf, 1)}, [0, 1, 2, 3, 0], "road", 1, "0 to 1"),
        ({}, [0, 1, 0], "visits", None, "customer 2 is never served"),
        ({}, [0, 1, 1, 2, 0], "visits", 2, "customer 1 is served twice"),
        ({}, [0, 1, 9, 0], "nodes", 2, "no node 9"),
        ({}, [1, 2, 3, 0], "ends", 0, "starts at the depot"),
        ({}, [0, 1, 2, 3], "ends", 3, "ends at node 0"),
        ({}, [0, 1, 0, 2, 0], "ends", 2, "depot has no charger"),
        ({}, [0, 1, (2, 10), 0], "charger", 2, "has no charger"),
        ({}, [(0, 1), 1, 2, 3, 0], "charger", 0, "before leaving"),
        ({}, [0, 1, 2, 3, (0, 1)], "charger", 4, "last stop"),
        ({"battery": None}, [0, 1, 2, 3, 0], "charger", 3, "no battery"),
        ({}, [0, 1, 2, (3, 15), 0], "capacity", 3, "0 to 14 would fit"),
        ({}, [0, 1, 2, (3, -1), 0], "capacity", 3, "charges -1"),
        ({}, [0, 1, 2, (3, 6), 0], "recharge", 3, "with 6 of 14"),
        ({}, [0, (1, 1), 2, 3, 0], "recharge", 1, "with 11 of 14"),
        ({}, [0, 3, 1, 2, 3, 3, 0], "stations", 5, "the limit is 1"),
    ],
)
def test_the_first_broken_rule_is_named(changes, route, rule, stop, words):
    verdict = check(line(**changes), tour(*route), max_stations_between=1)
    assert (bool(verdict), verdict.objective, verdict.rule) == (False, None, rule)
    assert verdict.stop == stop
    assert words in verdict.message


def test_a_result_must_tell_the_truth():
    instance = line()
    data = result_of(instance, 0, 1, 2, 3, 0).to_dict()
    assert check(instance, data)
    assert check(instance, data | {"objective": 19}).rule == "objective"
    assert check(instance, data | {"lower_bound": 21}).rule == "bound"
    assert check(instance, data | {"routes": []}).message == "there is no tour"
    assert check(instance, data | {"routes": 2 * data["routes"]}).rule == "routes"
    data["routes"][0]["stops"][2]["battery"] = 5
    assert check(instance, data).message == "stop 2: battery is stated as 5, but is 4"


def test_arguments_override_what_a_result_states():
    result = result_of(line(), 0, 1, 2, (3, 6), 0, recharge="partial")
    assert check(line(), result).objective == 20
    assert check(line(), result, objective="makespan").objective == 23
    assert check(line(), result, recharge="full").rule == "recharge"


def test_every_form_of_tour(tmp_path):
    nodes = [0, 1, 2, 3, 0]
    result = result_of(line(), *nodes)
    rotated = saved(tmp_path, "TOUR_SECTION\n3 4 1 2 -1")
    forms = (result, result.routes, result.routes[0], nodes, [nodes], np.array(nodes), rotated)
    assert [check(line(), form).objective for form in forms] == [20] * len(forms)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Route\nD C1 X2 D", "line 2: expected a stop like D, C7, CS7 or S2, found 'X2'"),
        ("D C3 D", "line 1: there is no C3: the instance has 2 customers"),
        ("TOUR_SECTION\n1\n5\n-1", "line 3: TOUR_SECTION lists 5, but the nodes are 1 to 4"),
        ("NAME : a", "TOUR_SECTION is missing"),
        ('{"format": 3, "routes": []}', "newer voltour"),
    ],
)
def test_an_unreadable_tour_is_an_error(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        check(line(), saved(tmp_path, text))
