"""Delivery routes with few windows, beside LKH and CP-SAT, on one thread each."""

from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from multiprocessing import get_context
from statistics import median

import pytest

import voltour
from measure import checked, compare, solve_all
from peers import cp_sat, distances_in_tenths, lkh


@pytest.fixture(scope="module")
def loose(suites):
    """The cases whose windows do not bind, since LKH's tour keeps them, each with that tour."""
    pytest.importorskip("elkai")
    pairs = [(case, lkh(distances_in_tenths(case.instance), runs=3)) for case in suites["amazon"]]
    pairs = [(case, answer) for case, answer in pairs if voltour.check(case.instance, answer.route)]
    if not pairs:
        pytest.skip("the windows of every route bind")
    return tuple(zip(*pairs, strict=True))


def test_tours_beside_lkh(loose, timed, report, target):
    """voltour gets the time that LKH took on each route."""
    cases, answers = loose

    def solve(case, answer):
        return voltour.solve(case.instance, threads=1, time_limit=max(answer.seconds, 0.05))

    ours = timed(lambda: list(map(solve, cases, answers)))
    figures = compare(cases, {"voltour": ours, "lkh": [answer.route for answer in answers]})
    report(instances=len(cases), lkh_median_s=median(it.seconds for it in answers), **figures)
    target(figures["voltour_tours"] == len(cases), "a tour for every instance")
    target(figures["voltour_gap"] <= figures["lkh_gap"] + 1e-9, "a mean gap no worse than LKH's")


def test_proofs_beside_cp_sat(loose, timed, report, target, tiny):
    """A run that hits its limit counts as that long, which understates the ratio."""
    if find_spec("ortools") is None:
        pytest.skip("OR-Tools is not installed")
    (cases, _), seconds = loose, 2 if tiny else 20
    results = timed(lambda: solve_all(cases, threads=1, time_limit=seconds))
    # OR-Tools brings a HiGHS of its own, which must not meet highspy's in one process.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        matrices = [distances_in_tenths(case.instance) for case in cases]
        answers = list(pool.map(cp_sat, matrices, [seconds] * len(cases)))
    for case, result, answer in zip(cases, results, answers, strict=True):
        checked(case, result)
        if answer.route and voltour.check(case.instance, answer.route):
            assert checked(case, answer.route) > result.lower_bound - 1e-6, case.instance.name

    ours = median(result.runtime for result in results)
    theirs = median(answer.seconds for answer in answers)
    report(
        instances=len(cases),
        voltour_proven=sum(result.status == "optimal" for result in results),
        cp_sat_proven=sum(answer.proven for answer in answers),
        voltour_median_s=ours,
        cp_sat_median_s=theirs,
        ratio=theirs / ours,
    )
    target(theirs / ours >= 10, "ten times faster than CP-SAT to a proof")
