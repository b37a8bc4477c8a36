"""The figures that sum up each method."""

from collections.abc import Mapping, Sequence
from statistics import fmean, median
from typing import NamedTuple

from voltour._batch.compare.runs import Method, Problem, Value, value_of
from voltour._model.result import Result
from voltour._model.tolerance import rounding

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
    extra_vehicles: int | None = None
    """Over the reference, in all. None where vehicles are not minimised."""


def best_found(methods: Sequence[Method]) -> dict[Problem, Value]:
    best: dict[Problem, Value] = {}
    for method in methods:
        for problem, record in method.records.items():
            if (value := value_of(record)) is not None:
                best[problem] = min(value, best.get(problem, value))
    return best


def score(method: Method, found: Mapping[Problem, Value], known: Mapping[Problem, Value]) -> Score:
    """Gaps are to the best-known value, or without one to the best that any method found.

    Where vehicles are minimised, distances are comparable only at the same fleet size: more
    vehicles than the reference give no gap, and fewer give a gap of 0.
    """
    results = [record.result for record in method.records.values()]
    gaps, extra = [], 0
    for problem, record in method.records.items():
        if (value := value_of(record)) is not None:
            best = known.get(problem, found[problem])
            surplus = value.vehicles - (best.vehicles or found[problem].vehicles)
            extra += surplus
            if surplus <= 0:
                slack = _slack(best.objective, published=problem in known)
                gaps.append(0.0 if surplus else _gap(value.objective, best.objective, slack))
    open_gaps = [_bound_gap(result) for result in results if result.objective is not None]
    times = [result.runtime for result in results if result.status != "error"]
    return Score(
        method=method.label,
        instances=len(results),
        solved=len(open_gaps),
        proven=sum(result.status in PROOFS for result in results),
        errors=len(results) - len(times),
        at_best=sum(gap <= 0 for gap in gaps),
        mean_gap=fmean(gaps) if gaps else None,
        worst_gap=max(gaps, default=None),
        bound_gap=fmean(open_gaps) if open_gaps else None,
        median_time=median(times) if times else None,
        mean_time=fmean(times) if times else None,
        extra_vehicles=extra if any(each.minimised == "vehicles" for each in results) else None,
    )


def _slack(best: float, *, published: bool) -> float:
    """A positive value below `PRINTED` was evidently not cut to two decimals."""
    printed = published and not 0 < best < PRINTED
    return max(rounding(best), PRINTED if printed else 0.0)


def _gap(value: float, best: float, slack: float) -> float:
    if abs(value - best) <= slack:
        return 0.0
    return 100 * (value - best) / abs(best or value)  # against a best of 0, any miss is 100%


def _bound_gap(result: Result) -> float:
    return 100.0 if result.gap is None else 100 * min(result.gap, 1.0)
