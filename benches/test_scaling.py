"""The restricted problem: exponential in k and linear in n."""

import pytest

import voltour
from measure import checked, peak_megabytes
from suites import Case


def points(customers):
    return Case(voltour.generate(customers, family="tsp"))


def restricted(k):
    return {"k": k, "order": "given", "threads": 1, "time_limit": 120}


def assert_finished(case, result):
    assert result.restricted_finished
    checked(case, result)


@pytest.mark.parametrize("k", [4, 6, 8, 10, 12])
def test_time_against_k(timed, tiny, k):
    case = points(20 if tiny else 1000)
    assert_finished(case, timed(lambda: voltour.solve(case.instance, **restricted(k)), rounds=3))


def test_ten_times_the_points(timed, report, target, tiny):
    small, large = (points(n // 100 if tiny else n) for n in (5_000, 50_000))
    options = restricted(8)
    runs = {"small": [], "large": []}

    def solve(name, case):
        runs[name].append(voltour.solve(case.instance, **options))

    for _ in range(3):
        solve("small", small)
    timed(lambda: solve("large", large), rounds=3)

    figures = {}
    for name, case in (("small", small), ("large", large)):
        for result in runs[name]:
            assert_finished(case, result)
        before, peak = peak_megabytes([case], **options)
        figures[f"{name}_s"] = min(result.runtime for result in runs[name])
        figures |= {f"{name}_peak_mb": peak, f"{name}_growth_mb": peak - before}
    time_ratio = figures["large_s"] / figures["small_s"]
    memory_ratio = figures["large_peak_mb"] / figures["small_peak_mb"]
    report(**figures, time_ratio=time_ratio, memory_ratio=memory_ratio)
    target(time_ratio <= 12, "at most 12 times the time")
    target(memory_ratio <= 12, "at most 12 times the memory")
    target(figures["large_peak_mb"] < 1000, "under 1 GB")
