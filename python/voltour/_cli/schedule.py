"""A result in words, and its schedule as a table."""

import math

from voltour._cli.terminal import number, printable, table
from voltour._instance import Instance, charging_time
from voltour._result import Result, Route, Stop

_STOPPED = {
    "time_limit": "Stopped at the time limit.",
    "work_limit": "Stopped at the work limit.",
    "memory_limit": "Stopped at the memory limit.",
    "interrupted": "Interrupted.",
}
_COLUMNS = (
    *("stop", "node", "name", "type", "window", "arrival", "wait", "start", "late"),
    *("departure", "battery", "charged"),
)


def describe(instance: Instance, result: Result) -> str:
    """The schedules, then the summary, which stays on screen after a long table."""
    schedules = [_schedule(instance, route) for route in result.routes]
    return "\n\n".join([*schedules, _summary(result)])


def _summary(result: Result) -> str:
    facts = [result.status]
    if result.objective is not None:
        facts.append(f"{result.minimised} {number(result.objective, 4)}")
    if result.status in ("feasible", "unknown") and result.lower_bound is not None:
        facts.append(f"lower bound {number(result.lower_bound, 4)}")
    if result.status == "feasible" and result.gap is not None:
        facts.append(f"gap {number(100 * result.gap)}%")
    if result.k_before is not None and result.k_after is not None:
        reordered = f" ({result.k_before} before ordering)"
        facts.append(f"k {result.k_after}{reordered if result.k_before != result.k_after else ''}")
    facts.append(f"{result.runtime:.3f} s")
    notes = [_STOPPED.get(result.stop_reason), _meaning(result)]
    lines = [f"{printable(result.instance)}: {', '.join(facts)}", " ".join(filter(None, notes))]
    return "\n".join(filter(None, lines))


def _meaning(result: Result) -> str | None:
    if result.status == "infeasible":
        return "No tour keeps every rule."
    if result.status == "optimal":
        return None
    if result.restricted_finished and result.routes:
        return "The restricted search finished; a better tour may exist without the restriction."
    if result.restricted_finished:
        return "The restricted search finished without a tour; one may exist outside it."
    return None if result.routes else "No tour was found, but one may exist."


def _schedule(instance: Instance, route: Route) -> str:
    kinds = dict.fromkeys(instance.stations.tolist(), "station") | {instance.depot: "depot"}
    if instance.end is not None:
        kinds[instance.end] = "end"
    rows = []
    for position, stop in enumerate(route.stops):
        opens, closes = instance.windows[stop.node].tolist()
        kind = kinds.get(stop.node, "customer")
        rows.append(
            (
                str(position),
                str(stop.node),
                printable(instance.names[stop.node]) if instance.names else "",
                kind,
                _window(opens, closes),
                number(stop.arrival),
                _unless_zero(_wait(instance, stop, kind)),
                number(stop.start),
                _unless_zero(stop.start - closes),
                number(stop.departure),
                "" if stop.battery is None else number(stop.battery),
                _unless_zero(stop.charged),
            )
        )
    return table(_COLUMNS, rows, left=("name", "type"))


def _wait(instance: Instance, stop: Stop, kind: str) -> float:
    """The idle time before the start. A customer's charger runs in that interval."""
    idle = stop.start - stop.arrival
    if kind == "customer" and stop.battery is not None and stop.charged > 0:
        idle -= instance.stop_time + charging_time(instance, stop.node, stop.battery, stop.charged)
    return idle


def _window(opens: float, closes: float) -> str:
    if math.isinf(closes):
        return f"{number(opens)}.." if opens else ""
    return f"{number(opens)}..{number(closes)}"


def _unless_zero(value: float) -> str:
    return number(value) if value >= 0.005 else ""
