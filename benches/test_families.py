"""Time to a proof for each family of instances."""

import math
from statistics import median

import pytest

import voltour
from measure import assert_proven, checked, solve_all
from suites import Case


@pytest.mark.parametrize(
    ("suite", "options"),
    [
        ("etsptw-small", {}),
        ("etsptw-small", {"recharge": "partial"}),
        ("mcr-small", {}),
        ("tsptw-dumas", {}),
        ("tsptw-dumas", {"objective": "makespan"}),
    ],
    ids=["full", "partial", "customer-chargers", "tsptw", "makespan"],
)
def test_proofs(suites, timed, report, suite, options):
    cases = suites[suite]
    if "objective" in options:  # the published values are distances
        cases = [Case(case.instance) for case in cases]
    results = timed(lambda: solve_all(cases, threads=1, **options), rounds=3)
    assert_proven(cases, results)
    seconds = [result.runtime for result in results]
    report(instances=len(cases), median_s=median(seconds), worst_s=max(seconds))


@pytest.mark.parametrize("load_mode", ["pickup", "delivery"])
@pytest.mark.parametrize("downhill", [True, False], ids=["downhill", "uphill"])
def test_cost_against_battery_size(timed, report, tiny, downhill, load_mode):
    """A cost of inf is a proof that the battery is too small for any tour."""
    arguments = {"family": "load", "downhill": downhill, "load_mode": load_mode}
    instance = voltour.generate(7 if tiny else 19, **arguments)
    shares = (0.4, 0.6, 0.8, 1, 1.25, 2) if downhill else (0.92, 0.96, 1, 1.04, 1.1, 2)
    sizes = sorted({math.ceil(share * instance.battery) for share in shares})
    cases = [Case(instance.replace(battery=size)) for size in sizes]
    results = timed(lambda: solve_all(cases, threads=1, time_limit=60))

    assert all(result.status in ("optimal", "infeasible") for result in results)
    costs = [
        checked(case, result) if result.routes else math.inf
        for case, result in zip(cases, results, strict=True)
    ]
    assert costs == sorted(costs, reverse=True)
    report(**{f"battery_{size}": cost for size, cost in zip(sizes, costs, strict=True)})
