"""The charging of a fixed route along curves, beside frvcpy."""

from time import perf_counter

import pytest

import voltour
from measure import checked, solve_all
from peers_fleets import frvcpy_solver
from suites import Case

ROUNDS = 3


def alone(case, route):
    """The case of one vehicle that has the stations and this route's customers, in its order.

    frvcpy needs a charger at the depot, and its own reader adds one of the fastest kind.
    Both solvers get that one.
    """
    whole = case.instance
    order = [node for node in route.nodes if node in whole.customers]
    nodes = [whole.depot, *order, *whole.stations.tolist(), whole.depot]
    stations = range(1 + len(order), len(nodes))
    quickest = min(whole.charge_curves.values(), key=lambda curve: curve[1, 1] / curve[1, 0])
    instance = whole.replace(
        **{name: getattr(whole, name)[nodes] for name in ("coordinates", "windows", "service")},
        **dict.fromkeys(("demand", "names", "origin", "charge_time", "depots")),
        depot=0,
        stations=stations,
        charge_curves={node: whole.charge_curves.get(nodes[node], quickest) for node in stations},
        vehicles=1,
    )
    return Case(instance, options=case.options)


def fastest(rounds, function, *arguments, **options):
    """The least seconds that a call takes, and what it returns."""
    seconds = []
    for _ in range(rounds):
        started = perf_counter()
        answer = function(*arguments, **options)
        seconds.append(perf_counter() - started)
    return min(seconds), answer


def test_charging_beside_frvcpy(suites, timed, report, target, tiny):
    """On the routes of a short solve of each file. The ratio is that of the summed times."""
    pytest.importorskip("frvcpy")
    files = [*suites["montoya-small"], *suites["montoya-large"]]
    plans = solve_all(files, threads=1, work_limit=20_000 if tiny else 500_000)
    cases = [
        alone(case, route) for case, plan in zip(files, plans, strict=True) for route in plan.routes
    ]
    assert cases
    rounds = 1 if tiny else ROUNDS

    def plan(case):
        instance = case.instance
        return fastest(rounds, voltour.plan_charging, instance, instance.customers, **case.options)

    ours = timed(lambda: list(map(plan, cases)))
    solvers = (frvcpy_solver(it.instance, [0, *it.instance.customers.tolist(), 0]) for it in cases)
    theirs = [fastest(rounds, solver.solve) for solver in solvers]
    differences = [
        checked(case, result) - duration
        for case, (_, result), (_, (duration, _)) in zip(cases, ours, theirs, strict=True)
    ]
    our_seconds, their_seconds = (sum(seconds for seconds, _ in runs) for runs in (ours, theirs))
    report(
        routes=len(cases),
        charging=sum(any(stop.charged for stop in it.routes[0].stops) for _, it in ours),
        equal=(equal := sum(abs(difference) < 1e-5 for difference in differences)),
        longer=sum(difference >= 1e-5 for difference in differences),
        voltour_mean_ms=1e3 * our_seconds / len(cases),
        frvcpy_mean_ms=1e3 * their_seconds / len(cases),
        ratio=their_seconds / our_seconds,
    )
    assert equal == len(cases), "the same duration on every route"
    target(all(plan.routes for plan in plans), "routes from every file")
    target(their_seconds / our_seconds >= 20, "20 times faster than frvcpy")
