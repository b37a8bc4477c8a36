"""What no vehicle of a fleet can do. A cause needs a reason for every one of them.

The tests for vehicles that are all alike are run for each build in turn, on the customers that none
before it could serve.
"""

import contextlib
from collections.abc import Callable, Sequence

import numpy as np

from voltour._explain import alone, fleet, reach, through, workload
from voltour._explain.conflicts import conflict_among
from voltour._explain.findings import Finding
from voltour._explain.inquiry import Inquiry, OutOfTime
from voltour._explain.relaxation import MAX_NODES
from voltour._model.text import listed, number

_Test = Callable[[Inquiry], None]

_QUICK: tuple[_Test, ...] = (
    fleet.find_too_heavy,
    reach.find_unreachable,
    fleet.find_too_far,
    workload.find_too_long,
)


def find_unserved(inquiry: Inquiry) -> None:
    _ask_each(inquiry, _QUICK)


def find_bottlenecks(inquiry: Inquiry) -> None:
    _ask_each(inquiry, [*_QUICK, through.find_bottlenecks])


def find_impossible(inquiry: Inquiry) -> None:
    _ask_each(inquiry, [*_QUICK, alone.find_impossible])


def find_conflict(inquiry: Inquiry) -> None:
    """Where only one vehicle may be used."""
    if inquiry.causes or inquiry.instance.size > MAX_NODES or not inquiry.customers.size:
        return
    if cause := conflict_for_all(inquiry, inquiry.customers.tolist(), 0.4):
        message = f"No one vehicle can serve every {inquiry.noun}. {cause.message}"
        inquiry.causes.append(Finding(cause.kind, message, cause.nodes))


def conflict_for_all(inquiry: Inquiry, customers: list[int], share: float) -> Finding | None:
    """Why no vehicle can have these customers on one route."""
    found = []
    for van in inquiry.vans:
        van.allow(inquiry.remaining())
        cause = _stays_home(van) or _overloaded(van, customers)
        if not (cause := cause or conflict_among(van, customers, share)):
            return None
        found.append(cause)
    nodes = tuple(sorted({node for cause in found for node in cause.nodes}))
    return Finding(_kind(found), _by_vehicle(inquiry, found), nodes)


def _ask_each(inquiry: Inquiry, tests: Sequence[_Test]) -> None:
    suspects = [node for node in inquiry.customers.tolist() if node not in inquiry.ruled_out]
    for done, van in enumerate(inquiry.vans):
        if cause := _stays_home(van):
            van.ruled_out = dict.fromkeys(suspects, cause) | van.ruled_out
        van.allow(inquiry.left() * (1.0 if done == len(inquiry.vans) - 1 else 0.6))
        with contextlib.suppress(OutOfTime):  # What is proven by then stays true.
            for test in tests:
                van.customers = np.array([n for n in suspects if n not in van.ruled_out], dtype=int)
                if not van.tested.get(test, set()).issuperset(van.customers.tolist()):
                    test(van)
                    van.tested[test] = set(van.customers.tolist())
        suspects = [node for node in suspects if node in van.ruled_out]

    def reasons(node: int) -> list[Finding]:
        return [van.ruled_out[node] for van in inquiry.vans]

    def message(node: int) -> str:
        return f"No vehicle can serve {inquiry.name(node)}. {_by_vehicle(inquiry, reasons(node))}"

    by_kind: dict[str, list[int]] = {}
    for node in suspects:
        by_kind.setdefault(_kind(reasons(node)), []).append(node)
    for kind, nodes in by_kind.items():
        reach.report(inquiry, kind, np.array(nodes), message)


def _stays_home(van: Inquiry) -> Finding | None:
    """Why a vehicle can drive no route at all."""
    own, time, energy = van.instance, van.units.time, van.units.energy
    opens, latest = van.tolerances.windows
    if (earliest := max(opens[van.last], 0.0)) > latest[van.last]:
        ends, closes = van.instance.windows[own.depot, 0] + earliest, own.windows[van.last, 1]
        return Finding(
            "too_late", f"Its day must end by {time(closes)}, and cannot before {time(ends)}."
        )
    if own.battery is not None and own.reserve > own.battery + van.tolerances.energy:
        holds = f"Its battery holds {energy(own.battery)}"
        return Finding("out_of_range", f"{holds}, and the reserve is {energy(own.reserve)}.")
    return None


def _overloaded(van: Inquiry, customers: list[int]) -> Finding | None:
    demand, capacity = van.instance.demand[customers].sum(), van.instance.capacity
    if capacity is None or demand <= capacity + van.tolerances.load:
        return None
    message = f"The demand is {number(demand, 6)}, and it carries {number(capacity, 6)}."
    return Finding("capacity", message)


def _kind(reasons: list[Finding]) -> str:
    return reasons[0].kind if len({each.kind for each in reasons}) == 1 else "no_vehicle"


def _by_vehicle(inquiry: Inquiry, reasons: list[Finding]) -> str:
    names: dict[str, list[str]] = {}
    for van, reason in zip(inquiry.vans, reasons, strict=True):
        names.setdefault(reason.message, []).extend(van.vehicle)
    return " ".join(f"For {listed(each)}: {message}" for message, each in names.items())
