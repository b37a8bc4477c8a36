"""voltour beside other solvers, on one thread each."""

from statistics import median

import pytest

from measure import assert_proven, checked, compare, peak_megabytes, solve_all
from peers import cabs, pyvrp_tour


def test_proofs_beside_cabs(suites, timed, report, target, tiny):
    """A CABS run that hits its limit counts as that long, which understates the ratio."""
    pytest.importorskip("didppy")
    cases = suites["etsptw-small"]
    results = timed(lambda: solve_all(cases, threads=1), rounds=3)
    assert_proven(cases, results)

    answers = [cabs(case.instance, time_limit=2 if tiny else 20) for case in cases]
    for case, result, answer in zip(cases, results, answers, strict=True):
        if answer.route:
            excess = checked(case, answer.route) - result.objective
            assert excess > -1e-6 and not (answer.proven and excess > 1e-6), case.instance.name

    ours = median(result.runtime for result in results)
    theirs = median(answer.seconds for answer in answers)
    report(
        instances=len(cases),
        cabs_proven=sum(answer.proven for answer in answers),
        cabs_median_s=theirs,
        voltour_median_s=ours,
        ratio=theirs / ours,
    )
    target(theirs / ours >= 300, "300 times faster than CABS to a proof")


def test_tours_beside_pyvrp(suites, timed, report, target, tiny):
    pytest.importorskip("pyvrp")
    cases, seconds = suites["tsptw-ohlmann"], 0.2 if tiny else 10
    ours = timed(lambda: solve_all(cases, threads=1, time_limit=seconds))
    theirs = [pyvrp_tour(case.instance, seconds) for case in cases]
    figures = compare(cases, {"voltour": ours, "pyvrp": theirs})
    report(instances=len(cases), **figures)
    target(figures["voltour_tours"] == len(cases), "a tour for every instance")
    target(not figures["voltour_gap"] > figures["pyvrp_gap"], "a mean gap no worse than PyVRP's")


def test_memory_of_proofs(suites, timed, report, target):
    """The limit under which the comparison with CABS is made."""
    cases = suites["etsptw-small"]
    assert_proven(cases, timed(lambda: solve_all(cases, threads=1)))
    before, peak = peak_megabytes(cases, threads=1)
    report(before_mb=before, peak_mb=peak)
    target(peak < 100, "a whole process under 100 MB")
