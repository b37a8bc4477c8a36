"""A result on the terminal: its schedule, its summary, and why there is no tour."""

from typing import TYPE_CHECKING

from voltour._cli.terminal import table
from voltour._model import wording
from voltour._model.instance import Instance
from voltour._model.result import Result, measure
from voltour._model.text import printable
from voltour._model.timetable import Entry, timetables
from voltour._model.units import Units

if TYPE_CHECKING:
    from voltour._explain import Explanation


def describe(instance: Instance, result: Result, explanation: "Explanation | None" = None) -> str:
    """The schedules, then the summary, which stays on screen after a long table."""
    units, routes = Units(instance), timetables(instance, result)
    lines = [f"{result.instance}: {wording.headline(result, units)}"]
    if units.real and routes:
        totals = wording.totals(routes, units)
        if measure(result.minimised) == "distance":
            del totals["distance"]
        lines.append(", ".join(f"{name} {value}" for name, value in totals.items()))
    meaning, *findings = explanation.lines() if explanation else [wording.meaning(result)]
    lines += [f"{wording.stopped(result)} {meaning}".strip(), *findings]
    summary = "\n".join(printable(line) for line in lines if line)
    tables = [_schedule(entries, units) for entries in routes]
    if len(routes) > 1:
        for index, entries in enumerate(routes):
            facts = (f"{k} {v}" for k, v in wording.route_facts(entries, units).items() if v)
            tables[index] = f"Route {index + 1}: {', '.join(facts)}\n{tables[index]}"
    return "\n\n".join([*tables, summary])


def _schedule(entries: list[Entry], units: Units) -> str:
    rows = [wording.cells(entry, units) for entry in entries]
    return table(list(rows[0]), [list(row.values()) for row in rows], left=wording.TEXT_COLUMNS)
