"""The pipeline: instance, then order and k(i), then the native search, then a result."""

from __future__ import annotations

import math
from collections.abc import Callable
from time import perf_counter

import numpy as np

from voltour import _core, _machine
from voltour import _validate as validate
from voltour._errors import InputError, VoltourError
from voltour._fleet import fleet_feature
from voltour._instance import Instance, require_instance
from voltour._options import Nodes, Options, Progress
from voltour._ordering import preorder, quick_order
from voltour._result import Result
from voltour._validate import Ints

_FOREVER = 1e9  # seconds; a native clock cannot hold infinity


def solve(
    instance: Instance,
    *,
    time_limit: float = 10.0,
    threads: int | None = None,
    seed: int = 0,
    memory_limit: float | None = None,
    work_limit: int | None = None,
    recharge: str | None = None,
    objective: str = "distance",
    method: str = "auto",
    k: int | Nodes | None = None,
    order: str | Nodes = "auto",
    max_stations_between: int | None = None,
    vehicles: int | str | None = None,
    mu: float | None = None,
    lam: float | None = None,
    alpha1: float | None = None,
    alpha2: float | None = None,
    neighbour_cutoff: float | None = None,
    max_wait: float | None = None,
    warm_start: Result | Nodes | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find the best tour. Any limit, and Ctrl-C, returns the best tour and bound so far.

    Args:
        instance: The problem.
        time_limit: Seconds, or `math.inf`.
        threads: By default, every core.
        seed: Of the randomised parts of the search.
        memory_limit: Megabytes for the search. By default, half of the memory available.
        work_limit: Effort, in units of roughly a microsecond. With one thread and the same seed
            it gives the same result on every run, provided that it binds before the time limit.
        recharge: "full" fills the battery at each charge; "partial" takes what the tour needs.
            By default the instance's `recharge`, which is partial for a spreadsheet, or else full.
        objective: distance, makespan, tardiness, or vehicles for the fewest and then distance.
        method: auto, balas, three-phase, annealing or milp; or a construction: savings, insertion
            or sweep.
        k: Restrict tours so that `order[i]` precedes `order[j]` whenever `j >= i + k[i]`. One
            number, or one for each position of the order.
        order: "auto", "given" for the order of the rows, or the customers' nodes.
        max_stations_between: The most station visits in a row.
        vehicles: The most that may be used, or "unlimited". By default the instance's.
        mu: Route shape, for savings and insertion. By default 1.
        lam: Insertion's weight on a customer's distance from the depot. By default 1.
        alpha1: Insertion's weight on the detour, from 0 to 1. By default 1.
        alpha2: Insertion's weight on the delay, which is `1 - alpha1`. Give either.
        neighbour_cutoff: Savings joins only customers that are within this share of the largest
            distance from the depot of each other.
        max_wait: Savings joins only where the wait at the joined customer is at most this.
        warm_start: A result, or a tour's nodes, to improve on. Its charging is planned afresh.
        progress: Called with (seconds, best, bound) about ten times a second. Returning True
            stops the search.

    Raises:
        InputError: An option is invalid, or does not fit the instance.
        VoltourError: The solver does not support this combination.
    """
    started = perf_counter()
    options = Options(
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        memory_limit=memory_limit,
        work_limit=work_limit,
        recharge=recharge,
        objective=objective,
        method=method,
        k=k,
        order=order,
        max_stations_between=max_stations_between,
        vehicles=vehicles,
        mu=mu,
        lam=lam,
        alpha1=alpha1,
        alpha2=alpha2,
        neighbour_cutoff=neighbour_cutoff,
        max_wait=max_wait,
        warm_start=warm_start,
        progress=progress,
    )
    return run(instance, options, started)


def run(instance: Instance, options: Options, started: float) -> Result:
    """`solve` with options that are already validated, timed from `started`."""
    require_instance(instance)
    options = options.for_instance(instance)
    if options.method == "milp":
        from voltour._milp import solve_milp

        return solve_milp(instance, options)
    try:
        order = _order(instance, options)
        k, warm_start = _k(options, len(instance.customers)), _warm_start(instance, options)
        megabytes = options.memory_limit
        memory = _machine.available_memory() // 2 if megabytes is None else int(megabytes * 2**20)
        threads = options.threads or _machine.cores()
        spent = perf_counter() - started
        remaining = min(max(options.time_limit - spent, 0.0), _FOREVER)
        progress = _progress(options.progress, spent)
        outcome = _core.solve(
            instance, options, remaining, threads, memory, order, k, warm_start, progress
        )
    except _core.NativeError as error:
        raise VoltourError(str(error)) from None
    except KeyboardInterrupt:  # before the search began; from then on, it handles Ctrl-C itself
        return Result(
            status="unknown",
            stop_reason="interrupted",
            runtime=perf_counter() - started,
            method=options.method,
            recharge=options.recharge_for(instance),
            minimised=options.objective,
            vehicle_limit=options.vehicle_limit,
            instance=instance.name,
        )
    return _result(instance, options, outcome, started, spent)


def plan_charging(
    instance: Instance,
    order: Result | Nodes,
    *,
    recharge: str | None = None,
    objective: str = "distance",
    max_stations_between: int | None = None,
) -> Result:
    """The best charging stops for customers visited in a fixed order.

    `order` lists every customer once; the depot and stations in it are ignored. The status speaks
    of the whole problem, so an order that no charging makes feasible gives "unknown". It plans for
    one vehicle, and refuses an instance whose capacity or route length could forbid the tour.
    """
    started = perf_counter()
    require_instance(instance)
    several = isinstance(order, Result) and order.vehicles > 1
    if feature := "several routes" if several else fleet_feature(instance, 1):
        raise InputError(f"plan_charging plans one tour, and does not cover {feature}; use solve")
    options = Options(
        recharge=recharge,
        objective=objective,
        max_stations_between=max_stations_between,
        vehicles=1,
    ).for_instance(instance)
    try:
        outcome = _core.plan_charging(instance, options, customers_in(instance, "order", order))
    except _core.NativeError as error:
        raise VoltourError(str(error)) from None
    return _result(instance, options, outcome, started, 0.0)


def customers_in(instance: Instance, field: str, tour: Result | Nodes) -> Ints:
    """The customers among a tour's nodes, which must hold each of them once."""
    if isinstance(tour, Result):
        tour = [node for route in tour.routes for node in route.nodes]
    nodes = validate.integers(field, tour, high=instance.size - 1)
    visits = np.bincount(nodes, minlength=instance.size)[instance.customers]
    if (visits != 1).any():
        first = int((visits != 1).argmax())
        fault = "repeats" if visits[first] else "lacks"
        raise InputError(
            f"{field} {fault} customer {instance.customers[first]}; it must list each one once"
        )
    return nodes[np.isin(nodes, instance.customers)]


def _order(instance: Instance, options: Options) -> Ints | None:
    if not isinstance(options.order, str):
        return customers_in(instance, "order", options.order)
    if options.order == "given":
        return instance.customers
    return quick_order(instance) if options.k is None else preorder(instance)


def _k(options: Options, count: int) -> Ints | None:
    if options.k is None:
        return None
    k = np.asarray(options.k, dtype=np.int64)
    if k.ndim and len(k) != count:
        raise InputError(f"k has {len(k)} values; it needs one for each of {count} customers")
    return np.full(count, np.minimum(k, max(count, 1)), dtype=np.int64)


def _warm_start(instance: Instance, options: Options) -> list[int] | None:
    if options.warm_start is None:
        return None
    return list(customers_in(instance, "warm_start", options.warm_start).tolist())


def _progress(
    report: Progress | None, offset: float
) -> Callable[[float, float | None, float], bool] | None:
    if report is None:
        return None
    return lambda seconds, best, bound: bool(report(seconds + offset, best, bound))


def _result(
    instance: Instance, options: Options, outcome: _core.Outcome, started: float, offset: float
) -> Result:
    bound = outcome.lower_bound
    return Result(
        status=outcome.status,
        objective=outcome.objective,
        lower_bound=bound if bound is not None and math.isfinite(bound) else None,
        stop_reason=outcome.stop_reason,
        error=outcome.failure and f"the search failed, please report it: {outcome.failure}",
        restricted_finished=outcome.restricted_finished,
        k_before=outcome.k_before,
        k_after=outcome.k_after,
        work=outcome.work,
        history=[(seconds + offset, best, low) for seconds, best, low in outcome.history],
        method=options.method,
        recharge=options.recharge_for(instance),
        minimised=options.objective,
        vehicle_limit=options.vehicle_limit,
        instance=instance.name,
        _schedules=outcome.routes,
        runtime=perf_counter() - started,
    )
