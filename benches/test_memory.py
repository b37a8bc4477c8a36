"""The search stays within `memory_limit`, whichever table grows."""

import pytest

import voltour
from measure import peak_megabytes
from suites import Case

INSTANCES = {
    "tracking": {"customers": 150, "window_width": 200},
    "many-stations": {"customers": 200, "stations": 30, "window_width": 1500},
    "no-windows": {"customers": 120, "family": "tsp"},
}
OVERHEAD = 8
"""Megabytes for the code that the search runs, its stacks and the instance's own matrices."""


@pytest.mark.parametrize("limit", [16, 64, 256])
@pytest.mark.parametrize("name", INSTANCES)
def test_growth_against_the_limit(timed, report, target, tiny, name, limit):
    case = Case(voltour.generate(**INSTANCES[name]))
    options = {"memory_limit": limit, "threads": 2, "time_limit": 0.05 if tiny else 10}
    before, peak = timed(lambda: peak_megabytes([case], **options))
    report(limit_mb=limit, growth_mb=peak - before)
    target(peak - before <= limit + OVERHEAD, "no more than the limit")
