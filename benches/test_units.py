"""The work to a proof does not depend on the units or on the clock."""

import sys
from pathlib import Path

import pytest

from measure import assert_proven, solve_all
from suites import Case

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from transforms import in_units, shifted

LEAST_WORK = 1000
"""Less work than this counts as this much: it is a millisecond, and a ratio would be noise."""

CHANGES = {
    "tiny": lambda each: in_units(each, distance=1e-6, time=1e-6, energy=1e-6),
    "huge": lambda each: in_units(each, distance=1e9, time=1e9, energy=1e9),
    "metres-seconds-joules": lambda each: in_units(each, distance=1000, time=60, energy=3.6e6),
    "miles-hours": lambda each: in_units(each, distance=1 / 1.609344, time=1 / 60, energy=1 / 3),
    "unix-seconds": lambda each: shifted(in_units(each, time=60), 1.7e9),
    "unix-milliseconds": lambda each: shifted(in_units(each, time=60_000), 1.7e12),
    "unix-fraction": lambda each: shifted(each, 1_712_345_678.9),
}


@pytest.fixture(
    scope="module",
    params=[
        ("etsptw-small", {}),
        ("etsptw-small", {"recharge": "partial"}),
        ("mcr-small", {}),
        ("tsptw-dumas", {}),
        ("tsptw-dumas", {"objective": "makespan"}),
        ("whole", {}),
        ("real", {}),
    ],
    ids=["full", "partial", "customer-chargers", "tsptw", "makespan", "sixty", "sixty-real"],
)
def plain(request, suites):
    """The cases, the options, and the results in the units as given."""
    suite, options = request.param
    # The small suites are mostly proven before the relaxation, where units matter most.
    is_larger = suite in ("whole", "real")
    cases = suites.generated({"customers": 60}, 8) if is_larger else suites[suite]
    cases = [Case(case.instance) for case in cases]
    if suite == "real":
        # These distances share no step that a change of unit could be undone by.
        cases = [Case(case.instance.replace(rounding="none", detour=0.9)) for case in cases]
    options = options | {"threads": 1, "time_limit": 120}
    results = solve_all(cases, **options)
    assert_proven(cases, results)
    return cases, options, results


@pytest.mark.parametrize("change", CHANGES)
def test_work_to_a_proof(plain, timed, report, target, change):
    cases, options, before = plain
    cases = [Case(CHANGES[change](case.instance)) for case in cases]
    after = timed(lambda: solve_all(cases, **options))
    assert_proven(cases, after)

    ratios = [
        max(new.work, LEAST_WORK) / max(old.work, LEAST_WORK)
        for new, old in zip(after, before, strict=True)
    ]
    total = sum(new.work for new in after) / max(sum(old.work for old in before), 1)
    report(instances=len(cases), total_ratio=total, worst_ratio=max(ratios))
    slower = [
        f"{case.instance.name} takes {ratio:.2f}"
        for case, ratio in zip(cases, ratios, strict=True)
        if ratio > 1.5
    ]
    target(not slower, f"at most 1.5 times the work on every instance; {', '.join(slower)}")
