"""A result on the terminal: its schedule, how the input was read, and its summary."""

from typing import TYPE_CHECKING

from voltour._cli.terminal import table
from voltour._model import wording
from voltour._model.directions import about_break
from voltour._model.instance import Instance
from voltour._model.result import Result, measure
from voltour._model.text import counted, number, printable
from voltour._model.timetable import Entry, LeftOut, Timetable, left_out, timetables, with_breaks
from voltour._model.units import Units

if TYPE_CHECKING:
    from voltour._explain import Explanation


def describe(instance: Instance, result: Result, explanation: "Explanation | None" = None) -> str:
    """The schedules, then the summary, which stays on screen after a long table."""
    units, routes = Units(instance), timetables(instance, result)
    lines = [f"{result.instance}: {wording.headline(result, units)}"]
    if routes and (units.real or routes[0][-1].elapsed is not None):
        totals = wording.totals(routes, units)
        totals.pop(measure(result.minimised), None)
        lines += [_facts(totals), *(_margins(routes, units) if units.real else [])]
    lines.append(wording.staying(instance, result))
    why = explanation.lines() if explanation and not routes else []
    meaning, *findings = why or [wording.meaning(result, units)]
    lines += [f"{wording.stopped(result)} {meaning}".strip(), *findings]
    if doubts := instance.origin.warnings:  # a long table has pushed them off the screen
        lines.append(f"Check the {counted(len(doubts), 'warning')} about the input, above.")
    tables = [_schedule(entries, entries.units) for entries in routes]
    if len(routes) > 1 or instance.fleet:
        for index, entries in enumerate(routes):
            facts = _facts(wording.route_facts(entries, entries.units))
            head = [f"{entries.title(index + 1)}: {facts}"]
            head += _margins([entries], units) if units.real else []
            tables[index] = f"{_text(head)}\n{tables[index]}"
    if result.left_out:
        reasons = explanation.reasons if explanation else {}
        tables.append(_left_out(left_out(instance, result, reasons)))
    if understood := instance.origin.understood:
        tables.append(_text(["How the input was read:", *(f"  {line}" for line in understood)]))
    return "\n\n".join([*tables, _text(lines)])


def _text(lines: list[str]) -> str:
    return "\n".join(printable(line) for line in lines if line)


def _facts(facts: dict[str, str]) -> str:
    return ", ".join(f"{name} {value}" for name, value in facts.items() if value)


def _margins(routes: list[Timetable], units: Units) -> list[str]:
    from voltour._model.margins import flags, margin_facts

    facts = _facts(margin_facts(routes, units))
    return [facts and f"margins: {facts}", *flags(routes, units)]


def _schedule(entries: list[Entry], units: Units) -> str:
    rows = [
        wording.cells(each, units) if isinstance(each, Entry) else wording.break_cells(each, units)
        for each in with_breaks(entries)
        if isinstance(each, Entry) or each.place != "depot"
    ]
    titles = list(rows[0])
    cells = [[row.get(title, "") for title in titles] for row in rows]
    early = (printable(about_break(pause, units)) for pause in entries[0].pauses)
    return "\n".join([table(titles, cells, left=wording.TEXT_COLUMNS), *early])


def _left_out(customers: list[LeftOut]) -> str:
    rows = [[printable(it.label), number(it.prize, 4), printable(it.reason)] for it in customers]
    return table(("left out", "prize", "reason"), rows, left=("left out", "reason"))
