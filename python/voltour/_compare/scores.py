"""The figures that sum up each method."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean, median
from typing import NamedTuple

from voltour._compare.runs import Method, Problem
from voltour._limits import TOLERANCE
from voltour._result import Result

PROOFS = ("optimal", "infeasible")
PRINTED = 0.01
"""Published values are rounded, or cut, to two decimals."""


class Score(NamedTuple):
    """Gaps are in percent, over the instances with a tour. Times are in seconds."""

    method: str
    instances: int
    solved: int
    proven: int
    errors: int
    at_best: int
    mean_gap: float | None
    worst_gap: float | None
    bound_gap: float | None
    median_time: float | None
    mean_time: float | None


def best_found(methods: Sequence[Method]) -> dict[Problem, float]:
    best: dict[Problem, float] = {}
    for method in methods:
        for problem, record in method.records.items():
            if record.result.objective is not None:
                best[problem] = min(record.result.objective, best.get(problem, math.inf))
    return best


def score(method: Method, found: Mapping[Problem, float], known: Mapping[Problem, float]) -> Score:
    """Gaps are to the best-known value, or without one to the best that any method found."""
    results = [record.result for record in method.records.values()]
    gaps = []
    for problem, record in method.records.items():
        if (value := record.result.objective) is not None:
            if problem in known:
                gaps.append(_gap(value, known[problem], PRINTED))
            else:
                gaps.append(_gap(value, found[problem], TOLERANCE))
    open_gaps = [_bound_gap(result) for result in results if result.objective is not None]
    times = [result.runtime for result in results if result.status != "error"]
    return Score(
        method=method.label,
        instances=len(results),
        solved=len(gaps),
        proven=sum(result.status in PROOFS for result in results),
        errors=len(results) - len(times),
        at_best=sum(gap <= 0 for gap in gaps),
        mean_gap=fmean(gaps) if gaps else None,
        worst_gap=max(gaps, default=None),
        bound_gap=fmean(open_gaps) if open_gaps else None,
        median_time=median(times) if times else None,
        mean_time=fmean(times) if times else None,
    )


def _gap(value: float, best: float, slack: float) -> float:
    if abs(value - best) <= slack:
        return 0.0
    return 100 * (value - best) / abs(best or value)  # against a best of 0, any miss is 100%


def _bound_gap(result: Result) -> float:
    return 100.0 if result.gap is None else 100 * min(result.gap, 1.0)
