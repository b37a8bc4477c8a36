"""The default method beside the literature's, on one thread each."""

from statistics import median

import pytest

from measure import compare, solve_all, values


@pytest.mark.parametrize("downhill", [True, False], ids=["downhill", "uphill"])
def test_load_dependent_proofs_beside_milp(suites, timed, report, target, downhill):
    """A MILP run that hits its limit counts as that long, which understates the ratio."""
    pytest.importorskip("highspy")
    cases = suites.generated({"customers": 19, "family": "load", "downhill": downhill}, 7)
    unlimited = [case._replace(instance=case.instance.replace(battery=None)) for case in cases]
    pairs = zip(cases, solve_all(cases), solve_all(unlimited), strict=True)
    cases = [case for case, tied, free in pairs if tied.objective > free.objective]
    assert cases, "the battery binds on no instance"

    results = timed(lambda: solve_all(cases, threads=1))
    references = solve_all(cases, method="milp", threads=1, time_limit=60)
    for result, reference, value in zip(
        results, references, values(cases, references), strict=True
    ):
        assert reference.lower_bound - 1e-5 <= result.objective
        assert result.lower_bound <= (value or result.objective) + 1e-5

    proven = sum(result.status == "optimal" for result in results)
    ours, theirs = (median(each.runtime for each in runs) for runs in (results, references))
    report(
        instances=len(cases),
        voltour_proven=proven,
        milp_proven=sum(reference.status == "optimal" for reference in references),
        milp_median_s=theirs,
        voltour_median_s=ours,
        ratio=theirs / ours,
    )
    target(proven == len(cases), "a proof for every instance")
    target(theirs / ours >= 100, "100 times faster than the MILP to a proof")


def test_auto_beside_the_heuristics(suites, timed, report, target, tiny):
    cases = suites["etsptw-large"]
    options = {"threads": 1, "time_limit": 0.1 if tiny else 10}
    tours = {"auto": timed(lambda: solve_all(cases, **options))}
    for method in ("three-phase", "annealing"):
        tours[method] = solve_all(cases, method=method, **options)
    figures = compare(cases, tours)
    report(instances=len(cases), **figures)
    target(figures["auto_tours"] == len(cases), "a tour for every instance")
    beaten = any(figures[f"{method}_gap"] < figures["auto_gap"] for method in tours)
    target(not beaten, "a mean gap no worse than either heuristic's")
