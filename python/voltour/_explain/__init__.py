"""Why there is no tour, and what would help. Every statement rests on a proof or on a tour."""

import contextlib
import math
from collections.abc import Callable
from time import perf_counter

from voltour._explain import conflicts, fleet, reach, remedies, through
from voltour._explain.findings import Explanation, Finding
from voltour._explain.inquiry import Inquiry, OutOfTime
from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.fleet import fleet_feature
from voltour._model.instance import Instance, require_instance
from voltour._model.options import checked_options
from voltour._model.result import Result
from voltour._model.validate import UNLIMITED

__all__ = ["Explanation", "Finding", "explain"]


def explain(
    instance: Instance,
    result: Result,
    *,
    time_limit: float = 5.0,
    threads: int | None = None,
    memory_limit: float | None = None,
) -> Explanation:
    """Why a result has no tour, and what would give one.

    Args:
        instance: The problem.
        result: What `solve` returned for it. Its `recharge`, `vehicle_limit` and objective apply.
        time_limit: Seconds. What is established by then, or by Ctrl-C, is returned.
        threads: As for `solve`.
        memory_limit: As for `solve`.

    Raises:
        InputError: The result has a tour.
    """
    started = perf_counter()
    require_instance(instance)
    if not isinstance(result, Result) or result.routes:
        raise InputError("explain takes a result that has no tour")
    time_limit = validate.number("time_limit", time_limit, high=math.inf)
    rules = {"recharge": result.recharge, "vehicles": result.vehicle_limit or UNLIMITED}
    options = checked_options(rules | {"threads": threads, "memory_limit": memory_limit})
    if result.minimised == "tardiness":  # closing times then never forbid a tour
        windows = instance.windows.copy()
        windows[:, 1] = math.inf
        instance = instance.replace(windows=windows)

    inquiry = Inquiry(instance, options, proven=result.status == "infeasible")
    with contextlib.suppress(KeyboardInterrupt):
        for step, share in _steps(inquiry):
            inquiry.allow(share * (started + time_limit - perf_counter()))
            with contextlib.suppress(OutOfTime):
                step(inquiry)
    return Explanation(
        proven=inquiry.proven or bool(inquiry.causes),
        causes=tuple(inquiry.causes),
        remedies=tuple(inquiry.remedies.values()),
        runtime=perf_counter() - started,
    )


def _steps(inquiry: Inquiry) -> list[tuple[Callable[[Inquiry], None], float]]:
    """Each step may use a share of the time that is left, so that none starves those after it."""
    if fleet_feature(inquiry.instance, inquiry.limit):
        return [
            (fleet.find_overload, 1.0),
            (reach.find_unreachable, 0.2),
            (fleet.find_too_far, 0.2),
            (through.find_bottlenecks, 0.2),
            (fleet.find_fleet_size, 0.8),
            (remedies.find_charge, 1.0),
        ]
    return [
        (reach.find_unreachable, 0.3),
        (through.find_bottlenecks, 0.25),
        (conflicts.find_conflict, 0.45),
        (remedies.find_charge, 0.65),
        (fleet.find_fleet_size, 0.3),
        (remedies.find_lateness, 1.0),
    ]
