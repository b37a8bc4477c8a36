"""Fleets beyond the reach of a proof get valid plans, by each path of the search.

Up to 260 customers are searched whole, and more by regions. Above 1,200 nodes, no table has an
entry for each pair.
"""

import math

import pytest

from day_verdicts import assert_sound
from van_cases_large import town
from voltour import solve

# The customers, the objective, the recharge or None without batteries, and the rules.
WHOLE = [
    (60, "distance", "full", ""),
    (40, "distance", None, "precedences breaks"),
    (30, "distance", "partial", "delivery several_windows"),
    (45, "vehicles", "full", "length no_return"),
    (50, "vehicles", None, "few precedences"),
    (55, "cost", "full", "pickup precedences"),
    (35, "cost", None, "few several_windows"),
    (25, "duration", "partial", "breaks"),
    (50, "duration", None, "no_return"),
    (30, "makespan", "full", "no_windows few"),
    (45, "makespan", None, "no_windows alike few breaks"),
    (25, "tardiness", "full", "alike few too_few_hours"),
    (40, "tardiness", None, "too_few_hours precedences no_return"),
    (45, "missed", "full", "prizes too_few precedences"),
    (60, "missed", None, "too_few breaks"),
]
REGIONS = [
    (270, "distance", "partial", "several_windows"),
    (300, "vehicles", None, "precedences"),
    (280, "cost", "full", "no_return"),
    (400, "duration", None, "length"),
    (270, "distance", None, "breaks"),
    (270, "makespan", None, "no_windows precedences"),
    (290, "tardiness", None, "too_few_hours"),
    (320, "missed", "full", "prizes too_few precedences"),
    (1250, "cost", None, ""),
]


def case(customers, objective, recharge, rules):
    instance = town(customers, 0, *rules.split(), electric=bool(recharge))
    return instance, {"objective": objective, "recharge": recharge, "time_limit": math.inf}


def assert_plans(instance, result):
    assert result.routes, result.stop_reason
    assert_sound(instance, result)
    assert result.lower_bound <= result.objective
    # A result cuts its bound at its value, so a false bound shows as one that is met.
    assert result.lower_bound < result.objective or result.objective == pytest.approx(0)


def assert_repeats(instance, result, **options):
    again = solve(instance, **options)
    assert (again.routes, again.work) == (result.routes, result.work)


def named(row):
    return "-".join(map(str, row)).replace(" ", "-").strip("-")


@pytest.mark.parametrize("row", WHOLE, ids=named)
def test_the_whole_search(row):
    instance, options = case(*row)
    options |= {"threads": 1, "work_limit": 40_000}
    assert_plans(instance, result := solve(instance, **options))
    if row in WHOLE[::3]:
        assert_repeats(instance, result, **options)


@pytest.mark.parametrize("row", REGIONS, ids=named)
def test_the_search_by_regions(row):
    instance, options = case(*row)
    assert_plans(instance, solve(instance, threads=1, work_limit=120_000, **options))


def test_the_search_by_regions_repeats():
    instance, options = case(270, "cost", None, "precedences")
    options |= {"threads": 1, "work_limit": 60_000}
    assert_plans(instance, result := solve(instance, **options))
    assert_repeats(instance, result, **options)


def test_a_few_long_routes_are_searched_whole():
    instance, options = case(270, "distance", None, "alike")
    instance = instance.replace(windows=None, capacity=500)
    assert_plans(instance, result := solve(instance, threads=1, work_limit=60_000, **options))
    assert result.vehicles < 10


@pytest.mark.parametrize("customers", [40, 280])
def test_two_threads(customers):
    instance, options = case(customers, "cost", None, "precedences")
    assert_plans(instance, solve(instance, threads=2, work_limit=500 * customers, **options))


@pytest.mark.parametrize("customers", [40, 280])
def test_too_few_vehicles_give_no_plan(customers):
    instance, options = case(customers, "distance", None, "too_few")
    assert solve(instance, threads=1, **options).status == "infeasible"

    # There is room for the demand here, but no vehicle can serve two customers at one moment.
    windows = instance.windows.copy()
    windows[instance.customers[: customers // 4 + 1]] = 200
    crowded = instance.replace(windows=windows, vehicles=customers // 4)
    result = solve(crowded, threads=1, work_limit=300 * customers, **options)
    assert_sound(crowded, result)
    assert not result.routes
