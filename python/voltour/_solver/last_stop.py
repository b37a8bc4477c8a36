"""Serving a customer last when the day ends at its place anyway."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from voltour._model.fleet import fleet_feature
from voltour._model.instance import Instance
from voltour._model.options import Options
from voltour._model.result import Result
from voltour._solver import native

_WORK = 200_000
"""For planning the charging of the new order, which can take far longer than it is worth."""


def served_last(instance: Instance, options: Options, started: float, result: Result) -> Result:
    """Of two equally good tours, a driver expects the one that does not pass the end on the way.

    Only one vehicle's tour is changed, in the time that a finished search has left, and not when
    the user has chosen its order or method.
    """
    end, names = instance.end, instance.names
    if end is None or not names or result.objective is None or result.vehicles != 1:
        return result
    is_free = options["method"] == "auto" and options["k"] is None and result.minimised != "missed"
    if not is_free or fleet_feature(instance, 1) or result.stop_reason != "finished":
        return result
    customers = set(instance.customers.tolist())
    order = [node for node in result.routes[0].nodes if node in customers]
    twin = next((node for node in order[:-1] if names[node] == names[end]), None)
    if twin is None or instance.distance_between([twin], [end])[0] > 0:
        return result
    moved = np.array([*(node for node in order if node != twin), twin], dtype=np.int64)
    brief = options.copy()
    brief.update({"vehicles": 1, "threads": 1, "work_limit": _WORK, "k": 1})
    brief.update({"warm_start": None, "progress": None})
    other = native.search(instance, brief, started, moved, np.ones_like(moved))
    if other.objective is None or other.objective > result.objective * (1 + 1e-12):
        return result
    if _length(instance, other) > _length(instance, result) * (1 + 1e-12):
        return result
    # A proven objective stays as it is, since the two then differ only by rounding.
    objective = result.objective if result.status == "optimal" else other.objective
    runtime = perf_counter() - started
    return replace(
        result,
        objective=objective,
        runtime=runtime,
        _schedules=other._schedules,
        _breaks=other._breaks,
    )


def _length(instance: Instance, result: Result) -> float:
    nodes = result.routes[0].nodes
    return float(instance.distance_between(nodes[:-1], nodes[1:]).sum())
