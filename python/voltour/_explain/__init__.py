"""Why there is no tour and what would help, or why a tour leaves customers out.

Every statement rests on a proof or on a tour.
"""

import contextlib
import math
from collections.abc import Callable
from time import perf_counter
from typing import TypeAlias

import numpy as np

from voltour._explain import (
    alone,
    conflicts,
    day_remedies,
    fleet,
    left_out,
    precedences,
    reach,
    remedies,
    through,
    van_remedies,
    vans,
    workload,
)
from voltour._explain.findings import Explanation, Finding
from voltour._explain.inquiry import Inquiry, OutOfTime
from voltour._explain.rules import rules_of
from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.fleet import fleet_feature
from voltour._model.instance import Instance, require_instance
from voltour._model.options import checked_options
from voltour._model.result import Result
from voltour._model.validate import UNLIMITED

__all__ = ["Explanation", "Finding", "explain"]

_Steps: TypeAlias = list[tuple[Callable[[Inquiry], None], float]]
"""Each step may use a share of the time that is left, so that none starves those after it."""


def explain(
    instance: Instance,
    result: Result,
    *,
    time_limit: float = 5.0,
    threads: int | None = None,
    memory_limit: float | None = None,
) -> Explanation:
    """Why a result has no tour and what would give one, or why its tour leaves customers out.

    Args:
        instance: The problem.
        result: What `solve` returned for it. Its `recharge`, `vehicle_limit` and objective apply.
        time_limit: Seconds. What is established by then, or by Ctrl-C, is returned.
        threads: As for `solve`.
        memory_limit: As for `solve`.

    Raises:
        InputError: The result has a tour, and its objective is not "missed".
    """
    started = perf_counter()
    require_instance(instance)
    if not isinstance(result, Result) or (result.routes and result.minimised != "missed"):
        raise InputError("explain takes a result that has no tour, or one of the objective missed")
    if not np.isin(result.left_out, instance.customers).all():
        raise InputError("the result leaves out customers that this instance lacks")
    time_limit = validate.number("time_limit", time_limit, high=math.inf)
    rules = {"recharge": result.recharge, "vehicles": result.vehicle_limit or UNLIMITED}
    limits = {"threads": threads, "memory_limit": memory_limit}
    options = checked_options(rules | limits | {"objective": result.minimised})
    inquiry = Inquiry(instance, options, proven=result.status == "infeasible")
    if result.routes:
        inquiry.customers, inquiry.named = np.array(result.left_out, dtype=np.int64), instance.size
        steps = _FOR_LEFT_OUT_OF_FLEET if instance.fleet else _FOR_LEFT_OUT
        _run(inquiry, steps if result.left_out else [], started + time_limit)
        reasons = left_out.reasons(inquiry, result)
        return Explanation(proven=False, left_out=reasons, runtime=perf_counter() - started)
    _run(inquiry, [*_for_causes(inquiry), *_for_remedies(inquiry)], started + time_limit)
    # Serving fewer customers is the last resort, but is sought early so that it never goes unsaid.
    offered = sorted(inquiry.remedies.values(), key=lambda each: each.kind in ("missed", "prize"))
    return Explanation(
        proven=inquiry.proven or bool(inquiry.causes),
        causes=tuple(inquiry.causes),
        remedies=tuple(offered),
        runtime=perf_counter() - started,
    )


def _run(inquiry: Inquiry, steps: _Steps, ends: float) -> None:
    with contextlib.suppress(KeyboardInterrupt):
        for step, share in steps:
            if inquiry.found("overfull"):  # The sum says it all, so nobody should wait for more.
                ends = min(ends, perf_counter() + 0.5 + inquiry.instance.size / 500)
            inquiry.allow(share * (ends - perf_counter()))
            with contextlib.suppress(OutOfTime):
                step(inquiry)


_FOR_LEFT_OUT: _Steps = [
    (fleet.find_too_heavy, 1.0),
    (reach.find_unreachable, 0.8),
    (fleet.find_too_far, 0.5),
    (workload.find_too_long, 0.5),
    (alone.find_impossible, 1.0),
]
_FOR_LEFT_OUT_OF_FLEET: _Steps = [(vans.find_unserved, 0.8), (vans.find_impossible, 1.0)]


def _for_causes(inquiry: Inquiry) -> _Steps:
    if inquiry.instance.fleet:
        return _for_causes_of_fleet(inquiry)
    is_fleet, has_rules = fleet_feature(inquiry.instance, inquiry.limit), rules_of(inquiry.instance)
    steps: _Steps = [
        (workload.find_overfull, 1.0),
        (fleet.find_too_heavy, 1.0),
        (fleet.find_overload, 1.0),
        (precedences.find_heavy_groups, 1.0),
        (reach.find_unreachable, 0.2 if is_fleet else 0.3),
        (fleet.find_too_far, 0.2),
        (workload.find_too_long, 0.2),
        (through.find_bottlenecks, 0.2 if is_fleet else 0.25),
        (precedences.find_late_seconds, 0.2),
        (workload.find_overfull_with_driving, 0.3),
    ]
    if has_rules:
        steps.append((_find_impossible, 0.2))
    if inquiry.limit != 1:
        steps.append((precedences.find_group_conflicts, 0.3))
    elif not is_fleet or has_rules or inquiry.goal == "missed":
        steps.append((conflicts.find_conflict, 0.45))
    return steps


def _for_causes_of_fleet(inquiry: Inquiry) -> _Steps:
    return [
        (workload.find_overfull, 1.0),
        (vans.find_unserved, 0.3),
        (fleet.find_overloaded_fleet, 1.0),
        (vans.find_bottlenecks, 0.2),
        (through.find_shared_neighbours, 0.1),
        (workload.find_overfull_with_driving, 0.3),
        (_find_impossible, 0.2),
        (vans.find_conflict if inquiry.limit == 1 else precedences.find_group_conflicts, 0.3),
    ]


def _find_impossible(inquiry: Inquiry) -> None:
    """It takes a search for each customer, which is not worth it once there is a cause."""
    if not inquiry.causes:
        (vans if inquiry.instance.fleet else alone).find_impossible(inquiry)


def _for_remedies(inquiry: Inquiry) -> _Steps:
    steps: _Steps = [(day_remedies.find_fewer_customers, 0.3), (day_remedies.find_eased_rules, 0.5)]
    if inquiry.instance.fleet:
        steps += [(fleet.find_fleet_size, 0.4), (fleet.find_more_vehicles, 0.5)]
        return [*steps, (van_remedies.find_charge, 0.7), (remedies.find_lateness, 1.0)]
    if fleet_feature(inquiry.instance, inquiry.limit):
        return [*steps, (fleet.find_fleet_size, 0.8), (remedies.find_charge, 1.0)]
    return [
        *steps,
        (remedies.find_charge, 0.65),
        (fleet.find_fleet_size, 0.3),
        (remedies.find_lateness, 1.0),
    ]
