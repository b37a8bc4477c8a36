"""Proofs of days with a break, split hours and a charge limit."""

from statistics import median

import pytest

from days import working_day
from measure import checked, solve_all
from suites import Case


@pytest.mark.parametrize("recharge", ["full", "partial"])
def test_working_days(recharge, timed, report, target, tiny):
    """A run that hits its limit counts as that long, which is above the median that matters."""
    count, customers = (2, 10) if tiny else (21, 30)
    cases = [Case(working_day(seed, customers)) for seed in range(count)]
    results = timed(lambda: solve_all(cases, recharge=recharge, threads=2, time_limit=5))
    for case, result in zip(cases, results, strict=True):
        assert not result.routes or checked(case, result) == pytest.approx(result.objective)

    proven = [result.status == "optimal" for result in results]
    seconds = median(it.runtime if ok else 5 for it, ok in zip(results, proven, strict=True))
    report(instances=count, proven=sum(proven), median_s=seconds)
    target(seconds <= 2, "a median proof within 2 s")
