"""What a result must satisfy, given what exhaustive search says of its working day."""

import json
import math
from contextlib import contextmanager
from itertools import pairwise

import pytest

from oracle_day import Day, best_route, optimum
from oracle_vans import kind_of
from voltour import Result, check, solve

SLACK = 5e-7
"""On a limit that a tour meets exactly. With less, the presolve of HiGHS may reject that tour."""


def near(value):
    return pytest.approx(value, abs=1e-5)


def is_exact(instance, recharge, objective):
    """Whether the manual promises a proof."""
    days = [Day(instance, recharge, objective, van) for van in instance.fleet or [None]]
    is_partial = recharge == "partial" and any(day.capacity < math.inf for day in days)
    is_limited = any(day.max_duration < math.inf for day in days)
    return objective != "tardiness" or not (is_partial or is_limited)


def day_of(instance, result, route):
    return Day(instance, result.recharge, result.minimised, kind_of(instance, route))


def length_of(instance, *routes):
    legs = [leg for route in routes for leg in pairwise(route.nodes)]
    return sum(float(instance.distance_between(*leg)) for leg in legs)


def achieved(instance, result):
    """In the form of `oracle_day.optimum`."""
    if not result.routes:
        return None
    if result.minimised == "missed":
        return result.objective, length_of(instance, *result.routes)
    return (result.vehicles,) * (result.minimised == "vehicles") + (result.objective,)


def assert_sound(instance, result):
    """The search did not fail, and `check` confirms its tour, also after a trip through JSON."""
    assert result.stop_reason != "failed", result.error
    assert bool(result.routes) == (result.status in ("optimal", "feasible"))
    data = json.loads(result.to_json())
    assert Result.from_dict(data) == result
    for tour in (result, data) if result.routes else ():
        verdict = check(instance, tour)
        assert verdict, f"the check fails: {verdict.message}"
        assert verdict.objective == near(result.objective), "the check finds another value"
        assert verdict.left_out == result.left_out


def assert_honest(instance, result, expected):
    """Nothing that `result` claims contradicts the optimum."""
    assert_sound(instance, result)
    found = achieved(instance, result)
    claim = f"{result.status} with {found} and the bound {result.lower_bound}, not {expected}"
    if result.status in ("optimal", "infeasible"):
        assert found == near(expected), claim
    elif found is not None:
        assert expected is not None, claim
        assert found == near(expected) or found > expected, claim
    if expected is not None and result.minimised != "vehicles":
        assert (result.lower_bound or 0) <= expected[0] + 1e-5, claim


def assert_proves(instance, result, expected):
    assert_honest(instance, result, expected)
    assert result.status in ("optimal", "infeasible"), f"{result.status}, but {expected} is best"
    assert result.lower_bound == near(result.objective) or expected is None


def assert_ends_earliest(instance, result):
    """Along the order of each route, no charging plan that is as good ends earlier."""
    for route in result.routes:
        if (day := day_of(instance, result, route)).capacity == math.inf:
            continue
        order = [node for node in route.nodes if node in day.customers]
        ends = end_of(instance, route)
        if result.minimised == "duration":
            most = {"duration": ends - route.stops[0].departure + SLACK}
        elif result.minimised == "tardiness":
            most = {"tardiness": best_route(day, order, "tardiness", order=order) + SLACK}
        else:
            most = {"distance": length_of(instance, route)}
        earliest = best_route(day, order, "makespan", order=order, **most)
        assert earliest < math.inf, f"the oracle finds no way along {order}"
        assert ends == near(earliest), f"{route.nodes} ends at {ends}, but could at {earliest}"


def end_of(instance, route):
    last = route.stops[-1]
    serves = instance.no_return and len(route.stops) > 1
    return last.start + (instance.service[last.node] if serves else 0)


def assert_leaves_in_time(instance, result):
    """At the opening, or just late enough where the duration counts."""
    for route in result.routes:
        day = day_of(instance, result, route)
        leaves, ends = route.stops[0].departure, end_of(instance, route)
        if result.minimised != "duration" and day.max_duration == math.inf:
            rests = sum(it.end - it.start for it in route.breaks if it.start < leaves)
            assert leaves == near(day.dawn + rests), f"{route.nodes} leaves at {leaves}"
        elif day.capacity == math.inf:  # with a battery, the order does not settle the stops
            order = [node for node in route.nodes if node in day.customers]
            least = best_route(day, order, "duration", order=order, makespan=ends + SLACK)
            assert ends - leaves == near(least), f"{route.nodes} leaves too early, at {leaves}"


def assert_solves(instance, **options):
    """All that the manual promises of `auto` and `balas`. Returns the optimum."""
    expected = optimum(instance, **options)
    exact = is_exact(instance, **options)
    for method in ("auto",) if instance.vehicles or instance.fleet else ("auto", "balas"):
        limit = 1_000_000 if exact else 3000
        result = solve(instance, method=method, threads=1, work_limit=limit, **options)
        with naming(instance, method=method, **options):
            (assert_proves if exact else assert_honest)(instance, result, expected)
            if exact and method == "auto":
                assert_leaves_in_time(instance, result)
                if result.minimised != "makespan":
                    assert_ends_earliest(instance, result)
    return expected


@contextmanager
def naming(instance, **options):
    """Says in a failure which case it was."""
    try:
        yield
    except Exception as error:
        error.add_note(f"in {instance.name} with {options}")
        raise
